"""Which network survives any one failure?"""

from functools import partial

import streamlit as st

from dashboard.components import form, show
from dashboard.components.study_page import StudyPage, open_study
from dashboard.figures import meshed_design as figures
from dashboard.figures.maps import Map
from dashboard.figures.readable import unit_of
from engine.study.words import number, quantity

VIEWS = {"design": "The design", "flows": "Flows with all cables working"}


def set_rule(pair: list[str], rule: str) -> None:
    rules = [
        r for r in page.draft.values["link_rules"] if {r["site"], r["other_site"]} != set(pair)
    ]
    page.draft.set(link_rules=[*rules, {"site": pair[0], "other_site": pair[1], "rule": rule}])


def clear_rules(page: StudyPage) -> None:
    if page.draft.values["link_rules"]:
        st.button("Clear my link rules", on_click=page.draft.set, kwargs={"link_rules": []})


def force_or_forbid(pair: list[str], place: str) -> None:
    with st.container(horizontal=True):
        for label, rule in (("Force", "forced"), ("Forbid", "forbidden")):
            key = f"{place}-{rule}"
            st.button(label, key, on_click=set_rule, args=(pair, rule), disabled=len(pair) < 2)


def failed_cable(failure: int) -> None:
    failed = page.result.tables["failures"].query("failure == @failure")
    show.strong(f"If this cable fails: {figures.failure_names(page.result)[failure]}")
    for short in failed.shortfall_mva:
        show.text(f"{number(short)} MVA is cut off." if short else "All demand is still met.")
    force_or_forbid([*failed["from"], *failed["to"]], "map")


def picture(view: str) -> Map:
    if failure or view == "flows":
        return figures.failure_map(page.result, failure)
    return figures.design_map(page.result)


def cables() -> None:
    show.table(page.result, "links")
    show.table(page.result, "bill", "")
    ids = list(page.result.tables["sites"].site)
    pair = st.multiselect("Force or forbid the link between", ids, max_selections=2, width=420)
    force_or_forbid(pair, "tab")
    form.control(page.draft, "link_rules", "tab")


def failures() -> None:
    show.chart(figures.loading_chart(page.result))
    show.table(page.result, "failures")


def methods() -> None:
    if compared := page.analysis("methods"):
        show.chart(figures.methods_chart(page.result, compared))
        show.table(compared, "methods")
        show.bullets([compared.verdict, *compared.notes])


page = open_study("meshed-design", without_plan=clear_rules)
# Failures are numbered within a design, so each design gets a map with a selection of its own.
key = f"map-{hash(tuple(figures.failure_names(page.result).values()))}"
failure = int(click.key) if (click := page.selected(key)) else 0
with page.first_screen(
    picture,
    views=VIEWS,
    hint="Click a cable to let it fail.",
    details=partial(failed_cable, failure) if failure else None,
    key=key,
):
    if page.draft.values["link_rules"] and (free := page.analysis("", link_rules=[])):
        price = page.result.kpis["cost"] - free.kpis["cost"]
        show.text(f"Your link rules add {quantity(price, unit_of(free, 'cost'))}.")
    clear_rules(page)

page.tabs({"Cables": cables, "Failures": failures, "Options": methods})
