"""What the pages show when they are opened without a link. The server solves it at its start."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from dashboard.figures.decisions import ranked_studies
from dashboard.figures.portfolio import PORTFOLIOS
from dashboard.figures.view import view_of
from engine import api
from engine.batch.plan import Batch, Run, plan
from engine.catalogue import study_named
from engine.problems import InputError
from engine.study.assumptions import present_day
from engine.study.contract import Study
from engine.study.scenario import Scenario
from engine.study.values import plain


def opening_values(study: Study) -> dict[str, Any]:
    return plain(study.params()) | present_day().values(study)


def opening_scenario(study: Study, analysis: str = "", **changes: Any) -> Scenario:
    data = api.read_reference(study, "")
    return api.prepare(study, data, opening_values(study) | changes, analysis=analysis)


@cache
def portfolio_example(name: str) -> tuple[Batch, list[Run]]:
    """The parts of a study's example for Portfolio, each with every swept setting."""
    batch = plan(study_named(name), (), {}, PORTFOLIOS[name].sweep, split=True)
    batch = replace(batch, sources=[PORTFOLIOS[name].example], by_reference=True)
    return batch, [run for run, _ in batch.runs()]


def portfolio_scenarios(name: str, values: Mapping[str, Any]) -> list[Scenario]:
    batch, runs = portfolio_example(name)
    return [api.prepare(batch.study, run.data, {**values, **run.swept}) for run in runs]


def opening_scenarios() -> Iterator[Scenario]:
    """Each once: all the verdicts, then the curves beside the maps, then Compare and Portfolio."""
    seen = set()
    for scenario in _in_order():
        if scenario.key not in seen:
            seen.add(scenario.key)
            yield scenario


def _in_order() -> Iterator[Scenario]:
    studies = ranked_studies()
    yield from map(opening_scenario, studies)
    for study in studies:
        if curve := view_of(study.name).cost_curve:
            for changes in curve.runs(opening_values(study)):
                with suppress(InputError):  # the page leaves such a point out too
                    yield opening_scenario(study, curve.analysis, **changes)
    for changes in view_of(studies[0].name).pair.values():
        yield opening_scenario(studies[0], **changes)
    name = next(iter(PORTFOLIOS))
    yield from portfolio_scenarios(name, opening_values(study_named(name)))
