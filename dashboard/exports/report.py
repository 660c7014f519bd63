"""One self-contained HTML file, for a scenario or a comparison, that works offline and prints."""

from collections.abc import Mapping
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment
from plotly.offline import get_plotlyjs

from dashboard.figures import comparison, markup
from dashboard.figures.colours import SERIES
from dashboard.figures.maps import Map
from dashboard.figures.readable import (
    bill_total,
    data_title,
    headline,
    parameter_rows,
    parameter_table,
    readable_table,
)
from dashboard.figures.svg import svg
from dashboard.figures.view import view_of
from engine.catalogue import study_named
from engine.study.params import declared
from engine.study.result import Result

# A board reads a page or two of rows. The workbook has them all.
_MOST_ROWS = 40
_MOST_PLAN_ROWS = 100  # a plan up to this long is listed whole
_PAGE_LETTERS = 108  # what fits across A4
_WRAPS_AT_LETTERS = 20
_MOST_TABLES = 3


def scenario_report(result: Result, link: str) -> bytes:
    study, view = study_named(result.study), view_of(result.study)
    drawable = result.feasible and not result.analysis
    plan = view.map_of(result) if drawable else None
    listed = [t for t in study.tables if not t.for_drawing and len(result.tables.get(t.name, ()))]
    shown = [t for rank, t in enumerate(listed) if rank < _MOST_TABLES or t.name == "bill"]
    return _page(
        {"": result},
        link,
        title=study.question,
        sheet=view.sheet(result) if view.sheet and drawable else "",
        sections=[("Map", _map(plan, result))] if plan else [],
        charts={title: draw(result) for title, draw in view.charts.items() if drawable},
        tables=[
            *((table.title, _rows(result, table.name)) for table in shown),
            ("Assumptions", _assumptions(result)),
        ],
    )


def comparison_report(results: Mapping[str, Result], link: str) -> bytes:
    name, first = next(iter(results.items()))
    in_short = markup.bullets(comparison.sentences(results))
    sections = [
        ("What differs", in_short + markup.table(comparison.differing_inputs(results))),
        (
            f"Figures, with the difference from {name}",
            markup.table(comparison.kpi_differences(results)),
        ),
    ]
    if overlaid := comparison.overlaid_map(results):
        sections.append(("The plans on one map", _map(overlaid, first)))
    sections += [
        (f"Map: {n}", _map(one, results[n])) for n, one in comparison.maps_of(results).items()
    ]
    return _page(
        results,
        link,
        title=study_named(first.study).question,
        sections=sections,
        charts=comparison.overlaid_curves(results),
        tables=[(f"Assumptions of {name}; the others differ as shown above", _assumptions(first))],
    )


def _page(
    results: Mapping[str, Result], link: str, charts: Mapping[str, go.Figure], **parts: Any
) -> bytes:
    first = next(iter(results.values()))
    template = (Path(__file__).parent / "report.html").read_text("utf-8")
    cases = [
        {
            "name": name,
            "key": markup.key(colour),
            "verdict": markup.verdict(result),
            "headline": headline(result),
        }
        for (name, result), colour in zip(results.items(), SERIES, strict=False)
    ]
    page = Environment(autoescape=True).from_string(template)
    return page.render(
        study=study_named(first.study),
        cases=cases,
        charts=[(title, _chart(figure)) for title, figure in charts.items()],
        sources=dict.fromkeys(_source(r) for r in results.values() if r.data["sha256"]),
        link=link if link.startswith(("http://", "https://")) else "",
        version=first.version,
        today=f"{date.today():%d %B %Y}".lstrip("0"),
        style=markup.STYLE,
        plotly=get_plotlyjs(),
        **parts,
    ).encode()


def _source(result: Result) -> str:
    data = result.data
    return (
        f"Data: {data_title(result)}, fingerprint {data['sha256'][:12]}. {data.get('credit', '')}"
    )


def _map(spec: Map, result: Result) -> str:
    return svg(spec) + markup.legend(spec, result.data.get("credit", ""))


def _chart(figure: go.Figure) -> str:
    figure.update_layout(font={"family": "system-ui, sans-serif", "color": "#1b2733"})
    figure.update_xaxes(zerolinecolor="#bbb").update_yaxes(zerolinecolor="#bbb")
    config = {"displayModeBar": False, "responsive": True}
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=config))


def _rows(result: Result, name: str) -> str:
    table, rest = readable_table(result, name).dropna(axis="columns", how="all"), ""
    most = _MOST_PLAN_ROWS if name == study_named(result.study).plan_table else _MOST_ROWS
    if len(table) > most and name != "bill":
        which, rows = "The first", np.arange(_MOST_ROWS)
        if any(curve.table == name for curve in view_of(result.study).curves):
            # The end of a curve matters most: on a budget curve, it is the plan.
            which = "From the first to the last,"
            rows = np.linspace(0, len(table) - 1, _MOST_ROWS).round().astype(int)
        rest = f"{which} {_MOST_ROWS} of {len(table):,} rows; the workbook has them all."
        table = table.iloc[rows]
    html = "".join(map(markup.table, _across_pages(table)))
    if remarks := f"{study_named(result.study).table(name).remark} {rest}".strip():
        html = markup.paragraph(remarks, "nc-quiet") + html
    return html + (markup.paragraph(bill_total(result)) if name == "bill" else "")


def _across_pages(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A wide table in parts that fit the paper. Each repeats the columns that name a row."""
    letters = np.array([_letters(heading, column) for heading, column in table.items()])
    if letters.sum() <= _PAGE_LETTERS or len(letters) < 4:
        return [table]
    naming = 2 if table.iloc[:, 0].duplicated().any() else 1
    others, room = np.arange(naming, len(letters)), _PAGE_LETTERS - letters[:naming].sum()
    for count in range(2, len(others) + 1):
        parts = np.array_split(others, count)
        if all(letters[part].sum() <= room for part in parts):
            break
    return [table.iloc[:, [*range(naming), *part]] for part in parts]


def _letters(heading: object, column: pd.Series) -> int:
    """The width that a column needs, with its margins. Headings and long texts wrap."""
    cells = markup.cells(heading, column)
    words = " ".join([str(heading), *cells]).split()
    return 2 + max([*map(len, words), *(min(len(cell), _WRAPS_AT_LETTERS) for cell in cells)])


def _assumptions(result: Result) -> str:
    """A parameter that is a table gets a table of its own."""
    values, tables = parameter_table(result), ""
    for name, spec in declared(study_named(result.study).params).items():
        if spec.type == "table" and spec.applies(result.params) and result.params.get(name):
            values.loc[values["Parameter"] == spec.label, "Value"] = "See its table below"
            tables += f"<h3>{escape(spec.label)}</h3>{markup.table(parameter_rows(result, name))}"
    return markup.bullets(result.assumptions) + markup.table(values) + tables
