"""The choice of data for a study."""

from functools import partial

import streamlit as st

from dashboard.components.draft import Draft
from dashboard.components.form import mirror
from engine.problems import InputError
from engine.readers.examples import Example, example_of, examples, settings_of


def data_picker(draft: Draft) -> None:
    if not draft.study.kind:
        return
    titles = {
        name: example.title
        for name, example in examples().items()
        if example.kind == draft.study.kind
    }
    example = example_of(draft.data)
    current = example.name if example else draft.data
    titles.setdefault(current, current)
    st.selectbox(
        "Data",
        list(titles),
        format_func=titles.__getitem__,
        help=example.description if example else None,
        **mirror(f"{draft.key}-data", current, draft.use_data),
    )
    if example and example.options:
        _options(draft, example)


def _options(draft: Draft, example: Example) -> None:
    try:
        settings = settings_of(example, draft.data)
    except InputError:
        settings = settings_of(example, example.name)  # the page reports what is wrong

    def edited(name: str, value: int) -> None:
        draft.use_data(example.reference(settings | {name: value}))

    with st.container(horizontal=True):
        for name, option in example.options.items():
            widget = mirror(f"{draft.key}-option-{name}", settings[name], partial(edited, name))
            st.number_input(option.label, option.minimum, option.maximum, width=115, **widget)
