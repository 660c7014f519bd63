"""The form, derived from a study's parameter declarations."""

from collections.abc import Callable, Container
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.components import show
from dashboard.components.draft import Draft
from dashboard.components.widgets import mirror, mirror_choice, recalled
from dashboard.figures.readable import in_currency, param_text
from engine.study.params import SEARCH_GROUP, Param, declared
from engine.study.values import check, plain

EXACT_KEY = "exact"
_ORIGINS = {
    "published": "from the publication",
    "inferred": "inferred from the publication",
    "calibrated": "calibrated so that results match the publication's",
    "assumed": "assumed",
}


def main_controls(draft: Draft, but: Container[str] = ()) -> None:
    for spec in _in_use(draft):
        if spec.main and spec.name not in but:
            control(draft, spec.name)


def assumptions(draft: Draft) -> None:
    groups: dict[str, list[Param]] = {}
    for spec in _in_use(draft):
        if not spec.main:
            groups.setdefault(spec.group or "General", []).append(spec)
    for group, specs in groups.items():
        section = st.expander(group, key=f"{draft.study.name}:group:{group}", on_change="rerun")
        if section.open:
            with section:
                for spec in specs:
                    control(draft, spec.name)


def _in_use(draft: Draft) -> list[Param]:
    return [spec for spec in declared(draft.study.params).values() if spec.applies(draft.values)]


def control(draft: Draft, name: str, place: str = "") -> None:
    """The widget for one parameter. A second one for the same parameter needs its own `place`."""
    spec, value = in_currency(declared(draft.study.params)[name], draft.values), draft.values[name]
    origin, help_text = _provenance(draft, name)
    key = f"{draft.key}{place}-{name}"
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    if not spec.main and spec.group != SEARCH_GROUP and origin in ("assumed", "calibrated"):
        label += f" :orange[· {origin}]"

    def edited(new: Any) -> None:
        draft.set(**{name: new})

    if spec.type == "table":
        if st.button(f"Edit: {spec.label}", key=key, help=spec.help or None, width="stretch"):
            st.dialog(spec.label, width="large")(table_editor)(draft, name, "dialog")
        return
    if spec.type in ("whole", "number"):
        _number(spec, label, help_text, key, value, edited)
        return
    if spec.type == "flag":
        st.toggle(label, help=help_text, **mirror(key, value, edited))
    elif spec.type == "choice":
        options = [None, *spec.choices] if spec.optional else list(spec.choices)
        chosen = mirror_choice(key, options, value, edited)
        st.selectbox(label, format_func=lambda v: param_text(spec, v), help=help_text, **chosen)
    elif spec.type == "list":
        listed = mirror(key, value, edited, "default")
        st.multiselect(
            label, value, accept_new_options=True, placeholder="None", help=help_text, **listed
        )
    else:
        st.text_input(label, help=help_text, **mirror(key, value, edited))


def _provenance(draft: Draft, name: str) -> tuple[str, str]:
    """The origin of a parameter's value, and its help, which tells of the default and the set."""
    specs, chosen = declared(draft.study.params), draft.assumptions
    spec, defaults = specs[name], {other: specs[other].default for other in specs}
    if spec.type in ("list", "table"):
        return spec.origin, spec.help
    default = param_text(in_currency(spec, defaults), spec.default)
    text = f"{spec.help}\n\nDefault: {default}, {_ORIGINS[spec.origin]}."
    if chosen is None or name not in chosen.studies.get(draft.study.name, {}):
        return spec.origin, text
    given = chosen.of(draft.study)[name]
    value = param_text(in_currency(spec, defaults | chosen.values(draft.study)), given.value)
    said = show.literal(f"{chosen.name}: {value}, {given.origin}. {given.why}")
    return given.origin if draft.values[name] == given.value else spec.origin, f"{text}\n\n{said}"


def _number(
    spec: Param, label: str, help_text: str, key: str, value: Any, edited: Callable[[Any], None]
) -> None:
    kind: Any = int if spec.type == "whole" else float
    value = None if value is None else kind(value)
    step = None if spec.step is None else kind(spec.step)
    if spec.slider and not spec.optional and not recalled(EXACT_KEY):
        low, high = min(kind(spec.slider[0]), value), max(kind(spec.slider[1]), value)
        grouped = high >= 10_000
        form = "%,.0f" if grouped else "%d" if kind is int else "%g"
        st.slider(
            label, low, high, step=step, format=form, help=help_text, **mirror(key, value, edited)
        )
        return
    low, high = (None if end is None else kind(end) for end in (spec.minimum, spec.maximum))
    st.number_input(
        label,
        low,
        high,
        step=step,
        format="%d" if kind is int else "%g",
        help=help_text,
        placeholder=spec.when_empty if spec.optional else None,
        **mirror(f"{key}-typed", value, edited),
    )
    if spec.optional and value is not None:
        # Streamlit refills an emptied field that has a default, and ours must have one.
        st.button(
            f"Clear ({spec.when_empty})",
            f"{key}-clear",
            on_click=edited,
            args=(None,),
            type="tertiary",
            icon=":material/close:",
        )


def table_editor(draft: Draft, name: str, place: str = "") -> None:
    """A table parameter. Edits count only once they are applied and found valid."""
    spec = in_currency(declared(draft.study.params)[name], draft.values)
    types = {"whole": "Int64", "number": "float64", "flag": "boolean"}
    rows = pd.DataFrame(draft.values[name] or [], columns=[c.name for c in spec.columns])
    rows = rows.astype({column.name: types.get(column.type, "object") for column in spec.columns})
    key = f"{draft.key}{place}-{name}-{hash(str(draft.values[name]))}"
    show.quiet(f"{spec.help} The default is {_ORIGINS[spec.origin]}.")
    with st.form(f"{key}-form", border=False):
        columns = {column.name: _column(column) for column in spec.columns}
        edited = st.data_editor(
            rows, key=key, num_rows="dynamic", hide_index=True, column_config=columns
        )
        with st.container(horizontal=True):
            apply = st.form_submit_button("Apply", type="primary")
            reset = st.form_submit_button("Back to the default")
    if reset:
        draft.set(**{name: plain(draft.study.params())[name]})
        st.rerun()
    if apply:
        records = edited.dropna(how="all").astype(object).to_dict("records")
        given = [{cell: v for cell, v in row.items() if not pd.isna(v)} for row in records]
        params, problems = check(draft.study.params, draft.values | {name: given})
        if problems:
            show.problems(problems, "The table was not applied")
        else:
            draft.set(**{name: plain(params)[name]})
            st.rerun()


def _column(spec: Param) -> Any:
    label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
    if spec.type == "choice":
        return st.column_config.SelectboxColumn(
            label, options=list(spec.choices), format_func=lambda v: param_text(spec, v)
        )
    return st.column_config.Column(label, help=spec.help or None)
