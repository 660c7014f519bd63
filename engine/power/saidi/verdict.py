"""A plan, or the lack of one, in words."""

from dataclasses import replace

import numpy as np

from engine.networks.grid.checks import series_problems
from engine.power.saidi.case import NOISE, Case, Plan
from engine.power.saidi.segments import Segments
from engine.power.saidi.splits import split_gains
from engine.power.shared import load_flow
from engine.problems import listing
from engine.study.result import Outcome
from engine.study.words import count, money, number

_WIDE_GAP = 0.02
_MUCH_MORE_LOAD = 1.1


def refusal(case: Case) -> Outcome | None:
    """Why the locked breakers cannot be had, if they cannot."""
    if not case.locked_count:
        return None
    grid, params = case.grid, case.params
    sites = listing(map(grid.end_name, np.flatnonzero(case.locked).tolist()))
    spare_eur, spare_breakers = case.room(0)
    if spare_eur < 0:
        reason = f"cost {money(case.locked_eur)}, and the budget is {money(params.budget_eur)}"
    elif params.max_new_breakers is not None and case.locked_count > params.max_new_breakers:
        reason = f"exceed the limit of {count(params.max_new_breakers, 'new breaker')}"
    elif spare_breakers < 0:
        hours = number(case.hours(case.locked_count, 0))
        reason = f"take {hours} crew hours, and the limit is {params.crew_hours:g}"
    elif problems := series_problems(replace(grid, breaker=case.breaker), params.max_series):
        # Other open points might make room for them, so this is no proof.
        verdict = f"With the locked breakers and today's open points, {problems[0].message}"
        return Outcome(status="none_found" if case.max_moves else "infeasible", verdict=verdict)
    else:
        return None
    return Outcome(status="infeasible", verdict=f"The breakers locked at {sites} {reason}.")


def verdict(case: Case, plan: Plan, kpis: dict[str, float]) -> str:
    before, after = number(kpis["saidi_before_min"]), number(kpis["saidi_after_min"])
    measures = [count(len(plan.new_breakers), "new breaker")] if len(plan.new_breakers) else []
    measures += [count(plan.moves, "moved open point")] if plan.moves else []
    if not measures:
        does = "pays for itself" if case.params.objective == "net_value" else "cuts outages"
        return (
            f"Nothing was found within {money(case.params.budget_eur)} and the other limits that "
            f"{does}: they stay at {before} minutes per customer a year."
        )
    yearly_eur = kpis["yearly_value_eur"]
    does = "cuts" if kpis["cml_after"] < kpis["cml_before"] else "takes"
    return (
        f"Spending {money(plan.cost_eur)} on {listing(measures)} {does} outages from {before} to "
        f"{after} minutes per customer a year, worth {money(yearly_eur)} a year to customers."
    )


def warnings(case: Case, plan: Plan, kpis: dict[str, float], has_safe_order: bool) -> list[str]:
    found = []
    if plan.moves and (obstacle := load_flow.obstacle(case.grid)):
        found.append(f"The moves are not checked for overload or voltage: {obstacle}.")
    if case.params.objective == "saidi":
        if reason := _why_money_is_left(case, plan):
            left = money(case.params.budget_eur - plan.cost_eur)
            found.append(f"{left} of the budget is left: {reason}.")
        if kpis["net_value_eur"] < 0:
            found.append("This plan costs more than the minutes it saves are worth.")
    if not has_safe_order:
        found.append(
            "No order was found in which each move alone keeps the limits. Make them together."
        )
    return found + _substations_loaded(case, plan) if plan.moves else found


def _substations_loaded(case: Case, plan: Plan) -> list[str]:
    """The load flow limits lines and voltages, but no transformer."""
    grid, states = case.grid, [case.grid.is_open, plan.is_open]
    sources = np.flatnonzero(grid.source)
    if load_flow.obstacle(grid):
        load = np.pad(grid.load_kva, (0, grid.lines + 1))
        kva = np.array([grid.tree_with(state).sum_below(load)[sources] for state in states])
    else:
        flows = load_flow.LoadFlow(grid).run(np.array(states))
        # On the transformers' high side, and so with their own losses.
        kva = flows.source_kva * grid.source_voltage_pu[sources] / flows.voltage_pu[:, sources]
    cases = []
    for source, before, after in zip(sources, *kva, strict=True):
        name, rating = grid.station_ids[source], grid.source_capacity_kva[source]
        if after > _MUCH_MORE_LOAD * before or after > max(
            1.001 * before, np.nan_to_num(rating, nan=np.inf)
        ):
            if rating > 0:
                cases.append(
                    f"{name} from {before / rating:.0%} to {after / rating:.0%} of its rating"
                )
            else:
                cases.append(f"{name} from {before:,.0f} to {after:,.0f} kVA")
    return [f"At peak load, the moves take the substation {listing(cases, 4)}."] if cases else []


def with_gap_explained(outcome: Outcome, case: Case) -> Outcome:
    """A wide gap is the limit of the proof, and must not read as a gain that is there to be had."""
    gap, bound = outcome.gap, outcome.bound
    if gap is None or bound is None or not gap > _WIDE_GAP:
        return outcome
    limit = {
        "saidi": f"gets below {number(bound)} minutes",
        "net_value": f"has a net value above {money(bound)}",
        "ratio": f"costs less than {money(bound)} for each customer minute saved a year",
    }[case.params.objective]
    warning = (
        f"This is the best plan found. It is only proven that no plan {limit}, not that a better "
        "one exists."
    )
    return replace(outcome, warnings=[*outcome.warnings, warning])


def _why_money_is_left(case: Case, plan: Plan) -> str:
    params, added = case.params, len(plan.new_breakers)
    affordable = case.free & (case.price_eur <= params.budget_eur - plan.cost_eur)
    affordable[plan.new_breakers] = False
    if not affordable.any() or plan.cost_eur >= params.budget_eur:
        return ""
    if added == params.max_new_breakers:
        return f"the limit of {count(added, 'new breaker')} binds"
    if added - case.locked_count >= case.room(plan.moves)[1]:
        return f"the limit of {params.crew_hours:g} crew hours binds"
    built = replace(
        case.grid,
        breaker=case.breaker | np.isin(np.arange(len(affordable)), plan.new_breakers),
        is_open=plan.is_open,
        switch=case.grid.switchgear,
    )
    after = Segments(built, built.tree, built.breaker, case.line_minutes)
    sites = after.ranks_of(affordable)
    saved = after.benefits(sites) + split_gains(built, case.repair_minutes)[after.end[sites]]
    useful = sites[saved > NOISE * case.minutes_before]
    if not len(useful):
        return "no further breaker would save anything"
    if (after.in_series[useful] >= params.max_series).all():
        return f"no more than {count(params.max_series, 'breaker')} may stand in series"
    return "the search stopped early"
