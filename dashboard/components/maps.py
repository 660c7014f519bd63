"""A map on a page, with its switches, its legend and what is clicked on it."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from dashboard.components import background
from dashboard.figures import markup
from dashboard.figures.deck import SHIELD, corners, deck
from dashboard.figures.maps import Map

HEIGHT_PX = 480
# Of the page beside the sidebar, in a window of 1440 pixels. `page.js` fits the map to any other.
_PAGE_WIDTH_PX = 1090


@dataclass(frozen=True)
class Click:
    layer: str
    key: str


def draw_map(
    spec: Map,
    key: str,
    *,
    credit: str = "",
    height: int = HEIGHT_PX,
    share: float = 1.0,
    heading: Callable[[], object] | None = None,
) -> Click | None:
    """Draw a map over `share` of the page's width, and return the shape that is selected on it.

    A new `key` clears the selection. `heading` draws what stands beside the background's switch.
    """
    style = "" if spec.schematic else background.style()
    drawing = deck(spec, int(_PAGE_WIDTH_PX * share), height, style)
    clickable = any(layer.keys is not None for layer in spec.drawn)
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            if heading:
                heading()
            st.space("stretch")
            if not spec.schematic:
                background.switch(key)
        st.pydeck_chart(
            drawing, height=height, key=key, on_select="rerun" if clickable else "ignore"
        )
        for_script = (
            f'<i hidden data-bounds="{json.dumps(corners(spec))}" '
            f'data-geographic="{not spec.schematic}"></i>{background.reminder()}'
        )
        credits = f"{credit} {background.credit()}" if style else credit
        st.html(markup.legend(spec, credits) + for_script)
    return selected(key) if clickable else None


def selected(key: str) -> Click | None:
    """The shape that is selected on a map. It is known before the map is drawn again."""
    event = st.session_state.get(key)
    selection = event["selection"] if event else {}
    # The browser keeps a selection by its row number, and after a new plan reports whatever shape
    # has that number now. So only a change of the number counts as a click.
    known: dict[str, tuple[str, Click | None]] = st.session_state.setdefault("map-clicks", {})
    numbers = json.dumps(selection.get("indices"))
    if key not in known or known[key][0] != numbers:
        clicks = (
            Click(layer, rows[0]["key"].removeprefix(SHIELD))
            for layer, rows in selection.get("objects", {}).items()
            if rows and "key" in rows[0]
        )
        known[key] = numbers, next(clicks, None)
    return known[key][1]
