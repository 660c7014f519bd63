"""A plan as the tables of a result."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Floats, Ints, Texts
from engine.networks.grid.model import Grid
from engine.power.saidi.case import NOISE, Case, Plan, Points
from engine.power.saidi.segments import Segments
from engine.power.saidi.splits import split_gains
from engine.power.saidi.work_list import WorkList
from engine.power.shared.reliability.outages import Outages
from engine.study.bill import Item, bill_of

_MINUTES_A_YEAR = 60 * 8760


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
    saved, today = case.minutes_before - minutes, case.basis.outages([], case.model.name)
    return pd.DataFrame(
        {
            "cost_eur": cost,
            "customer_minutes_saved": saved,
            "saidi_min": (today.cml - saved) / case.grid.customers.sum(),
            "net_value_eur": case.net_value_eur(minutes, cost),
        }
    )


def curve_of_work_list(case: Case, works: WorkList, today: Outages) -> pd.DataFrame:
    """Stopping after each job, for a plan whose value is not in the search's minutes alone."""
    cost = np.cumsum([0, *(job.cost_eur for job in works.jobs)], dtype=float)
    saved, yearly_eur = (
        np.append(0, one.cumsum()) for one in (works.minutes_saved, works.yearly_eur)
    )
    return pd.DataFrame(
        {
            "cost_eur": cost,
            "customer_minutes_saved": saved,
            "saidi_min": (today.cml - saved) / case.grid.customers.sum(),
            "net_value_eur": case.params.present_value_factor * yearly_eur - cost,
        }
    )


def indices(interruptions: Any, minutes: Any, kw_minutes: Any, when: str) -> dict[str, Any]:
    """The standard indices, of stations or of the whole grid."""
    return {
        f"saifi_{when}": interruptions,
        f"saidi_{when}_min": minutes,
        f"caidi_{when}_min": minutes / np.where(interruptions > 0, interruptions, np.nan),
        f"asai_{when}_pct": 100 * (1 - minutes / _MINUTES_A_YEAR),
        f"ens_{when}_mwh": kw_minutes / 60_000,
    }


def indices_by_station(grid: Grid, outages: dict[str, Outages]) -> pd.DataFrame:
    columns = {"station": grid.station_ids, "customers": grid.customers}
    for when, one in outages.items():
        columns |= indices(
            one.station_interruptions, one.station_min, one.station_min * grid.load_kw, when
        )
    return pd.DataFrame(columns)


def grid_tables(case: Case, outages: dict[str, Outages]) -> dict[str, pd.DataFrame]:
    """Feeders, lines and stations, before and after, and the sites and switchgear of today."""
    grid = case.grid
    names = grid.line_ids.repeat(2) + "@" + grid.station_ids[grid.end_station]
    ends = grid.station_ids[grid.end_station]
    heads = np.flatnonzero(grid.source[grid.end_station])
    lines: dict[str, Any] = {"line": grid.line_ids, "from": ends[::2], "to": ends[1::2]}
    stations = {"station": grid.station_ids, "source": grid.source, "customers": grid.customers}
    feeders: dict[str, Any] = {"feeder": names[heads]}
    drawn = {}
    for when, one in outages.items():
        segments = drawn[when] = Segments(grid, one.grid.tree, one.grid.breaker, case.trip_minutes)
        lines |= _line_columns(segments, one.line_cml, names, when)
        stations |= {f"outage_{when}_min": one.station_min, f"rank_{when}": segments.station_rank}
        feeders |= _feeder_columns(segments, one, heads, when)
    return {
        "feeders": pd.DataFrame(feeders).sort_values("cml_before", ascending=False, kind="stable"),
        "sites": _sites(case, drawn["before"], names),
        "lines": grid.space.table(lines, grid.routes),
        "stations": grid.space.table(stations, shapely.points(grid.xy_m)),
        "switchgear": _switchgear(grid, names),
    }


def _line_columns(segments: Segments, line_cml: Floats, names: Texts, when: str) -> dict[str, Any]:
    trips = segments.trips[segments.line_rank]
    return {
        f"trips_{when}": names[segments.end[trips]],
        f"customers_cut_off_{when}": segments.customers_below[trips],
        f"segment_cml_{when}": np.bincount(trips, line_cml)[trips],
        f"rank_{when}": segments.line_rank,
        f"cut_first_{when}": trips,
        f"cut_last_{when}": trips + segments.size[trips] - 1,
    }


def _feeder_columns(segments: Segments, outages: Outages, heads: Ints, when: str) -> dict[str, Any]:
    grid, first = outages.grid, segments.line_rank[heads // 2]
    closed = segments.end[first] == heads
    minutes = closed * np.bincount(grid.feeder_of_line, outages.line_cml, grid.lines)[heads // 2]
    customers = closed * segments.customers_below[first]
    return {
        f"customers_{when}": customers,
        f"cml_{when}": minutes,
        f"saidi_{when}_min": minutes / np.where(customers > 0, customers, 1),
    }


def _sites(case: Case, today: Segments, names: Texts) -> pd.DataFrame:
    grid = case.grid
    ranks = today.ranks_of(case.listed & ~grid.breaker)
    saved = today.benefits(ranks) + split_gains(grid, case.repair_minutes)[today.end[ranks]]
    order = np.argsort(-saved, kind="stable")
    ranks, saved = ranks[order], saved[order]
    ends = today.end[ranks]
    reasons = case.locked[ends], case.banned[ends], today.in_series[ranks] >= case.params.max_series
    columns = {
        "site": names[ends],
        "line": grid.line_ids[ends // 2],
        "customer_minutes_saved": saved,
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
