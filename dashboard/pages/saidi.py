"""Where do breakers cut outages most?"""

from functools import partial

import streamlit as st

from dashboard.components import reliability, show
from dashboard.components.steering import clear_choices, force_or_ban
from dashboard.components.study_page import open_study
from dashboard.figures import saidi as figures

VIEWS = {"after": "With the plan", "before": "Today", "sites": "Best sites for one breaker"}


def selected_line(line: str) -> None:
    show.text(f"A fault on {line}")
    show.bullets(figures.fault_sentences(page.result, line))
    for site, offer in figures.ends_to_steer(page.result, line).items():
        show.quiet(f"{site}: {offer}.")
        force_or_ban(page, site, "locked_sites", "banned_sites", "Lock")


def budget() -> None:
    if spending := page.analysis("spending"):
        show.text(spending.verdict)
        show.chart(figures.budget_chart(page.result, spending))
        show.quiet("A larger budget may choose other sites. Lock those that you build first.")


def options() -> None:
    if compared := page.analysis("options"):
        show.text(compared.verdict)
        show.chart(figures.options_chart(compared))
        show.table(compared, "options")


def work_list() -> None:
    show.table(page.result, "actions", "There is nothing to do.")
    show.quiet(
        "Follow the steps in order. A move closes one switch before it opens another, so the two "
        "feeders run in parallel in between. Each saving follows the rows above, and a move may "
        "lose minutes to let breakers gain."
    )
    show.table(page.result, "bill", "")
    reliability.next_steps(page)


def feeders() -> None:
    show.chart(figures.feeders_chart(page.result))
    show.table(page.result, "feeders")


def indices() -> None:
    show.small_frame(figures.index_table(page.result))
    show.quiet("Under the chosen outage model. Regulators mostly use switching and repair times.")
    show.table(page.result, "indices")


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        show.table(compared, "methods")


page = open_study("saidi", without_plan=clear_choices)
line = click.key if (click := page.selected()) else ""
with page.first_screen(
    lambda view: (
        figures.benefit_map(page.result)
        if view == "sites"
        else figures.outage_map(page.result, view, line)
    ),
    views=VIEWS,
    hint="Click a line to see who its faults cut off, or to lock or ban a breaker on it.",
    details=partial(selected_line, line) if line else None,
):
    clear_choices(page)
reliability.models(page)

page.tabs(
    {
        "Work list": work_list,
        **reliability.tabs(page),
        "Budget curve": budget,
        "Options": options,
        "Worst feeders": feeders,
        "Standard indices": indices,
    },
    methods,
)
