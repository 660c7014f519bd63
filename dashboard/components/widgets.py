"""Widgets that show a value which is kept elsewhere, however slow the connection.

Streamlit sends a value that is set through the session state only once. If the widget's script
has not loaded by then, the widget shows its default, and the next click reports that as an edit.
So the true value is always the widget's default too, and when the value changes behind the
widget's back, a new widget takes its place. `persist_state` has the same flaw: use `remembered`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st


def mirror(
    key: str, value: Any, on_edit: Callable[[Any], None], argument: str = "value"
) -> dict[str, Any]:
    """The arguments that make a widget show `value` and report an edit.

    `argument` is the widget's name for its default.
    """
    generations: dict[str, int] = st.session_state.setdefault("widget-generations", {})
    generation = generations.get(key, 0)
    if st.session_state.get(f"{key}-{generation}", value) != value:
        generation = generations[key] = generation + 1
    widget_key = f"{key}-{generation}"
    return {argument: value, "key": widget_key, "on_change": if_edited(widget_key, value, on_edit)}


def if_edited(key: str, shown: Any, on_edit: Callable[[Any], None]) -> Callable[[], None]:
    """The callback for a widget that shows `shown`. It passes on only what the visitor changed.

    Streamlit forgets the value of a widget that has left the page, but not its callback. Until the
    browser hears of that, it sends the old value with every click and every tick of a progress
    bar, and Streamlit reports each as a change.
    """
    last_seen: dict[str, Any] = st.session_state.setdefault("widget-values", {})
    last_seen[key] = shown

    def report() -> None:
        value = st.session_state[key]
        if value != last_seen[key]:
            last_seen[key] = value
            on_edit(value)

    return report


def mirror_choice(
    key: str,
    options: Sequence[Any],
    value: Any,
    on_edit: Callable[[Any], None],
    argument: str = "index",
) -> dict[str, Any]:
    """As `mirror`, for a widget that picks one of `options`."""
    default = options.index(value) if argument == "index" else value
    return mirror(key, value, on_edit, argument) | {"options": options, argument: default}


def recalled(name: str, default: Any = None) -> Any:
    """What the visitor last chose in the `remembered` widget of this name."""
    return _choices().get(name, default)


def remembered(name: str, default: Any) -> dict[str, Any]:
    """The arguments that make a widget keep its value while it is hidden, and across pages."""
    return mirror(name, recalled(name, default), lambda new: _choices().update({name: new}))


def remembered_choice(name: str, options: Sequence[Any], argument: str = "index") -> dict[str, Any]:
    """As `remembered`, for one of `options`. The first stands in for one that is gone."""
    chosen = recalled(name) if recalled(name) in options else options[0]
    return mirror_choice(
        name, options, chosen, lambda new: _choices().update({name: new}), argument
    )


def _choices() -> dict[str, Any]:
    choices: dict[str, Any] = st.session_state.setdefault("remembered", {})
    return choices
