"""How a study looks: on its first screen, and in a comparison, a report or a portfolio."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.cost_curve import CostCurve
from dashboard.figures.maps import Map
from engine.study.result import Result


@dataclass(frozen=True)
class Curve:
    """Two columns of a table, which a comparison overlays. `at` names the KPIs of a point on it."""

    title: str
    table: str
    x: str
    y: str
    at: tuple[str, str] | None = None
    steps: bool = False


@dataclass(frozen=True)
class View:
    """Each study's module in this package has one, named `VIEW`.

    `sheet` gives HTML from `markup` that completes the report's first page, as a sheet to sign.
    """

    map: Callable[[Result], Map | None] | None = None
    charts: Mapping[str, Callable[[Result], go.Figure]] = field(default_factory=dict)
    curves: tuple[Curve, ...] = ()
    cost_curve: CostCurve | None = None
    # The two scenarios that Compare opens on: by name, what each changes on the study's page.
    pair: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    sheet: Callable[[Result], str] | None = None

    def map_of(self, result: Result) -> Map | None:
        return self.map(result) if self.map and result.feasible else None


def view_of(study: str) -> View:
    view: View = import_module(f"dashboard.figures.{study.replace('-', '_')}").VIEW
    return view
