"""Designs a town's network, and words its business case."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from engine.fibre.town.design import Design
from engine.fibre.town.goals import Answer, answer, homes_required
from engine.fibre.town.model import Town
from engine.fibre.town.params import TownParams
from engine.fibre.town.schedule import Schedule, npv_eur, schedule_of
from engine.fibre.town.tables import plan_tables
from engine.networks.schema import Tables
from engine.networks.streets.build import build
from engine.networks.streets.model import Streets
from engine.problems import Findings, listing
from engine.solvers.discounting import internal_rate, payback, roots
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number


def solve(streets: Streets, params: TownParams, progress: Progress) -> Outcome:
    progress.update(0, "Surveying the streets")
    town = Town(streets, params)
    if refused := refusal(town):
        return refused
    found = answer(town, progress.part(0.1, 0.9))
    progress.update(0.9, "Ordering the zones")
    schedule = schedule_of(found.design)
    tables = plan_tables(found, schedule)
    kpis = _kpis(found, schedule, tables)
    # Spread over the years, a plan is a mix of its first zones, each of which the bound covers.
    # That fails for a plan that must be built at a loss, since putting a loss off is a gain.
    must_build = params.goal != "value" or town.forced.any()
    bound = None if must_build and schedule.year.any() else found.bound_eur
    return Outcome(
        status="best_found",
        verdict=_verdict(found, schedule, kpis),
        objective=kpis["npv_eur"],
        bound=bound,
        kpis=kpis | {"npv_bound_eur": math.nan if bound is None else bound},
        tables=tables,
        warnings=[*_cost_of_steering(found, progress), *_caveats(found, kpis), *streets.left_out],
        notes=list(_notes(bound, kpis)),
    )


def refusal(town: Town) -> Outcome | None:
    params = town.params
    highest_pct = 100 * (town.homes @ town.allowed) / town.homes.sum()
    reach = f"{number(town.reach_m / 1000)} km"
    cure = "Add an office nearer to them (office_at), or choose a lower split or stronger optics."
    if town.reach_m <= 0:
        verdict = (
            f"Splitter, connectors and splices lose {number(town.fixed_loss_db)} dB, which with "
            "the margin leaves no light for any fibre. Choose a lower split or stronger optics."
        )
    elif (lost := town.forced & ~town.in_reach).any():
        names = listing(town.ground.ids[lost], 3)
        verdict = f"These forced buildings lie beyond the optical reach of {reach}: {names}. {cure}"
    elif params.goal == "coverage" and town.homes @ town.allowed < homes_required(town):
        far = town.homes @ ~town.in_reach
        why = f"Beyond the optical reach of {reach}: {count(far, 'home')}. {cure}"
        verdict = (
            f"At most {_share(highest_pct)} of homes can be passed, not {params.coverage_pct:g}%. "
            + (why if far else "The others are in buildings that you banned.")
        )
    else:
        return None
    kpis = {"highest_coverage_pct": highest_pct}
    return Outcome(status="infeasible", verdict=verdict, kpis=kpis, warnings=town.streets.left_out)


def _kpis(found: Answer, schedule: Schedule, tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    design, town, cash = found.design, found.design.town, tables["cash"]
    kpis = {
        "npv_eur": npv_eur(design, schedule, town.params),
        "homes": town.homes.sum(),
        "homes_passed": design.homes_passed,
        "coverage_pct": 100 * design.homes_passed / town.homes.sum(),
        "passing_eur": design.passing_eur,
        "peak_funding_eur": max(-cash.running_total_eur.min(), 0),
        "subsidy_gap_eur": found.best_value.npv_eur - found.subsidised.npv_eur,
        "trench_km": town.graph.length_m[design.edges].sum() / 1000,
    }
    if not design.homes_passed:
        return kpis
    params = town.params
    final_share = params.take_up_pct / 100 * min(params.years / params.ramp_years, 1)
    built_eur = design.passing_eur + cash.connecting_eur.sum()
    rate = internal_rate(cash.cash_eur.to_numpy())
    year = payback(np.diff(cash.discounted_total_eur, prepend=0))
    return kpis | {
        "cost_per_home_passed_eur": design.passing_eur / design.homes_passed,
        "cost_per_home_connected_eur": built_eur / (final_share * design.homes_passed or math.nan),
        "irr_pct": math.nan if rate is None else 100 * rate,
        "payback_years": math.nan if year is None else year,
        "break_even_take_up_pct": _break_even_take_up_pct(design, schedule),
        "worst_loss_db": tables["buildings"].loss_db.max(),
    }


def _break_even_take_up_pct(design: Design, schedule: Schedule) -> float:
    def npv_at(take_up_pct: float) -> float:
        market = design.town.params.model_copy(update={"take_up_pct": take_up_pct})
        return npv_eur(design, schedule, market)

    found = roots(np.vectorize(npv_at), np.linspace(0, 100, 11))
    return found[-1] if found else math.nan


def _share(pct: float) -> str:
    """Rounded down, so that nearly all is not called all."""
    return f"{math.floor(10 * pct + 1e-9) / 10:g}%"


def _verdict(found: Answer, schedule: Schedule, kpis: dict[str, float]) -> str:
    town, subsidy_eur = found.design.town, kpis["subsidy_gap_eur"]
    homes, others = count(kpis["homes"], "home"), found.subsidised
    everyone = "all" if others.homes_passed == kpis["homes"] else "all that can be"
    if not kpis["homes_passed"]:
        if not others.homes_passed:
            return f"Nothing is built: none of the {homes} needs to be passed, or can be."
        why = "stays under the cap" if town.params.goal == "cost_cap" else "pays"
        return (
            f"No network was found that {why} for any of the {homes}: passing {everyone} costs "
            f"{money(others.passing_eur)}, and needs a subsidy of {money(subsidy_eur)}."
        )
    years = f" over {count(schedule.year.max() + 1, 'year')}" if schedule.year.any() else ""
    start = (
        f"Passing {kpis['homes_passed']:,} of {homes} ({_share(kpis['coverage_pct'])}) costs "
        f"{money(kpis['passing_eur'])}{years}, for a net present value of {money(kpis['npv_eur'])}"
    )
    if subsidy_eur < 0.5:
        return f"{start}."
    if town.params.goal == "coverage":
        return f"{start}; it takes a subsidy of {money(subsidy_eur)} to match the best plan."
    return f"{start}; passing {everyone} matches that with a subsidy of {money(subsidy_eur)}."


def _cost_of_steering(found: Answer, progress: Progress) -> Iterator[str]:
    town = found.design.town
    if not town.forced.any() and not town.banned.any():
        return
    params = town.params.model_copy(update={"forced_buildings": (), "banned_buildings": ()})
    free = answer(Town(town.streets, params), progress.silent())
    if (lost_eur := free.design.npv_eur - found.design.npv_eur) >= 0.5:
        chosen = (("forced", town.forced), ("banned", town.banned))
        steps = listing(
            f"{how} {count(which.sum(), 'building')}" for how, which in chosen if which.any()
        )
        yield f"You {steps}, which costs {money(lost_eur)} of net present value."


def _caveats(found: Answer, kpis: dict[str, float]) -> Iterator[str]:
    town, streets = found.design.town, found.design.town.streets
    if not kpis["homes_passed"] and town.params.goal == "value":
        yield "Try a higher take-up or revenue, cheaper digging, or a coverage target."
    if streets.homes_are_estimated:
        yield "Revenue follows the number of homes, and that is estimated. Give your own counts."
    if "offices" in streets.synthesised and not town.params.office_at:
        yield "No office is given, so one is assumed amid the homes. Give yours, or move it."
    if far := town.homes @ ~town.in_reach:
        yield (
            f"Beyond the optical reach of {number(town.reach_m / 1000)} km: {count(far, 'home')}. "
            "Another office or a lower split would reach further."
        )
    if streets.homes_left_out:
        yield (
            f"Coverage and subsidy leave out {count(streets.homes_left_out, 'home')} off the "
            "connected streets. Draw the streets that lead there, or plan those homes apart."
        )


def _notes(bound: float | None, kpis: dict[str, float]) -> Iterator[str]:
    if bound is not None and kpis["passing_eur"]:
        gap_pct = 100 * (bound - kpis["npv_eur"]) / kpis["passing_eur"]
        yield (
            f"No design for this goal is worth more than {money(bound)}. The difference is "
            f"{number(gap_pct, 2)}% of the cost of passing. The bound leaves out half-empty points "
            "and second cables in a trench, so much of that cannot be gained."
        )


def warm_up() -> None:
    """Compiles the kernels on one block with one building."""
    frames = {
        "streets": pd.DataFrame({"geometry": [shapely.box(0, 0, 50, 50).exterior]}),
        "buildings": pd.DataFrame({"homes": [200.0], "geometry": [shapely.Point(60, 40)]}),
    }
    streets = build(Tables(frames), Findings())
    assert streets is not None
    answer(Town(streets, TownParams(reroutings=1)), Progress())
