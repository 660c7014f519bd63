"""The tables and totals of a result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.homes.model import Homes
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import Plan
from engine.power.shared.demand import Demand
from engine.study.bill import COLUMNS_IN_ANY_CURRENCY, Item, bill_of
from engine.study.result import Status

# A limit counts as binding within this share of it, since cables come in steps.
_BINDING = 0.9


def served(plans: Sequence[Plan]) -> bool:
    return all(plan.found.design for plan in plans)


def total_cost(plans: Sequence[Plan]) -> float:
    """NaN if an area has no design."""
    return sum(plan.found.cost for plan in plans) if served(plans) else np.nan


def status(plans: Sequence[Plan]) -> Status:
    if served(plans):
        return "optimal" if all(plan.found.proven for plan in plans) else "best_found"
    return "infeasible" if any(np.isinf(plan.found.bound) for plan in plans) else "none_found"


def increase_pct(cost: float, base_cost: float) -> float:
    return 100 * (cost / base_cost - 1) if base_cost else 0.0


def totals(plans: Sequence[Plan], params: CoincidenceParams) -> dict[str, float]:
    cost, rate, years = total_cost(plans), params.interest_pct / 100, params.lifetime_years
    per_home = cost / sum(plan.case.area.homes for plan in plans)
    trees = [plan.design.tree for plan in plans] if served(plans) else []
    return {
        "cost": cost,
        "cost_per_home": per_home,
        "cost_per_home_year": per_home / ((1 + rate) ** -np.arange(1.0, years + 1)).sum(),
        "length_m": sum(tree.length_m.sum() for tree in trees) if trees else np.nan,
        "branches": sum(int((tree.up < 0).sum()) for tree in trees) if trees else np.nan,
    }


def scenarios(plans: Mapping[str, Sequence[Plan]], params: CoincidenceParams) -> pd.DataFrame:
    rows = []
    for name, own in plans.items():
        row = totals(own, params)
        trench = row["length_m"] * own[0].case.catalogue.trench_price
        rows.append(
            {
                "scenario": name,
                "cost": row["cost"],
                "cost_increase_pct": increase_pct(row["cost"], total_cost(plans["base"])),
                **row,
                "trench_cost": trench,
                "cable_cost": row["cost"] - trench,
                "status": status(own),
            }
        )
    return pd.DataFrame(rows)


def laid(plan: Plan) -> dict[str, Any]:
    """The columns that determine a design."""
    ids, tree, types = plan.case.area.ids, plan.design.tree, plan.case.catalogue
    return {
        "from": ids[tree.parent[tree.vertex]],
        "to": ids[tree.vertex],
        "cross_section_mm2": types.section_mm2[plan.design.option],
        "parallel": types.parallel[plan.design.option],
        "transformer": ids[0],
    }


def scenario_cables(plans: Mapping[str, Sequence[Plan]]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"scenario": name, **laid(plan)})
        for name, own in plans.items()
        for plan in own
    )


def cables(homes: Homes, plans: Sequence[Plan], base: Sequence[Plan]) -> pd.DataFrame:
    frames, shapes = [], []
    for plan, other in zip(plans, base, strict=True):
        case, tree, option = plan.case, plan.design.tree, plan.design.option
        first, last = tree.parent[tree.vertex], tree.vertex
        before = _areas_by_route(other if other.found.design else plan)
        change = [
            "new_route" if route not in before else "thicker" if mm2 > before[route] else "none"
            for route, mm2 in _areas_by_route(plan).items()
        ]
        columns = {
            **laid(plan),
            "length_m": tree.length_m,
            "cost": tree.length_m * case.net.price[option],
            "flow_kw": tree.flow_kw,
            "loading_pct": 100 * tree.flow_kw / case.catalogue.capacity_kw[option],
            "drop_pct": case.drops_pct(tree, option),
            "distance_m": tree.from_source(tree.length_m),
            "change": change,
        }
        frames.append(pd.DataFrame(columns)[::-1])
        shapes.append(case.area.drawn(first, last)[::-1])
    return homes.space.table(pd.concat(frames), np.concatenate(shapes))


def _areas_by_route(plan: Plan) -> dict[frozenset[int], float]:
    tree = plan.design.tree
    routes = map(frozenset, zip(tree.parent[tree.vertex], tree.vertex, strict=True))
    return dict(zip(routes, plan.case.net.area[plan.design.option], strict=True))


def feeders(plans: Sequence[Plan]) -> pd.DataFrame:
    rows = []
    for plan in plans:
        case, tree, option = plan.case, plan.design.tree, plan.design.option
        loading = tree.worst_behind(tree.flow_kw / case.catalogue.capacity_kw[option])
        drop = tree.worst_behind(case.drops_pct(tree, option))
        homes = tree.behind(case.area.is_home[tree.vertex])
        for head in np.flatnonzero(tree.up < 0):
            shares = {
                "voltage": drop[head] / case.catalogue.max_drop_pct,
                "current": loading[head],
                "none": _BINDING,
            }
            ids = case.area.ids[[0, tree.vertex[head]]]
            limit = max(shares, key=shares.__getitem__)
            rows.append((*ids, int(homes[head]), 100 * loading[head], drop[head], limit))
    names = ["transformer", "first_stop", "homes", "loading_pct", "drop_pct", "limit"]
    return pd.DataFrame(rows, columns=names)


def areas(plans: Sequence[Plan], base: Sequence[Plan], built: Sequence[float]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "transformer": plan.case.area.ids[0],
            "homes": plan.case.area.homes,
            "cost": plan.design.cost,
            "base_cost": total_cost([other]),
            "cost_increase_pct": increase_pct(plan.design.cost, total_cost([other])),
            "built_cost": built_cost,
            "peak_kw": plan.case.flow_kw(plan.case.area.peak_kw),
            "rating_kva": plan.case.area.rating_kva,
            "status": status([plan]),
        }
        for plan, other, built_cost in zip(plans, base, built, strict=True)
    )


def bill(plans: Sequence[Plan]) -> pd.DataFrame:
    rows = []
    for plan in plans:
        types = plan.case.catalogue
        for length, k in zip(plan.design.tree.length_m, plan.design.option, strict=True):
            section, parallel = types.section_mm2[k], types.parallel[k]
            rows += [
                (0, "Trench", types.trench_price, length),
                (section, f"Cable, {section:g} mm²", types.cable_price[k], length * parallel),
                (np.inf, "Laying further cables", types.laying_price, length * (parallel - 1)),
            ]
    keys = ["order", "item", "unit_price"]
    table = pd.DataFrame(rows, columns=[*keys, "amount"]).groupby(keys, as_index=False).sum()
    lines = table.loc[table.amount > 0, ["item", "amount", "unit_price"]].itertuples(index=False)
    items = [Item(name, amount, "m", price) for name, amount, price in lines]
    return bill_of(items, COLUMNS_IN_ANY_CURRENCY)


def curves(demands: Mapping[str, Demand], peak_kw: float) -> pd.DataFrame:
    homes = np.unique(np.geomspace(1, 200, 30).round())
    return pd.concat(
        pd.DataFrame({"scenario": name, "homes": homes}).assign(
            peak_per_home_kw=demand.flow_kw(homes, peak_kw) / homes
        )
        for name, demand in demands.items()
    )
