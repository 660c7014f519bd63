"""The rules that a plan must keep."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.saidi.checker.outages import Supply
from engine.power.saidi.checker.works import Works
from engine.power.saidi.params import SaidiParams
from engine.power.shared import load_flow
from engine.power.shared.reliability.phasing import overspending
from engine.study.progress import Progress

_SLACK = 1e-5


def broken(grid: Grid, params: SaidiParams, works: Works, supply: Supply) -> Iterator[str]:
    yield from _sites(grid, params, works)
    for name, used, limit in (
        ("money", works.cost_eur.sum(), params.budget_eur),
        ("crew hours", works.crew_hours.sum(), params.crew_hours),
        ("breakers", len(works.added), params.max_new_breakers),
        ("moves", len(works.opened), params.max_moved_openings),
        ("breakers in series", max(supply.in_series), params.max_series),
    ):
        if limit is not None and used > limit + _SLACK:
            yield f"the plan takes {used} in {name}, and the limit is {limit}"
    yield from _load_flow(grid, params, works)


def broken_on_the_way(
    grid: Grid, params: SaidiParams, actions: pd.DataFrame, progress: Progress
) -> Iterator[str]:
    """The grid at the end of each earlier year must be radial and within its limits too."""
    yield from overspending(actions.year.to_numpy(), actions.cost_eur.to_numpy(), params)
    for year in sorted(set(actions.year))[:-1]:
        works = Works.read(grid, params, actions[actions.year <= year])
        if max(Supply(grid, works.breaker, works.is_open, progress).in_series) > params.max_series:
            yield f"too many breakers are in series in year {year}"
        yield from (f"{fault} in year {year}" for fault in _load_flow(grid, params, works))


def _sites(grid: Grid, params: SaidiParams, works: Works) -> Iterator[str]:
    added, opened = works.added, works.opened
    if works.is_open[added].any():
        yield "a new breaker stands on an open point"
    listed = {site.at[0] for site in grid.candidates or () if site.device == "cb"}
    if grid.candidates is not None and not listed.issuperset(added):
        yield "a new breaker is at no candidate site"
    needs_switch = grid.switch.any() or (grid.knows_switches and params.outage_model == "switching")
    if needs_switch and not (grid.switch | grid.breaker)[opened].all():
        yield "a line end without a switch is opened"
    if {grid.end_by_name[site] for site in params.banned_sites} & {*added, *opened}:
        yield "a banned site is used"
    for site in params.locked_sites:
        end = grid.end_by_name[site]
        equipped = grid.is_open[end] or works.breaker[end]
        if works.is_open[end] != grid.is_open[end] or not equipped:
            yield f"the lock on {site} is ignored"


def _load_flow(grid: Grid, params: SaidiParams, works: Works) -> Iterator[str]:
    changed = works.is_open != grid.is_open
    if not changed.any() or load_flow.obstacle(grid):
        return
    source = grid.tree.sources()[: grid.stations]
    touched = grid.end_station.reshape(-1, 2)[np.flatnonzero(changed) // 2]
    flow = load_flow.LoadFlow(grid, np.isin(source, source[touched]))
    flows = flow.run(np.array([grid.is_open, works.is_open]))
    if np.isnan(flows.loss_kw[1]):
        yield "the load flow has no solution"
    for name, (before, after), limit in (
        ("a voltage is too low", -flows.voltage_pu, -params.min_voltage_pu),
        ("a voltage is too high", flows.voltage_pu, params.max_voltage_pu),
        ("a line is overloaded", flows.loading, params.max_loading_pct / 100),
    ):
        if ((after > limit + _SLACK) & (after > before + _SLACK)).any():
            yield name
