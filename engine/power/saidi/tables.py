"""A plan as the tables of a result."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Ints, Texts
from engine.networks.grid.model import Grid
from engine.power.saidi.case import NOISE, Case, Plan, Points
from engine.power.saidi.programme import Programme
from engine.power.saidi.segments import Segments
from engine.study.bill import Item, bill_of
from engine.study.progress import Progress


def actions(case: Case, plan: Plan, progress: Progress) -> tuple[pd.DataFrame, Segments]:
    """The work list, and the segments once it is done. Each row's saving follows those above."""
    grid, params = case.grid, case.params
    rows: list[tuple[str, int, float, float, float]] = []
    if plan.moves:
        bare = {"locked_sites": (), "max_new_breakers": 0, "max_series": 2 * grid.lines}
        unaided = Programme(Case(grid, params.model_copy(update=bare)), progress)
        layout = unaided.layout(grid.is_open)
        for closing in np.flatnonzero(grid.is_open & ~plan.is_open).tolist():
            openings = layout.loop(closing).openings
            opening = int(openings[plan.is_open[openings]][0])
            before, layout = layout, layout.moved(closing, opening)
            saved = before.curves.total[0] - layout.curves.total[0]
            rows.append(("close", closing, 0.0, 0.0, 0.0))
            rows.append(("open", opening, params.move_cost_eur, params.move_hours, saved))
        segments = Segments(grid, grid.tree_with(plan.is_open), grid.breaker, case.line_minutes)
    else:
        segments = case.today.copy()
    sites = np.flatnonzero(np.isin(segments.end, plan.new_breakers))
    while len(sites):
        progress.check()
        benefits = segments.benefits(sites)
        best = int(benefits.argmax())
        end = segments.end[sites[best]]
        rows.append(("add_breaker", end, case.price_eur[end], params.breaker_hours, benefits[best]))
        segments.add_breaker(sites[best])
        sites = np.delete(sites, best)

    figures = ["cost_eur", "crew_hours", "customer_minutes_saved"]
    table = pd.DataFrame(rows, columns=["action", "end", *figures])
    ends = table.pop("end").to_numpy(np.int64)
    table.insert(1, "line", grid.line_ids[ends // 2])
    table.insert(2, "station", grid.station_ids[grid.end_station[ends]])
    table = table.astype(dict.fromkeys(figures, float))
    return grid.space.table(table, grid.end_points(ends)), segments


def bill(case: Case, plan: Plan) -> pd.DataFrame:
    prices, amounts = np.unique(case.price_eur[plan.new_breakers], return_counts=True)
    items = [
        Item("Circuit breaker", amount, "pieces", price)
        for price, amount in zip(prices, amounts, strict=True)
    ]
    if plan.moves:
        items.append(Item("Moved open point", plan.moves, "moves", case.params.move_cost_eur))
    return bill_of(items).astype({"amount": int})


def budget_curve(case: Case, points: list[Points]) -> pd.DataFrame:
    """Doing nothing, and then each plan met that saves more than all cheaper ones."""
    cost, minutes = (np.concatenate(parts) for parts in zip(*points, strict=True))
    order = np.lexsort((minutes, cost))
    cost, minutes = np.append(0, cost[order]), np.append(case.minutes_before, minutes[order])
    gains = minutes[1:] < np.minimum.accumulate(minutes)[:-1] - NOISE * case.minutes_before
    cost, minutes = cost[np.append(True, gains)], minutes[np.append(True, gains)]
    return pd.DataFrame(
        {
            "cost_eur": cost,
            "customer_minutes_saved": case.minutes_before - minutes,
            "saidi_min": minutes / case.grid.customers.sum(),
            "net_value_eur": case.net_value_eur(minutes, cost),
        }
    )


def grid_tables(case: Case, after: Segments) -> dict[str, pd.DataFrame]:
    """Feeders, lines and stations, before and after, and the sites and switchgear of today."""
    grid = case.grid
    names = grid.line_ids.repeat(2) + "@" + grid.station_ids[grid.end_station]
    ends = grid.station_ids[grid.end_station]
    heads = np.flatnonzero(grid.source[grid.end_station])
    lines: dict[str, Any] = {"line": grid.line_ids, "from": ends[::2], "to": ends[1::2]}
    stations = {"station": grid.station_ids, "source": grid.source, "customers": grid.customers}
    feeders: dict[str, Any] = {"feeder": names[heads]}
    for when, segments in (("before", case.today), ("after", after)):
        lines |= _line_columns(segments, names, when)
        stations |= _station_columns(segments, when)
        feeders |= _feeder_columns(segments, heads, when)
    return {
        "feeders": pd.DataFrame(feeders).sort_values("cml_before", ascending=False, kind="stable"),
        "sites": _sites(case, names),
        "lines": grid.space.table(lines, grid.routes),
        "stations": grid.space.table(stations, shapely.points(grid.xy_m)),
        "switchgear": _switchgear(grid, names),
    }


def _line_columns(segments: Segments, names: Texts, when: str) -> dict[str, Any]:
    trips = segments.trips[segments.line_rank]
    return {
        f"trips_{when}": names[segments.end[trips]],
        f"customers_cut_off_{when}": segments.customers_below[trips],
        f"segment_cml_{when}": (segments.minutes_below * segments.customers_below)[trips],
        f"rank_{when}": segments.line_rank,
        f"cut_first_{when}": trips,
        f"cut_last_{when}": trips + segments.size[trips] - 1,
    }


def _station_columns(segments: Segments, when: str) -> dict[str, Any]:
    # Each fault's minutes go to the stretch of ranks that it cuts off.
    first, count = segments.trips, len(segments.trips) + 1
    starts = np.bincount(first, segments.own_minutes, count)
    stops = np.bincount(first + segments.size[first], segments.own_minutes, count)
    minutes = np.cumsum(starts - stops).round(9) + 0.0
    return {
        f"outage_{when}_min": minutes[segments.station_rank],
        f"rank_{when}": segments.station_rank,
    }


def _feeder_columns(segments: Segments, heads: Ints, when: str) -> dict[str, Any]:
    first = segments.line_rank[heads // 2]
    closed = segments.end[first] == heads
    lost = np.append(0, np.cumsum(segments.own_minutes * segments.customers_below[segments.trips]))
    minutes = closed * (lost[first + segments.size[first]] - lost[first])
    customers = closed * segments.customers_below[first]
    return {
        f"customers_{when}": customers,
        f"cml_{when}": minutes,
        f"saidi_{when}_min": minutes / np.where(customers > 0, customers, 1),
    }


def _sites(case: Case, names: Texts) -> pd.DataFrame:
    grid, today = case.grid, case.today
    ranks = today.ranks_of(case.listed & ~grid.breaker)
    ranks = ranks[np.argsort(-today.benefits(ranks), kind="stable")]
    ends = today.end[ranks]
    reasons = case.locked[ends], case.banned[ends], today.in_series[ranks] >= case.params.max_series
    columns = {
        "site": names[ends],
        "line": grid.line_ids[ends // 2],
        "customer_minutes_saved": today.benefits(ranks),
        "cost_eur": case.price_eur[ends],
        "state": np.select(reasons, ["locked", "banned", "blocked"], "free").astype(object),
    }
    return grid.space.table(columns, grid.end_points(ends))


def _switchgear(grid: Grid, names: Texts) -> pd.DataFrame:
    marks = {"breaker": grid.breaker, "fuse": grid.fuse, "open_point": grid.is_open}
    device, ends = np.nonzero(np.array(list(marks.values())))
    kinds = np.array(list(marks), object)
    columns = {"site": names[ends], "line": grid.line_ids[ends // 2], "device": kinds[device]}
    return grid.space.table(columns, grid.end_points(ends))
