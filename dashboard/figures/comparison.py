"""Several results of one study side by side. The others are set against the first."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, chart
from dashboard.figures.colours import SERIES
from dashboard.figures.maps import Map, overlay
from dashboard.figures.readable import in_currency, param_text, unit_of
from dashboard.figures.view import view_of
from engine.catalogue import study_named
from engine.study.params import declared
from engine.study.result import Result
from engine.study.words import quantity

Named = Mapping[str, Result]


def _first(results: Named) -> Result:
    return next(iter(results.values()))


def differing_inputs(results: Named) -> pd.DataFrame:
    rows = []
    if len({result.data["sha256"] for result in results.values()}) > 1:
        rows.append(["Data", *(r.data.get("title") or r.data["name"] for r in results.values())])
    for name, spec in declared(study_named(_first(results).study).params).items():
        values = [result.params[name] for result in results.values()]
        if any(value != values[0] for value in values):
            texts = (
                param_text(in_currency(spec, r.params), r.params[name]) for r in results.values()
            )
            rows.append([spec.label, *texts])
    return pd.DataFrame(rows, columns=["Input", *results])


def kpi_differences(results: Named) -> pd.DataFrame:
    first = _first(results)
    headline = study_named(first.study).headline
    kpis = sorted(study_named(first.study).kpis, key=lambda kpi: kpi.name not in headline)
    rows = [
        [kpi.label, *(_against(result, first, kpi.name) for result in results.values())]
        for kpi in kpis
        if any(kpi.name in result.kpis for result in results.values())
    ]
    return pd.DataFrame(rows, columns=["Figure", *results])


def sentences(results: Named) -> list[str]:
    """For each other scenario, how its first two headline figures differ."""
    (base, first), *others = results.items()
    study, found = study_named(first.study), []
    for name, result in others:
        shared = [kpi for kpi in study.headline if kpi in {*first.kpis} & {*result.kpis}]
        steps = [
            f"{study.kpi(kpi).label} {step}"
            for kpi in shared
            if (step := _step(result, first, kpi))
        ]
        if steps:
            found.append(f"{name} against {base}: {'; '.join(steps[:2])}.")
    return found


def _against(result: Result, first: Result, name: str) -> str:
    if name not in result.kpis:
        return "–"
    text, step = quantity(result.kpis[name], unit_of(result, name)), _step(result, first, name)
    return f"{text} ({step})" if step else text


def _step(result: Result, first: Result, name: str) -> str:
    value, unit = result.kpis[name], unit_of(result, name)
    step = value - first.kpis.get(name, value)
    if abs(step) <= 1e-9 * abs(value) or unit != unit_of(first, name):
        return ""
    return "+−"[step < 0] + quantity(abs(step), "points" if unit == "%" else unit)


def overlaid_curves(results: Named) -> dict[str, go.Figure]:
    study, figures = study_named(_first(results).study), {}
    for curve in view_of(study.name).curves:
        spec = study.table(curve.table)
        figure = chart(spec.heading(curve.x), spec.heading(curve.y), showlegend=True)
        for index, (name, result) in enumerate(results.items()):
            if curve.table not in result.tables:
                continue
            table, colour = result.tables[curve.table], SERIES[index]
            # Curves often coincide, so each later one is thinner than the one below it.
            look = {"width": 2 + 1.5 * (len(results) - 1 - index)}
            shape = "hv" if curve.steps else "linear"
            add_line(figure, table[curve.x], table[curve.y], name, colour, shape=shape, **look)
            if curve.at and set(curve.at) <= set(result.kpis):
                x, y = (result.kpis[kpi] for kpi in curve.at)
                add_marker(figure, x, y, name, colour).data[-1].showlegend = False
        if figure.data:
            figures[curve.title] = figure
    return figures


def maps_of(results: Named) -> dict[str, Map]:

    view = view_of(_first(results).study)
    return {name: one for name, result in results.items() if (one := view.map_of(result))}


def overlaid_map(results: Named) -> Map | None:
    """None unless all scenarios have a plan to draw on the same data."""
    maps = maps_of(results)
    if len(maps) < len(results) or len({r.data["sha256"] for r in results.values()}) > 1:
        return None
    if not any(layer.is_plan for one in maps.values() for layer in one.drawn):
        return None
    return overlay(list(maps.values()), list(maps))
