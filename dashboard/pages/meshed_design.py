"""Which network survives any one failure?"""

import streamlit as st

from dashboard.components import form, show
from dashboard.components.study_page import StudyPage, open_study
from dashboard.figures import meshed_design as figures
from dashboard.figures.readable import unit_of
from engine.study.words import number, quantity

DESIGN = -1


def set_rule(pair: list[str], rule: str) -> None:
    rules = [
        r for r in page.draft.values["link_rules"] if {r["site"], r["other_site"]} != set(pair)
    ]
    page.draft.set(link_rules=[*rules, {"site": pair[0], "other_site": pair[1], "rule": rule}])


def clear_rules(page: StudyPage) -> None:
    if page.draft.values["link_rules"]:
        st.button("Clear my link rules", on_click=page.draft.set, kwargs={"link_rules": []})


def steer(pair: list[str]) -> None:
    ids = list(page.result.tables["sites"].site)
    pair = st.multiselect("Force or forbid the link between", ids, pair, max_selections=2)
    with st.container(horizontal=True):
        for label, rule in (("Force", "forced"), ("Forbid", "forbidden")):
            st.button(label, on_click=set_rule, args=(pair, rule), disabled=len(pair) < 2)
        clear_rules(page)
    if page.draft.values["link_rules"] and (free := page.analysis("", link_rules=[])):
        price = page.result.kpis["cost"] - free.kpis["cost"]
        show.text(f"Your link rules add {quantity(price, unit_of(free, 'cost'))}.")


def cables() -> None:
    show.table(page.result, "links")
    show.table(page.result, "bill", "")
    form.control(page.draft, "link_rules", "tab")


def failures() -> None:
    show.chart(figures.loading_chart(page.result))
    show.table(page.result, "failures")


def growth() -> None:
    steps = [{"demand_growth_pct": pct} for pct in (0, 10, 20, 35, 50)]
    if grown := page.variants(steps, "growth"):
        show.chart(figures.growth_chart(page.result, grown))
        show.bullets([one.verdict for one in grown if not one.feasible])


def methods() -> None:
    if compared := page.analysis("methods"):
        show.chart(figures.methods_chart(page.result, compared))
        show.table(compared, "methods")
        show.bullets([compared.verdict, *compared.notes])


page = open_study("meshed-design", without_plan=clear_rules)
views = {DESIGN: "The design", 0: "Flows with all cables working"} | figures.failure_names(
    page.result
)
# Failures are numbered within a design, so each design gets a map with a selection of its own.
key = f"map-{hash(tuple(views.values()))}"
click = page.selected(key)
left, right = st.columns([7, 3])
with right:
    start = list(views).index(int(click.key)) if click else 0
    failure = st.selectbox("Show, or pick a cable to fail", list(views), start, views.__getitem__)
    failed = page.result.tables["failures"].query("failure == @failure")
    for short in failed.shortfall_mva:
        show.text(f"{number(short)} MVA is cut off." if short else "All demand is still met.")
    steer([*failed["from"], *failed["to"]])
with left:
    spec = (
        figures.design_map(page.result)
        if failure == DESIGN
        else figures.failure_map(page.result, failure)
    )
    page.map(spec, key, share=0.7)

page.tabs({"Cables": cables, "Failures": failures, "Growth": growth, "Options": methods})
