"""The order in which the zones are built, and the cash that follows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from engine.fibre.town import money
from engine.fibre.town.design import Design
from engine.fibre.town.params import TownParams
from engine.networks.arrays import Floats, Ints
from engine.problems import InputError
from engine.study.words import money as in_words

_MOST_YEARS = 100


@dataclass(frozen=True, eq=False)
class Schedule:
    # By zone:
    rank: Ints  # from 0
    year: Ints
    cost_eur: Floats  # its equipment, and the trenches and office that no earlier zone needed
    # By node:
    built_with: Ints  # the zone; -1 if none


def schedule_of(design: Design) -> Schedule:
    """Again and again, the zone with the most value per euro that it still needs."""
    needs, zones = _needs(design), len(design.zone_node)
    needed_by = needs.T.tocsr()
    value_eur = design.by_zone(design.town.value_eur)
    open_eur = needs @ design.node_eur + design.equipment_eur
    rank, cost_eur = np.full(zones, -1), np.zeros(zones)
    built_with = np.full(len(design.via), -1)
    for turn in range(zones):
        zone = np.where(rank < 0, value_eur / np.maximum(open_eur, 1e-9), -np.inf).argmax()
        nodes = needs.indices[needs.indptr[zone] : needs.indptr[zone + 1]]
        nodes = nodes[built_with[nodes] < 0]
        rank[zone], built_with[nodes] = turn, zone
        cost_eur[zone] = design.equipment_eur[zone] + design.node_eur[nodes].sum()
        open_eur -= design.node_eur[nodes] @ needed_by[nodes]
    return Schedule(rank, _years(design.town.params, cost_eur, rank), cost_eur, built_with)


def _needs(design: Design) -> csr_array:
    """By zone and node: whether the node is on the way of one of the zone's buildings."""
    parent, pairs = design.parent.tolist(), set[tuple[int, int]]()
    zones, feet = design.zone[design.passed], design.town.foot[design.passed]
    for zone, node in zip(zones.tolist(), feet.tolist(), strict=True):
        while node >= 0 and (zone, node) not in pairs:
            pairs.add((zone, node))
            node = parent[node]
    zone_of, node_of = np.array(list(pairs), np.int64).reshape(-1, 2).T
    shape = len(design.zone_node), len(parent)
    return csr_array((np.ones(len(pairs)), (zone_of, node_of)), shape=shape)


def _years(params: TownParams, cost_eur: Floats, rank: Ints) -> Ints:
    """The first year in which the budgets so far cover the spending so far."""
    budget_eur = params.budget_eur_per_year
    if budget_eur is None:
        return np.zeros(len(rank), np.int64)
    if cost_eur.sum() > _MOST_YEARS * budget_eur:
        raise InputError(
            f"At {in_words(budget_eur)} a year, a plan of {in_words(cost_eur.sum())} takes over "
            f"{_MOST_YEARS} years. Raise the yearly budget (budget_eur_per_year)."
        )
    spent_eur = np.cumsum(cost_eur[np.argsort(rank)])[rank]
    return np.maximum(np.ceil(spent_eur / budget_eur - 1e-9) - 1, 0).astype(np.int64)


def cash_of(design: Design, schedule: Schedule, params: TownParams) -> pd.DataFrame:
    """By year. `params` may hold another market than that for which the design was made."""
    town, share = design.town, money.take_up(params)
    drop_eur = money.drop_prices_eur(params, town.ground.drop_m)
    years = params.years + 1 + schedule.year.max(initial=0)
    names = ("subscribers", "passing_eur", "upkeep_eur", "connecting_eur", "months")
    flows = {name: np.zeros(years) for name in names}
    year_of = np.append(schedule.year, -1)[design.zone]
    for year in np.unique(schedule.year):
        own, life = year_of == year, slice(year, year + params.years + 1)
        homes, passing_eur = town.homes[own].sum(), schedule.cost_eur[schedule.year == year].sum()
        sizes, size_of = np.unique(town.homes[own], return_inverse=True)
        drops_eur = np.bincount(size_of, drop_eur[own]) @ money.drop_chances(share, sizes)
        connections_eur = params.connect_eur * homes * np.diff(share, prepend=0)
        flows["subscribers"][life] += homes * share
        flows["months"][life] += homes * money.billed_months(share)
        flows["connecting_eur"][life] += drops_eur + connections_eur
        flows["passing_eur"][year] += passing_eur
        flows["upkeep_eur"][life][1:] += params.upkeep_pct / 100 * passing_eur
    months = flows.pop("months")
    flows["running_eur"] = months * params.running_eur_per_month
    spent_eur = sum(flow for name, flow in flows.items() if name.endswith("_eur"))
    flows["revenue_eur"] = months * params.revenue_eur_per_month
    cash_eur = flows["revenue_eur"] - spent_eur
    return pd.DataFrame(
        {
            "year": np.arange(years),
            **flows,
            "cash_eur": cash_eur,
            "running_total_eur": cash_eur.cumsum(),
            "discounted_total_eur": (cash_eur * money.discounts(params, years)).cumsum(),
        }
    )


def npv_eur(design: Design, schedule: Schedule, params: TownParams) -> float:
    """As the last row of `cash_of`, by a shorter way."""
    town = design.town
    value_eur = design.by_zone(money.values_eur(params, town.homes, town.ground.drop_m))
    delay = (1 + params.discount_pct / 100) ** -schedule.year.astype(float)
    return float(delay @ (value_eur - money.upkeep_weight(params) * schedule.cost_eur))
