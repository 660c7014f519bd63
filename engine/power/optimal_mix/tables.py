"""The tables of a mix."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Floats
from engine.networks.grid.model import Grid
from engine.networks.grid.works import guarded_lines
from engine.power.optimal_mix.evaluator import NOTHING, Current, Evaluator, Found, Mix
from engine.power.optimal_mix.local_search import thinned
from engine.power.shared.reliability.equipment import DEVICE_WORDS, Device
from engine.study.bill import Item, bill_of


def _shape(grid: Grid, device: Device) -> shapely.Geometry:
    vertices = np.array(device.vertices)
    if device.kind == "scg":
        return shapely.line_merge(shapely.multilinestrings(grid.routes[vertices - grid.stations]))
    if device.kind == "cb":
        return grid.end_points(grid.tree.end[vertices])[0]
    return shapely.Point(grid.xy_m[vertices[0]])


def shopping_list(evaluator: Evaluator, year_of: dict[int, int]) -> pd.DataFrame:
    """The devices by year, and then by their worth."""
    mix = frozenset(year_of)
    current, grid = Current(evaluator, mix), evaluator.grid
    worth = {index: -current.gain(frozenset([index])) for index in sorted(mix)}
    order = sorted(worth, key=lambda index: (year_of[index], -worth[index]))
    devices = [evaluator.devices[index] for index in order]
    rows = [
        (
            device.kind,
            device.site,
            evaluator.routes[evaluator.routes_of[index][0]].name,
            device.cost_eur,
            worth[index],
        )
        for index, device in zip(order, devices, strict=True)
    ]
    table = pd.DataFrame(
        rows, columns=["device", "site", "route", "cost_eur", "profit_lost_without_eur"]
    )
    table = table.astype({"cost_eur": float, "profit_lost_without_eur": float})
    table["year"] = np.array([year_of[index] for index in order], int)
    return grid.space.table(table, [_shape(grid, device) for device in devices])


def bill(devices: pd.DataFrame) -> pd.DataFrame:
    groups = devices.groupby(["device", "cost_eur"]).size().items()
    return bill_of(Item(DEVICE_WORDS[kind], n, "piece", price) for (kind, price), n in groups)


def budget_curve(evaluator: Evaluator, mix: Mix, saved: float) -> pd.DataFrame:
    points = [np.array([evaluator.cost(mix), saved, evaluator.profit(mix)])]
    for step in thinned(evaluator, mix):
        _, minutes, profit_eur = points[-1]
        cost_eur = evaluator.cost(step.mix)
        points.append(np.array([cost_eur, minutes - step.more_minutes, profit_eur + step.gain_eur]))
    points[-1] = np.zeros(3)  # as it is, but for rounding
    return pd.DataFrame(
        points[::-1], columns=["cost_eur", "customer_minutes_saved", "net_value_eur"]
    )


def _per_vertex(evaluator: Evaluator, mix: Mix) -> Floats:
    """The customer minutes that each line's faults cause, and each station's outage."""
    found = np.zeros((2, evaluator.grid.tree.root))
    for number, route in enumerate(evaluator.routes):
        found[:, route.vertices] = evaluator.details(number, mix & evaluator.bearing[number])
    return found


def grid_tables(evaluator: Evaluator, found: Found) -> dict[str, pd.DataFrame]:
    grid, stations = evaluator.grid, evaluator.grid.stations
    cases = {"before": _per_vertex(evaluator, NOTHING), "after": _per_vertex(evaluator, found.mix)}
    routes = [
        {
            "route": route.name,
            "lines": int((route.vertices >= stations).sum()),
            **{f"cml_{when}": values[0, route.vertices].sum() for when, values in cases.items()},
            "devices": len(found.mix & route.owned),
            "proven": number in found.proven,
        }
        for number, route in enumerate(evaluator.routes)
    ]
    per_station = {"station": grid.station_ids, "source": grid.source, "customers": grid.customers}
    per_station |= {f"outage_{when}_min": values[1, :stations] for when, values in cases.items()}
    per_line = {"line": grid.line_ids} | {
        f"cml_{when}": values[0, stations:] for when, values in cases.items()
    }
    return {
        "routes": pd.DataFrame(routes),
        "stations": grid.space.table(per_station, shapely.points(grid.xy_m)),
        "lines": grid.space.table(per_line, grid.routes),
        "candidates": _candidates(evaluator),
        "existing": _existing(grid),
    }


def _candidates(evaluator: Evaluator) -> pd.DataFrame:
    """A row for each device and each line or station that it is on."""
    grid, rows = evaluator.grid, []
    for device in evaluator.devices:
        for vertex in device.vertices:
            line = grid.tree.end[vertex] // 2 if device.kind == "cb" else vertex - grid.stations
            place = (
                ("", grid.station_ids[vertex])
                if device.kind == "iss"
                else (grid.line_ids[line], "")
            )
            rows.append((device.kind, device.site, device.cost_eur, *place))
    return pd.DataFrame(rows, columns=["device", "site", "cost_eur", "line", "station"])


def _existing(grid: Grid) -> pd.DataFrame:
    rows = []
    for name, flags in (
        ("Open point", grid.is_open),
        ("Breaker", grid.breaker),
        ("Fuse", grid.fuse),
        ("Fault indicator", grid.cfpi),
    ):
        ends = np.flatnonzero(flags)
        rows += [
            (name, grid.end_name(e), at)
            for e, at in zip(ends.tolist(), grid.end_points(ends), strict=True)
        ]
    for station in np.flatnonzero(grid.remote & ~grid.source):
        rows.append(
            ("Intelligent substation", grid.station_ids[station], shapely.Point(grid.xy_m[station]))
        )
    for line in np.flatnonzero(guarded_lines(grid)):
        rows.append(("Cable guard", grid.line_ids[line], grid.routes[line]))
    names, sites, shapes = zip(*rows, strict=True)
    return grid.space.table({"equipment": names, "site": sites}, list(shapes))
