"""What a plan starts from: the grid with its earlier works, and the models, calibrated if asked."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from engine.networks.arrays import Ints
from engine.networks.grid.checks import check_radial
from engine.networks.grid.model import Action, Grid
from engine.networks.grid.sites import action_named
from engine.networks.grid.works import with_plan, without_plan
from engine.power.shared.reliability.calibration import Calibration, period, reasons_to_drop
from engine.power.shared.reliability.model import MODELS, Model
from engine.power.shared.reliability.outages import Outages, evaluate
from engine.power.shared.reliability.params import ReliabilityParams, as_day
from engine.problems import Findings, Problem, listing
from engine.study.progress import Progress

_MOST_REMEMBERED = 32


class _Settings(NamedTuple):
    models: tuple[Model, ...]
    earlier_works: tuple[str, ...]
    # For calibration: the model whose guards count, the log's days and the credibility.
    calibration: tuple[str, str, str, float] | None


class Basis:
    """`grid` is today's. Runs with equal data and models share one, and what it has worked out."""

    def __init__(self, given: Grid, settings: _Settings) -> None:
        self._models = {model.name: model for model in settings.models}
        self._known: dict[tuple[Grid, tuple[Action, ...], Model], Outages] = {}
        self.calibration: Calibration | None = None
        if settings.calibration and given.log:
            name, first, last, credibility_years = settings.calibration
            logged = without_plan(given, given.recent_works)
            days = period(given.log, as_day(first), as_day(last))
            prior = self._models[name].rates(logged)
            self.calibration = Calibration(logged, given.log, prior, days, credibility_years)
            given = replace(given, failures_per_year=self.calibration.fit.failures_per_year)
        self._without_earlier_works = given
        self.grid = with_plan(given, named_actions(given, settings.earlier_works))

    def model(self, name: str, progress: Progress | None = None) -> Model:
        if self.calibration is None:
            return self._models[name]
        factor = self.calibration.fit.duration_factor(self.uncalibrated(name, progress))
        return self._models[name]._replace(duration_factor=factor)

    def uncalibrated(self, name: str, progress: Progress | None = None) -> Outages:
        """Of the grid that the log tells of."""
        grid = self.calibration.grid if self.calibration else self.grid
        return self._remembered(grid, (), self._models[name], progress)

    def outages(
        self, plan: Sequence[Action], name: str, progress: Progress | None = None
    ) -> Outages:
        return self._remembered(self.grid, plan, self.model(name, progress), progress)

    def before_earlier_works(self, name: str, progress: Progress) -> Outages:
        return self._remembered(self._without_earlier_works, (), self.model(name), progress)

    def outages_on(self, lines: Ints, plan: Sequence[Action], name: str) -> Outages:
        """If only these lines fail."""
        return evaluate(with_plan(self.grid, plan), self.model(name), Progress(), lines)

    def _remembered(
        self, grid: Grid, plan: Sequence[Action], model: Model, progress: Progress | None
    ) -> Outages:
        # No plan has both guards and moves, so its order plays no part.
        key = grid, tuple(sorted(plan, key=lambda action: (action.kind, action.at))), model
        found = self._known.get(key)
        if found is None:
            found = evaluate(with_plan(grid, key[1]), model, progress or Progress())
            if len(self._known) > _MOST_REMEMBERED:
                self._known = {k: v for k, v in self._known.copy().items() if not k[1]}
            self._known[key] = found
        return found


_basis = lru_cache(maxsize=2)(Basis)


def basis_of(grid: Grid, params: ReliabilityParams) -> Basis:
    """For a grid and parameters without `problems`."""
    log = params.outage_model, params.log_first_day, params.log_last_day, params.credibility_years
    models = tuple(map(params.model, MODELS))
    return _basis(grid, _Settings(models, params.earlier_works, log if params.calibrate else None))


def named_actions(grid: Grid, names: Sequence[str]) -> list[Action]:
    return list(filter(None, (action_named(grid, name) for name in names)))


def inspected(grid: Grid, params: ReliabilityParams) -> tuple[Grid, list[Problem]]:
    """The grid with its earlier works if they can be done, and what forbids a basis."""
    problems = _log_problems(grid, params) if params.calibrate else []
    if not grid.customers.any():
        problems.append(Problem("No station has any customers.", "stations", "customers"))
    if unknown := [f"'{name}'" for name in params.earlier_works if not action_named(grid, name)]:
        message = (
            f"The grid has no site for the earlier works {listing(unknown)}. Write them as "
            "cb:, open: or close:line@station, scg:station-station or iss:station."
        )
        return grid, [*problems, Problem(message)]
    after = with_plan(grid, named_actions(grid, params.earlier_works))
    faults = _not_radial(after, "With the earlier works") if after is not grid else []
    return grid if faults else after, problems + faults


def _not_radial(grid: Grid, lead: str) -> list[Problem]:
    findings = Findings()
    check_radial(grid, findings)
    if (dead := grid.is_open.reshape(-1, 2).all(axis=1)).any():
        findings.problem(f"Both ends of {listing(grid.line_ids[dead])} are open.")
    return [Problem(f"{lead}: {problem.message}") for problem in findings.problems]


def _log_problems(grid: Grid, params: ReliabilityParams) -> list[Problem]:
    if grid.log is None:
        return [Problem("Calibration needs an outage log, and the data has no table 'outages'.")]
    if grid.log.problems:
        return list(grid.log.problems)
    first, last = period(grid.log, as_day(params.log_first_day), as_day(params.log_last_day))
    reasons = reasons_to_drop(grid.log, first, last)
    if (reasons != "").all():
        rows = listing(
            f"row {n} ({why.lower()})" for n, why in zip(grid.log.row, reasons, strict=True)
        )
        return [Problem(f"No row from {first} to {last} counts: {rows}.", "outages")]
    if grid.recent_works:
        return _not_radial(without_plan(grid, grid.recent_works), "Without the recent works")
    return []
