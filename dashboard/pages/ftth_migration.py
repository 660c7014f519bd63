"""Dig fibre now, or go through Hybrid?"""

import streamlit as st

from dashboard.components import form, show
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_migration as figures
from engine.catalogue import study_named
from engine.fibre.shared.economics_params import AreaParams
from engine.study.words import count, number


def value_districts() -> None:
    """Opens the DNPV for the districts' homes, at the density that gives their mean cost."""
    shared = {
        name: page.draft.values[name]
        for name in (*AreaParams.model_fields, "wacc_pct", "inflation_pct")
    }
    shared |= {
        "homes": max(round(page.result.kpis["districts_homes"]), 1),
        "density_per_km2": round(page.result.kpis["districts_density_per_km2"], 2),
        **{name: None for name in shared if name.startswith("planned_")},
    }
    draft_of(study_named("ftth-dnpv")).set(**shared)
    st.switch_page(page_file("ftth-dnpv"))


def costs() -> None:
    left, right = st.columns([2, 3])
    with left:
        show.chart(figures.paths_chart(page.result))
    with right:
        show.chart(figures.categories_chart(page.result))
    show.table(page.result, "costs")
    with st.expander("Edit the unit costs"):
        form.table_editor(page.draft, "unit_costs", "tab")


def districts() -> None:
    kpis = page.result.kpis
    show.text(
        f"Going through Hybrid is cheaper in {kpis['districts_gradual']:,.0f} of "
        f"{count(len(page.result.tables['districts']), 'district')}, and copper is too long in "
        f"{kpis['districts_out_of_reach']:,.0f}. Their {kpis['districts_homes']:,.0f} homes cost "
        f"as much as one area of {number(kpis['districts_density_per_km2'])} homes per km²."
    )
    if st.button("Value a roll-out in these districts", type="primary"):
        value_districts()
    show.table(page.result, "districts")


def tipping_points() -> None:
    if found := page.analysis("break_evens"):
        show.text(found.verdict)
        show.chart(figures.saving_heat_map(found))
        show.table(found, "break_evens")
        show.quiet("Where no value is shown, none in the input's range changes the choice.")
    if option := page.analysis("option_value"):
        st.subheader("The value of waiting")
        show.text(option.verdict)
        show.chart(figures.option_chart(option))


def reach() -> None:
    if found := page.analysis("densities"):
        show.text(found.verdict)
        for pair in (
            (figures.saving_by_density, figures.copper_by_density),
            (figures.cost_by_density, figures.node_chart),
        ):
            for column, draw in zip(st.columns(2), pair, strict=True):
                with column:
                    show.chart(draw(found))
        show.quiet(
            "These curves use the geometric estimate. A star layout shortens the copper. The two "
            "cities' plans are the publication's, at its prices; it does not print their densities."
        )


def ring() -> None:
    show.bullets(
        [
            "Size the ring for the points of presence (PoPs) that Full FttH will need.",
            "Lay it past the cabinets and the future PoPs, with spare ducts.",
            "Extend the ducts to the G.Fast nodes, with room for a fibre per home.",
            "At the upgrade, give each home to the nearest PoP that has room.",
        ]
    )
    if found := page.analysis("ring"):
        show.text(found.verdict)
        show.table(found, "allocation", "")
        if st.button("Lay rings of this size along streets"):
            size = {"ring_capacity_in": "homes", "ring_capacity": int(found.kpis["ring_homes"])}
            draft_of(study_named("fttcab")).set(**size)
            st.switch_page(page_file("fttcab"))


page = open_study("ftth-migration")
page.first_screen(title="What going through Hybrid saves, by district")

page.tabs(
    {
        "Districts": districts,
        "Costs": costs,
        "Tipping points": tipping_points,
        "Density and reach": reach,
        "Ring": ring,
    }
)
