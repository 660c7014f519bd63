"""One self-contained HTML file, for a scenario or a comparison, that works offline and prints."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment
from plotly.offline import get_plotlyjs

from dashboard.figures import comparison, markup
from dashboard.figures.colours import SERIES
from dashboard.figures.maps import Map
from dashboard.figures.readable import bill_total, headline, parameter_table, readable_table
from dashboard.figures.svg import svg
from dashboard.figures.view import view_of
from engine.catalogue import study_named
from engine.study.result import Result

# A board reads a page or two of rows. The workbook has them all.
_MOST_ROWS = 30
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
        f"Data: {data.get('title') or data['name']}{' (synthetic)' * bool(data.get('synthetic'))}, "
        f"fingerprint {data['sha256'][:12]}. {data.get('credit', '')}"
    )


def _map(spec: Map, result: Result) -> str:
    return svg(spec) + markup.legend(spec, result.data.get("credit", ""))


def _chart(figure: go.Figure) -> str:
    figure.update_layout(font={"family": "system-ui, sans-serif", "color": "#1b2733"})
    figure.update_xaxes(zerolinecolor="#bbb").update_yaxes(zerolinecolor="#bbb")
    config = {"displayModeBar": False, "responsive": True}
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=config))


def _rows(result: Result, name: str) -> str:
    table = readable_table(result, name)
    rest = f"The first {_MOST_ROWS} of {len(table):,} rows; the workbook has them all."
    html = markup.table(table.head(_MOST_ROWS))
    if len(table) > _MOST_ROWS:
        html += markup.paragraph(rest, "nc-quiet")
    return html + (markup.paragraph(bill_total(result)) if name == "bill" else "")


def _assumptions(result: Result) -> str:
    return markup.bullets(result.assumptions) + markup.table(parameter_table(result))
