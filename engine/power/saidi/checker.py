"""Checks a plan against the grid and the parameters. It shares no code with the solvers."""

import math
from collections.abc import Iterator

import numpy as np

from engine.networks.grid.model import Grid
from engine.power.saidi.case import Plan
from engine.power.saidi.params import SaidiParams
from engine.power.shared import load_flow


def violations(grid: Grid, params: SaidiParams, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, and every figure of it that is wrong."""
    found = [*_sites(grid, params, plan), *_spending(grid, params, plan)]
    found += _outages(grid, params, plan)
    return found or list(_load_flow(grid, params, plan))


def _sites(grid: Grid, params: SaidiParams, plan: Plan) -> Iterator[str]:
    added = plan.new_breakers.tolist()
    opened = np.flatnonzero(plan.is_open & ~grid.is_open).tolist()
    if len(set(added)) < len(added) or grid.breaker[added].any() or plan.is_open[added].any():
        yield "a new breaker stands on another, or on an open point"
    listed = {site.at[0] for site in grid.candidates or () if site.device == "cb"}
    if grid.candidates is not None and not listed.issuperset(added):
        yield "a new breaker is at no candidate site"
    if grid.switch.any() and not (grid.switch | grid.breaker)[opened].all():
        yield "a line end without a switch is opened"
    if {grid.end_by_name[site] for site in params.banned_sites} & {*added, *opened}:
        yield "a banned site is used"
    for site in params.locked_sites:
        end = grid.end_by_name[site]
        equipped = grid.is_open[end] or grid.breaker[end] or end in added
        if plan.is_open[end] != grid.is_open[end] or not equipped:
            yield f"the lock on {site} is ignored"


def _spending(grid: Grid, params: SaidiParams, plan: Plan) -> Iterator[str]:
    moves, added = int((plan.is_open & ~grid.is_open).sum()), plan.new_breakers.tolist()
    quoted = {site.at[0]: site.cost_eur for site in grid.candidates or () if site.device == "cb"}
    cost = moves * params.move_cost_eur
    for end in added:
        offers = quoted.get(end, math.nan), grid.breaker_cost_eur[end // 2], params.breaker_cost_eur
        cost += next(price for price in offers if not math.isnan(price))
    if not math.isclose(cost, plan.cost_eur, abs_tol=1e-6):
        yield f"it costs {cost}, not {plan.cost_eur}"
    hours = moves * params.move_hours + len(added) * params.breaker_hours
    for name, used, limit in (
        ("money", cost, params.budget_eur),
        ("crew hours", hours, params.crew_hours),
        ("breakers", len(added), params.max_new_breakers),
        ("moves", moves, params.max_moved_openings),
    ):
        if limit is not None and used > limit + 1e-5:
            yield f"it takes {used} in {name}, and the limit is {limit}"


def _outages(grid: Grid, params: SaidiParams, plan: Plan) -> Iterator[str]:
    """Walk out from the sources, handing on the protection that a fault would have to pass."""
    station_of, is_open = grid.end_station.tolist(), plan.is_open.tolist()
    breakers = {*np.flatnonzero(grid.breaker).tolist(), *plan.new_breakers.tolist()}
    protection = breakers | set(np.flatnonzero(grid.fuse).tolist())
    ends_at: list[list[int]] = [[] for _ in range(grid.stations)]
    for end, station in enumerate(station_of):
        if not is_open[end]:
            ends_at[station].append(end)

    customers, trips, cut_off = grid.customers.tolist(), {}, dict.fromkeys(protection, 0.0)
    waiting: list[tuple[int, int, tuple[int, ...]]]
    waiting = [(station, -1, ()) for station in np.flatnonzero(grid.source).tolist()]
    supplied = {station for station, _, _ in waiting}
    while waiting:
        station, arrival, passed = waiting.pop()
        for device in passed:
            cut_off[device] += customers[station]
        for near in ends_at[station]:
            if near == arrival:
                continue
            far, path = near ^ 1, (*passed, near) if near in protection else passed
            trips[near // 2] = path[-1]
            if not is_open[far]:
                if station_of[far] in supplied:
                    yield f"a loop runs through {grid.line_ids[near // 2]}"
                    return
                path = (*path, far) if far in protection else path
                supplied.add(station_of[far])
                waiting.append((station_of[far], far, path))
            if len(path) > params.max_series and len(breakers & {*path}) > params.max_series:
                yield f"too many breakers stand in series at {grid.line_ids[near // 2]}"
                return
    if len(supplied) < grid.stations or len(trips) < grid.lines:
        yield "a station or line has no supply"
        return
    lasts = np.where(np.isnan(grid.outage_minutes), params.outage_minutes, grid.outage_minutes)
    hit = np.array([cut_off[trips[line]] for line in range(grid.lines)])
    minutes = float((grid.failures_per_year * lasts * hit).sum())
    if not math.isclose(minutes, plan.minutes, rel_tol=1e-8, abs_tol=1e-6):
        yield f"it loses {minutes} customer minutes, not {plan.minutes}"


def _load_flow(grid: Grid, params: SaidiParams, plan: Plan) -> Iterator[str]:
    changed = plan.is_open != grid.is_open
    if not changed.any() or load_flow.obstacle(grid):
        return
    source = grid.tree.sources()[: grid.stations]
    touched = grid.end_station.reshape(-1, 2)[np.flatnonzero(changed) // 2]
    flow = load_flow.LoadFlow(grid, np.isin(source, source[touched]))
    flows = flow.run(np.array([grid.is_open, plan.is_open]))
    if np.isnan(flows.loss_kw[1]):
        yield "the load flow has no solution"
    for name, (before, after), limit in (
        ("a voltage is too low", -flows.voltage_pu, -params.min_voltage_pu),
        ("a voltage is too high", flows.voltage_pu, params.max_voltage_pu),
        ("a line is overloaded", flows.loading, params.max_loading_pct / 100),
    ):
        if ((after > limit + 1e-5) & (after > before + 1e-5)).any():
            yield name
