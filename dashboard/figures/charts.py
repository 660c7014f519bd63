"""The look of every chart, and the few shapes of chart that most pages need."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.colours import BLUE, GREY, ORANGE, PLAN, RED, SERIES, TEAL
from engine.study.words import large, money


def literal(texts: Iterable[object]) -> list[str]:
    """Users' text for a label or tooltip: plotly would read tags in it."""
    return [escape(str(text), quote=False) for text in texts]


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def chart(x_title: str = "", y_title: str = "", *, height: int = 360, **layout: Any) -> go.Figure:
    """An empty figure in the house style. Axis titles carry their units."""
    figure = go.Figure(
        layout={
            "template": "none",
            "height": height,
            "colorway": SERIES,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
            "xaxis": _axis(x_title),
            "yaxis": _axis(y_title),
        }
    )
    return figure.update_layout(**layout)


def _axis(title: str) -> dict[str, Any]:
    return {"title": {"text": title}, "automargin": True, "hoverformat": ",.4~r"}


def add_line(
    figure: go.Figure, x: Any, y: Any, name: str, colour: str = PLAN, **line: Any
) -> go.Figure:
    """`line` takes plotly's line settings, such as dash="dot" or shape="hv"."""
    return figure.add_scatter(
        x=x,
        y=y,
        name=literal([name])[0],
        mode="lines",
        line={"color": colour, "width": 2.5, **line},
    )


def add_marker(
    figure: go.Figure, x: float, y: float, name: str, colour: str = PLAN, symbol: str = "circle"
) -> go.Figure:
    marker = {"color": colour, "size": 12, "symbol": symbol}
    return figure.add_scatter(x=[x], y=[y], name=literal([name])[0], mode="markers", marker=marker)


def bars(
    labels: Iterable[object],
    values: Iterable[float],
    title: str,
    colours: str | Sequence[str] = PLAN,
    texts: Sequence[str] | None = None,
) -> go.Figure:
    """Horizontal bars from top to bottom, each with its value beside it."""
    names, lengths = literal(labels), list(values)
    written = literal(texts or map(large, lengths))
    figure = chart(title, height=110 + 36 * len(names), showlegend=False)
    figure.add_bar(
        y=names,
        x=lengths,
        orientation="h",
        marker_color=colours,
        text=written,
        textposition="outside",
        hovertemplate="%{y}: %{text}<extra></extra>",
        cliponaxis=False,
    )
    low, high = min([0, *lengths]), max([0, *lengths])
    room = max(0.2, 0.028 * max(map(len, written), default=0)) * (high - low) or 1
    figure.update_xaxes(range=[low - room * (low < 0), high + room])
    return figure.update_yaxes(autorange="reversed", type="category")


def waterfall(steps: Mapping[str, float], total: str, y_title: str) -> go.Figure:
    """Gains and losses that add up to a last bar named `total`."""
    values = [*steps.values(), sum(steps.values())]
    return chart("", y_title, showlegend=False).add_waterfall(
        x=literal([*steps, total]),
        y=values,
        measure=["relative"] * len(steps) + ["total"],
        text=[large(value) for value in values],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="x+text",
        increasing_marker_color=TEAL,
        decreasing_marker_color=RED,
        totals_marker_color=BLUE,
        connector_line={"color": GREY, "width": 1},
    )


def tornado(rows: Any, centre_eur: float, what: str) -> go.Figure:
    """From a table with the columns input, low, high, at_low_eur and at_high_eur."""
    labels = rows.input + " (" + rows.low + " to " + rows.high + ")"
    figure = chart(f"{what} (EUR)", barmode="overlay")
    for end, name, colour in (("low", "At its low end", ORANGE), ("high", "At its high end", BLUE)):
        values = rows[f"at_{end}_eur"]
        figure.add_bar(
            y=labels,
            x=values - centre_eur,
            base=centre_eur,
            orientation="h",
            name=name,
            marker_color=colour,
            hovertext=[money(value) for value in values],
            hoverinfo="text",
        )
    return figure.update_yaxes(autorange="reversed")
