"""Which cabinets should get fibre?"""

import streamlit as st

from dashboard.components import show
from dashboard.components.handoff import lead_to_town
from dashboard.components.steering import clear_choices, force_or_ban, settle_for_less
from dashboard.components.study_page import open_study
from dashboard.figures import fttcab as figures


def selected_street(street: str) -> None:
    title, effect = figures.cut_sentences(page.result, street)
    show.strong(title)
    show.text(effect)
    label = (
        "Allow fibre here" if street in page.draft.values["banned_streets"] else "Ban fibre here"
    )
    st.button(label, on_click=page.toggle, args=("banned_streets", street))


def bill() -> None:
    show.chart(figures.bill_chart(page.result))
    show.table(page.result, "bill")


def coverage() -> None:
    if curve := page.analysis("coverage"):
        show.text(curve.verdict)
        show.chart(figures.coverage_chart(page.result, curve))
        show.quiet(
            "Every cabinet stays in service whatever the target, so a low one saves little. "
            "Each point is a search of its own, so the total may dip."
        )


def rings() -> None:
    show.table(page.result, "rings")
    show.table(page.result, "cabinets")


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        for name, title in (
            ("activation_methods", "Cabinets and cascades (EUR)"),
            ("ring_methods", "Digging and cable (EUR)"),
        ):
            show.chart(figures.methods_chart(compared.tables[name], title))
            show.table(compared, name)


page = open_study("fttcab", without_plan=settle_for_less)
click = page.selected()
street = click.key if click and click.layer.startswith("streets") else ""
left, right = st.columns([7, 3])
with left:
    page.map(figures.plan_map(page.result, street), share=0.7)
with right:
    if street:
        selected_street(street)
    elif click and click.key in set(page.result.tables["cabinets"].id):
        show.text(figures.cabinet_sentence(page.result, click.key))
        force_or_ban(page, click.key, "forced_cabinets", "banned_cabinets")
    else:
        show.quiet("Click a street to see who loses service if it is cut, or to ban it.")
        show.quiet("Click a cabinet to force or ban its activation.")
    clear_choices(page)

page.tabs(
    {
        "Bill": bill,
        "Cost of coverage": coverage,
        "Rings and cabinets": rings,
        "Business case": lambda: lead_to_town(page),
    },
    methods,
)
