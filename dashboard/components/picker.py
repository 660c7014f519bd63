"""The choice of data for a study."""

from collections import Counter
from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.access import may_store, visitor
from dashboard.components.draft import Draft
from dashboard.components.widgets import mirror, mirror_choice
from engine import api
from engine.problems import InputError, StoreError
from engine.readers.examples import Example, example_of, examples, settings_of
from engine.store import datasets


def data_picker(draft: Draft) -> None:
    if not draft.study.kind:
        return
    titles = {
        name: example.title
        for name, example in examples().items()
        if example.kind == draft.study.kind
    }
    part = draft.data.partition("/")[2]
    example = None if part else example_of(draft.data)
    current = example.name if example else draft.data
    titles |= _stored(draft)
    unlisted = example.title if example else "Unknown data"  # such as a town that was handed on
    titles.setdefault(current, f"One part: {part}" if part else unlisted)
    st.selectbox(
        "Data",
        format_func=titles.__getitem__,
        help=example.description if example else None,
        **mirror_choice(f"{draft.key}-data", list(titles), current, draft.use_data),
    )
    if example and example.options:
        _options(draft, example)
    if may_store():
        kind = {"kind": draft.study.kind}
        st.page_link(
            "pages/data.py", label="Use your own data", icon=":material/upload:", query_params=kind
        )


def _stored(draft: Draft) -> dict[str, str]:
    """The visitor's own data sets, and the one that a colleague's link has opened."""
    try:
        entries = datasets.owned_by(visitor()) if may_store() else []
        if (stored := api.stored_id(draft.data)) and (linked := datasets.find(stored, visitor())):
            entries.append(linked)
    except StoreError as error:
        show.quiet(str(error))  # the examples still work
        return {}
    entries = [one for one in entries if one.kind == draft.study.kind or one.id == draft.data]
    names = Counter(entry.name for entry in set(entries))
    labels = {entry.id: entry.name for entry in entries}
    for entry in set(entries):
        if names[entry.name] > 1:
            labels[entry.id] += f" ({entry.created:%d %b %H:%M:%S} UTC)"
    return labels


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
