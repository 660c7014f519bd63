"""Puts text, tables, charts and maps on a page."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.figures import markup
from dashboard.figures.readable import bill_total, decimals, headline, is_year, readable_table
from engine.study.result import Result

# A table of this size is read at a glance, and needs no sorting or scrolling.
_SHORT_ROWS, _SHORT_COLUMNS = 15, 10


def text(words: str) -> None:
    """Text that may hold users' ids, shown letter for letter. `st.write` would read Markdown."""
    st.html(markup.paragraph(words))


def strong(words: str) -> None:
    st.html(markup.paragraph(words, "nc-strong"))


def literal(words: str) -> str:
    """Users' text inside a widget's label, which Streamlit reads as Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", "\\\\\\1\u200b", words)


def quiet(words: str) -> None:
    st.html(markup.paragraph(words, "nc-quiet"))


def bullets(items: Sequence[object]) -> None:
    if items:
        st.html(markup.bullets(items))


def problems(found: Iterable[object], heading: str = "This cannot be run yet") -> None:
    st.html(markup.problems(heading, found))


def kpis(result: Result) -> None:
    colours: dict[str | None, Literal["inverse", "normal", "off"]]
    colours = {"lower": "inverse", "higher": "normal", None: "off"}
    with st.container(horizontal=True, key="kpis"):
        for figure in headline(result):
            st.metric(
                figure.label,
                figure.value,
                figure.change or None,
                delta_color=colours[figure.better],
                delta_description=f"from {figure.baseline}" if figure.change else None,
                help=figure.help or None,
                border=True,
                height="stretch",
            )


def chart(figure: go.Figure, title: str = "", key: str | None = None) -> None:
    if title:
        st.subheader(title)
    st.plotly_chart(figure, key=key or title or None, config={"displayModeBar": False})


def frame(rows: pd.DataFrame) -> None:
    """A table that can be sorted and searched, with its numbers rounded."""
    formats = {
        heading: st.column_config.NumberColumn(
            format="%d" if is_year(heading) else f"%,.{decimals(column)}f"
        )
        for heading, column in rows.items()
        if column.dtype.kind in "if"
    }
    # Headings are always on the left, so in stretched columns they would stand far from numbers.
    st.dataframe(rows, width="content", hide_index=True, column_config=formats, placeholder="")


def small_frame(rows: pd.DataFrame, stacked: bool = False) -> None:
    """A short table with its long texts wrapped."""
    st.html(markup.table(rows, stacked))


def table(result: Result, name: str, when_empty: str = "Nothing to list.") -> None:
    if name not in result.tables or not len(result.tables[name]):
        quiet(when_empty)
        return
    rows = readable_table(result, name).dropna(axis="columns", how="all")
    (small_frame if len(rows) <= _SHORT_ROWS and rows.shape[1] <= _SHORT_COLUMNS else frame)(rows)
    if name == "bill":
        text(bill_total(result))
