"""Which cabinets should get fibre?"""

from functools import partial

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


def selected_cabinet(cabinet: str) -> None:
    show.text(figures.cabinet_sentence(page.result, cabinet))
    force_or_ban(page, cabinet, "forced_cabinets", "banned_cabinets")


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
details = None
if street:
    details = partial(selected_street, street)
elif click and click.key in set(page.result.tables["cabinets"].id):
    details = partial(selected_cabinet, click.key)
with page.first_screen(
    lambda _: figures.plan_map(page.result, street),
    hint="Click a street to see who loses service if it is cut, or a cabinet to force or ban it.",
    details=details,
):
    show.quiet(
        "Every cabinet stays in service whatever the target, so a low one saves little. "
        "Each point is a search of its own, so the total may dip."
    )
    clear_choices(page)

page.tabs(
    {
        "Bill": bill,
        "Rings and cabinets": rings,
        "Business case": lambda: lead_to_town(page),
    },
    methods,
)
