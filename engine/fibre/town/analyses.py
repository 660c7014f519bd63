"""The curve of cost against coverage, and how much each input moves the business case."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.fibre.town.checker import Rules
from engine.fibre.town.design import Design
from engine.fibre.town.goals import answer
from engine.fibre.town.model import Town
from engine.fibre.town.params import SURFACES, TownParams
from engine.fibre.town.schedule import npv_eur, schedule_of
from engine.fibre.town.search import Search
from engine.fibre.town.solve import refusal
from engine.fibre.town.tables import compactly
from engine.networks.streets.model import Streets
from engine.study.check import CheckFailed
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import money, number
from engine.tolerance import agree

_CAPS = 25
_CAP_RANGE = 0.4, 12  # as multiples of the mean cost per home of passing all


def checked(design: Design) -> Design:
    rules = Rules(design.town.streets, design.town.params)
    rebuilt = rules.rebuilt(*compactly(design))
    if rules.faults or not agree(rules.npv_at_once(rebuilt), design.npv_eur):
        raise CheckFailed(f"A design fails its check: {sorted(rules.faults) or 'its NPV is wrong'}")
    return design


def curve(streets: Streets, params: TownParams, progress: Progress) -> Outcome:
    """A plan for each of a range of caps per home, less those that another beats."""
    town = Town(streets, params.model_copy(update={"goal": "cost_cap"}))
    if refused := refusal(town):
        return refused
    search, rounds = Search(town), min(params.reroutings, 1)
    everyone = search.best(town.wish_for(town.allowed), progress.part(0, 0.1), rounds).design
    mean_eur = max(everyone.passing_eur / max(everyone.homes_passed, 1), 1)
    caps_eur = np.unique(np.round(mean_eur * np.geomspace(*_CAP_RANGE, _CAPS))).tolist()

    def under(cap_eur: float, own: Progress) -> Design:
        if own.out_of_time():
            return everyone
        return search.best(town.wish_under_cap(cap_eur), own, rounds).design

    progress.update(0.1, "Planning under each cap")
    capped = in_parallel(under, caps_eur, progress.part(0.1, 0.9))
    designs = {np.nan: everyone} | dict(zip(caps_eur, capped, strict=True))
    rows, cheapest_eur = [], np.inf
    for cap_eur, one in sorted(
        designs.items(), key=lambda i: (-i[1].homes_passed, i[1].passing_eur)
    ):
        if one.passing_eur < cheapest_eur:
            cheapest_eur, share_pct = one.passing_eur, 100 * one.homes_passed / town.homes.sum()
            rows.append((cap_eur, one.homes_passed, share_pct, cheapest_eur, checked(one).npv_eur))
    columns = ["cap_eur_per_home", "homes_passed", "coverage_pct", "passing_eur", "npv_eur"]
    table = pd.DataFrame(rows[::-1], columns=columns)
    return Outcome(status="best_found", verdict=_last_homes(table), tables={"curve": table})


def _last_homes(table: pd.DataFrame) -> str:
    last = table.iloc[-1]
    earlier = table[(table.coverage_pct <= last.coverage_pct - 3) & (table.homes_passed > 0)]
    if earlier.empty:
        return f"Passing {number(last.coverage_pct)}% of homes costs {money(last.passing_eur)}."
    before = earlier.iloc[-1]
    each_eur = (last.passing_eur - before.passing_eur) / (last.homes_passed - before.homes_passed)
    return (
        f"The first {number(before.coverage_pct)}% of homes cost "
        f"{money(before.passing_eur / before.homes_passed)} each to pass, and the last "
        f"{number(last.coverage_pct - before.coverage_pct, 2)}% cost {money(each_eur)} each."
    )


def tornado(streets: Streets, params: TownParams, progress: Progress) -> Outcome:
    """One input at a time, with the design and its years held. The swings are assumed."""
    town = Town(streets, params)
    if refused := refusal(town):
        return refused
    found = answer(town, progress.part(0, 0.7))
    design = checked(found.design if found.design.homes_passed else found.subsidised)
    schedule = schedule_of(design)

    def npv_with(names: list[str], factor: float) -> float:
        changes = {name: getattr(params, name) * factor for name in names}
        changes["take_up_pct"] = min(changes.get("take_up_pct", params.take_up_pct), 100)
        repriced = replace(design, town=Town(streets, params.model_copy(update=changes)))
        built = np.flatnonzero(schedule.built_with >= 0)
        zones = len(design.zone_node)
        shared_eur = np.bincount(schedule.built_with[built], repriced.node_eur[built], zones)
        cost_eur = shared_eur + repriced.equipment_eur
        return npv_eur(repriced, replace(schedule, cost_eur=cost_eur), repriced.town.params)

    digging = [*(f"{name}_eur_per_m" for name in SURFACES), "crossing_eur", "barrier_eur"]
    equipment = [
        "point_eur",
        "splitter_eur",
        "port_eur",
        "p2p_port_eur",
        "splice_eur",
        "office_eur",
    ]
    swings = (
        ("Take-up", ["take_up_pct"], 0.3),
        ("Revenue per subscriber", ["revenue_eur_per_month"], 0.2),
        ("Running cost", ["running_eur_per_month"], 0.5),
        ("Discount rate", ["discount_pct"], 0.4),
        ("Digging", digging, 0.3),
        ("Equipment", equipment, 0.3),
        ("Drops and connections", ["drop_eur", "drop_eur_per_m", "connect_eur"], 0.3),
    )
    rows = [
        (
            label,
            f"-{swing:.0%}",
            f"+{swing:.0%}",
            npv_with(names, 1 - swing),
            npv_with(names, 1 + swing),
        )
        for label, names, swing in swings
    ]
    rows.sort(key=lambda row: -abs(row[4] - row[3]))
    label, _, _, *ends_eur = rows[0]
    subject = "this design" if found.design.homes_passed else "passing all homes"
    table = pd.DataFrame(rows, columns=["input", "low", "high", "at_low_eur", "at_high_eur"])
    return Outcome(
        status="evaluated",
        verdict=f"{label} matters most: it moves the net present value of {subject} between "
        f"{money(min(ends_eur))} and {money(max(ends_eur))}.",
        kpis={"npv_eur": npv_eur(design, schedule, params)},
        tables={"tornado": table},
    )
