"""Which reliability devices pay?"""

from functools import partial

import streamlit as st

from dashboard.components import reliability, show
from dashboard.components.study_page import open_study
from dashboard.figures import optimal_mix as figures
from dashboard.figures.optimal_mix import SEARCHED
from engine.problems import InputError
from engine.study.runner import solve
from engine.study.words import money

WHEN = {"after": "With the mix", "before": "Today"}
LEVERS = {
    "Value of a customer minute (EUR)": ("cml_value_eur", (0.1, 0.3, 1, 3)),
    "Faults that a cable guard prevents (%)": ("guard_prevention_pct", (0, 35, 71, 90)),
    "Crew's arrival (min)": ("arrival_min", (20, 42, 60, 90)),
    "Generator (min, assumed)": ("generator_min", (60, 120, 240, 480)),
}


def toggle(name: str) -> None:
    devices = sorted(set(figures.device_names(page.result)) ^ {name})
    try:
        solve(page.draft.scenario(method="own", own_devices=devices))
    except InputError as error:
        st.session_state["mix-refusal"] = error.problems
    else:
        page.draft.set(method="own", own_devices=devices)


def steer(names: list[str]) -> None:
    for name in names:
        kind, _, site = name.partition(":")
        verb = "Remove" if name in this_mix["own_devices"] else "Add"
        label = f"{verb} {figures.DEVICE_WORDS[kind].lower()} {show.literal(site)}"
        st.button(label, on_click=toggle, args=(name,), width="stretch")
    if refusal := st.session_state.pop("mix-refusal", None):
        show.problems(refusal, "That cannot be added")


def own_mix() -> None:
    if page.result.params["method"] == "own":
        if best := page.analysis("", **SEARCHED):
            step = page.result.kpis["profit_eur"] - best.kpis["profit_eur"]
            show.text(
                f"Your mix earns {money(abs(step))} {'more' if step > 0 else 'less'} than ours."
            )
        st.button("Back to the best mix", on_click=page.draft.set, kwargs=SEARCHED)


def shopping_list() -> None:
    show.table(page.result, "devices", "There is nothing to buy.")
    reliability.next_steps(page)
    show.chart(figures.value_chart(page.result), "Where the value comes from")
    st.subheader("Good alternatives")
    if found := page.analysis("alternatives", **this_mix):
        show.quiet(found.verdict)
        show.table(found, "alternatives")


def replay() -> None:
    worst_first = list(page.result.tables["lines"].sort_values("cml_before", ascending=False).line)
    chosen = page.result.params["replay_line"]
    line = st.selectbox(
        "A fault on", worst_first, worst_first.index(chosen) if chosen else 0, width=260
    )
    if not (found := page.analysis("replay", replay_line=line, **this_mix)):
        return
    show.text(found.verdict)
    left, right = st.columns(2)
    with left:
        case = st.radio(
            "Case", ["Today", "With the mix"], horizontal=True, label_visibility="collapsed"
        )
        steps = found.tables["steps"].query("case == @case").set_index("step")
        step = st.number_input(
            "Step", 1, len(steps), key=f"step-{line}-{case}-{len(steps)}", width=160
        )
        show.text(f"Minute {steps.minute[step]:g}: {steps.action[step]}.")
        page.map(
            figures.step_map(page.result, found, case, step),
            f"replay-{line}",
            share=0.55,
        )
    with right:
        show.chart(figures.replay_chart(found), "The area is the customer minutes lost")
        show.bullets(found.notes)
        show.table(found, "switch_plan", "")
        show.table(found, "back_feeds", "")
    show.table(found, "steps")


def budget() -> None:
    left, right = st.columns(2)
    with left:
        show.chart(figures.budget_chart(page.result), "Net value against budget")
    with right:
        show.chart(figures.minutes_chart(page.result), "Outage against budget")
    show.quiet("The curves thin this mix out. A search under a smaller budget may earn more.")
    lever = st.selectbox("How does the mix change with", list(LEVERS), None, width=380)
    if lever:
        name, values = LEVERS[lever]
        if results := page.variants([{name: value, **SEARCHED} for value in values], "levers"):
            show.chart(figures.mix_against(results, name, lever))


def who_gains() -> None:
    show.chart(figures.station_chart(page.result))
    show.table(page.result, "routes")


def ac_check() -> None:
    if found := page.analysis("back_feeds", **this_mix):
        show.text(found.verdict)
        show.table(found, "back_feeds", "")


def methods() -> None:
    if found := page.analysis("methods", **SEARCHED):
        show.chart(figures.methods_chart(found))
        show.table(found, "methods")
        show.bullets([*found.notes, found.verdict])
        st.subheader("The publication's results, on its own networks")
        show.table(found, "published")


page = open_study("optimal-mix")
# Naming the mix spares each tab the search for it.
this_mix = {"method": "own", "own_devices": figures.device_names(page.result)}
click = page.selected()
clicked = figures.devices_at(page.result, click.layer, click.key) if click else []
with page.first_screen(
    partial(figures.mix_map, page.result),
    views=WHEN,
    hint="Click a line, a station or a new device to add or remove one there.",
    details=partial(steer, clicked) if clicked else None,
):
    own_mix()
reliability.models(page)

tabs = {
    "Shopping list": shopping_list,
    **reliability.tabs(page),
    "Fault replay": replay,
    "Budget": budget,
    "Who gains": who_gains,
    "AC check": ac_check,
    "Searches": methods,
}
page.tabs(tabs)
