"""The tables of a result. Totals are over the areas that have a plan under the chosen policy."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.networks.homes.model import Homes
from engine.power.reinforcement.inputs.flows import controlled_devices, device_counts, shares
from engine.power.reinforcement.model import TAPS, a_period_earlier, discounts, yearly_payment
from engine.power.reinforcement.params import BACKLOG, DEVICES, ReinforcementParams
from engine.power.reinforcement.planner import Planned
from engine.power.reinforcement.untouched import Untouched
from engine.study.bill import Item, bill_of

Plans = Mapping[str, Planned]  # of one area, by policy
_MEASURE = {
    **{"year": int, "area": str, "measure": str, "from": str, "to": str, "equipment": str},
    **{"length_m": float, "cost_eur": float},
}


def _changes(planned: Planned) -> Iterator[tuple[int, int, int, int]]:
    """Period, trench, and its states before and after; from the transformer outward."""
    after = planned.plan.cables
    before = a_period_earlier(after)
    for period, trench in np.argwhere(before != after)[::-1].tolist():
        yield period, trench, before[period, trench], after[period, trench]


def _measures(homes: Homes, planned: Planned) -> Iterator[tuple[Any, ...]]:
    """Rows of `_MEASURE`, each with its shape."""
    assert homes.cables is not None
    model, area, stations = planned.model, planned.model.area, planned.plan.stations
    cables_eur, station_eur = model.investments_eur(planned.plan)
    for period in np.flatnonzero(stations != a_period_earlier(stations)).tolist():
        what = "transformer", area.name, "", area.stations[stations[period]].name, np.nan
        place = shapely.Point(homes.xy_m[area.row])
        yield model.first_years[period], area.name, *what, station_eur[period], place
    sections = [f"{kind.cross_section_mm2:g}" for kind in model.params.cable_types]
    for period, trench, before, after in _changes(planned):
        yield (
            model.first_years[period],
            area.name,
            "parallel" if model.states.keeps_old[after] else "replace",
            area.from_ids[trench],
            area.to_ids[trench],
            " + ".join(np.repeat(sections, model.states.laid(before, after))) + " mm²",
            area.length_m[trench],
            cables_eur[period, trench],
            homes.cables.shapes[homes.cables.feeding[area.tree.vertex[trench]]],
        )


def _work_list(homes: Homes, plans: Sequence[Planned]) -> pd.DataFrame:
    rows = [row for planned in plans for row in _measures(homes, planned)]
    table = pd.DataFrame(rows, columns=[*_MEASURE, "shape"]).astype(_MEASURE)
    return table.sort_values("year", kind="stable")


def measures(homes: Homes, plans: Sequence[Planned]) -> pd.DataFrame:
    table = _work_list(homes, plans)
    return homes.space.table(table.drop(columns="shape"), table["shape"].to_numpy())


def other_measures(homes: Homes, areas: Sequence[Plans], chosen: str) -> pd.DataFrame:
    return pd.concat(
        _work_list(homes, [plans[name] for plans in areas if plans[name].found])
        .drop(columns="shape")
        .assign(plan=name)
        for name in areas[0]
        if name != chosen
    )


def area_years(areas: Sequence[Plans]) -> pd.DataFrame:
    """Each plan's station, tap and worst figures in each year."""
    frames = []
    for name, planned in (item for plans in areas for item in plans.items()):
        if not planned.found:
            continue
        model, period, found = planned.model, planned.model.period_of, planned.found
        names = np.array([station.name for station in model.area.stations], object)
        columns = {
            "plan": name,
            "area": model.area.name,
            "year": model.params.first_year + np.arange(len(period)),
            "station": names[found.plan.stations[period]],
            "tap_pct": model.params.tap_step_pct * TAPS[found.plan.settings[period] % len(TAPS)],
            "load_kw": model.flows.load_kva[period, -1].real,
            "feed_in_kw": model.flows.feed_in_kw[period, -1],
        }
        for prefix, figures in (("", found.linear), ("ac_", found.ac)):
            headings = (f"{prefix}{what}_pct" for what in ("drop", "rise", "loading"))
            columns |= zip(headings, (figures[period] * [1, 1, 100]).T, strict=True)
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def years(
    plans: Sequence[Planned], today: Sequence[Untouched], params: ReinforcementParams
) -> pd.DataFrame:
    investment_eur = np.sum([planned.investment_eur for planned in plans], axis=0)
    homes = sum(planned.model.area.homes for planned in plans)
    return pd.DataFrame(
        {
            "year": params.years,
            **{f"{device}_pct": 100 * shares(params, device) for device in DEVICES},
            "homes_outside": sum(area.homes_outside for area in today),
            "investment_eur": investment_eur,
            "invested_eur": investment_eur.cumsum(),
            "least_eur": sum(one.least_eur[one.model.period_of] for one in plans),
            "cost_per_home_eur": yearly_payment(params) * investment_eur.cumsum() / homes,
        }
    )


def policy_years(areas: Sequence[Plans], params: ReinforcementParams) -> pd.DataFrame:
    frames = []
    for control in params.policies:
        if all(plans[control].found for plans in areas):
            spent = np.sum([plans[control].investment_eur for plans in areas], axis=0)
            columns = {"control": control, "year": params.years, "investment_eur": spent}
            frames.append(pd.DataFrame(columns).assign(invested_eur=spent.cumsum()))
    return pd.concat(frames)


def policies(areas: Sequence[Plans], params: ReinforcementParams) -> pd.DataFrame:
    """A policy's totals are empty if it leaves an area without a plan."""
    rows = []
    for control in params.policies:
        own, row = [plans[control] for plans in areas], dict[str, Any](control=control)
        if all(planned.found for planned in own):
            row["invested_eur"] = sum(planned.investment_eur.sum() for planned in own)
            row["present_value_eur"] = sum(planned.present_value_eur for planned in own)
            row["bound_eur"] = sum(planned.bound_eur for planned in own)
        pairs = [(plans["none"], plans[control]) for plans in areas]
        rows.append(row | _worth([(a, b) for a, b in pairs if a.found and b.found], control))
    money = ["invested_eur", "present_value_eur", "bound_eur", "worth_eur"]
    money += ["least_worth_eur", "most_worth_eur", "worth_per_device_year_eur"]
    return pd.DataFrame(rows, columns=["control", *money])


def _worth(pairs: Sequence[tuple[Planned, Planned]], control: str) -> dict[str, float]:
    """Over the areas that have a plan both without control and with it."""
    if not pairs:
        return {}
    worth = {"worth_eur": sum(a.present_value_eur - b.present_value_eur for a, b in pairs)}
    if control == "none":
        return worth
    params, device_years = pairs[0][0].model.params, 0.0
    for planned, _ in pairs:
        for device in controlled_devices(control):
            listed, new = device_counts(planned.model.area, params, device)
            device_years += float(discounts(params) @ (listed + new))
    return worth | {
        # Control never raises an area's optimum.
        "least_worth_eur": sum(max(a.bound_eur - b.present_value_eur, 0) for a, b in pairs),
        "most_worth_eur": sum(a.present_value_eur - b.bound_eur for a, b in pairs),
        "worth_per_device_year_eur": worth["worth_eur"] / device_years if device_years else np.nan,
    }


def areas(
    homes: Homes, every: Sequence[Plans], today: Sequence[Untouched], control: str
) -> pd.DataFrame:
    rows = []
    for plans, left in zip(every, today, strict=True):
        own, area = plans[control], plans[control].model.area
        row = {
            "area": area.name,
            "homes": area.homes,
            "rating_kva": area.stations[0].rating_kva,
            "first_overload_year": left.first_year,
            "transformer_overload_year": left.station_year,
            **dict.fromkeys(("invested_eur", "present_value_eur", "bound_eur"), np.nan),
            **dict.fromkeys(("control_worth_eur", "backlog_eur"), np.nan),
            "outcome": "none_found" if np.isnan(own.needs_station_year) else "needs_station",
            "needs_station_year": own.needs_station_year,
        }
        if own.found:
            row["outcome"] = "planned"
            row["invested_eur"] = own.investment_eur.sum()
            row["present_value_eur"] = own.present_value_eur
            row["bound_eur"] = own.bound_eur
            row["backlog_eur"] = plans[BACKLOG].investment_eur.sum()
            if plans["none"].found:
                row["control_worth_eur"] = plans["none"].present_value_eur - own.present_value_eur
        rows.append(row)
    places = homes.xy_m[[plans[control].model.area.row for plans in every]]
    return homes.space.table(pd.DataFrame(rows), shapely.points(places))


def network(
    homes: Homes, plans: Sequence[Planned], today: Sequence[Untouched]
) -> dict[str, pd.DataFrame]:
    """The tables `cables` and `homes`."""
    assert homes.cables is not None
    areas = [planned.model.area for planned in plans]
    far = np.concatenate([area.tree.vertex for area in areas])
    names, is_home = homes.ids[homes.area[far]], homes.is_home[far]
    cables = {
        "area": names,
        "from": np.concatenate([area.from_ids for area in areas]),
        "to": homes.ids[far],
        "overload_year": np.concatenate([left.cable_year for left in today]),
    }
    ends = {
        "area": names[is_home],
        "id": homes.ids[far[is_home]],
        "outside_band_year": np.concatenate([left.voltage_year for left in today])[is_home],
    }
    return {
        "cables": homes.space.table(cables, homes.cables.shapes[homes.cables.feeding[far]]),
        "homes": homes.space.table(ends, shapely.points(homes.xy_m[far[is_home]])),
    }


def bill(plans: Sequence[Planned], params: ReinforcementParams) -> pd.DataFrame:
    trench_m, cable_m = 0.0, np.zeros(len(params.cable_types))
    bought: defaultdict[int, int] = defaultdict(int)
    for planned in plans:
        model, stations = planned.model, planned.plan.stations
        for _, trench, before, after in _changes(planned):
            trench_m += model.area.length_m[trench]
            cable_m += model.area.length_m[trench] * model.states.laid(before, after)
        for station in stations[stations != a_period_earlier(stations)].tolist():
            bought[station] += 1
    level = params.price_index_pct / 100
    items = [Item("Trench", trench_m, "m", level * params.trench_cost_per_m)]
    for kind, metres in zip(params.cable_types, cable_m.tolist(), strict=True):
        name = f"Cable, {kind.cross_section_mm2:g} mm²"
        items.append(Item(name, metres, "m", level * kind.price_per_m))
    for number, one in enumerate(params.station_types, 1):
        items.append(Item(f"Transformer, {one.name}", bought[number], "", level * one.price))
    return bill_of(item for item in items if item.amount)
