"""Runs the reinforcement study."""

import numpy as np

from engine.networks.homes.model import Homes
from engine.power.reinforcement import tables, verdict
from engine.power.reinforcement.inputs.areas import areas_of
from engine.power.reinforcement.model import discounts
from engine.power.reinforcement.params import ReinforcementParams
from engine.power.reinforcement.planner import plan_area
from engine.power.reinforcement.untouched import untouched
from engine.power.reinforcement.year_kernels import Year, cheapest_year
from engine.power.shared.gaps import wide_gap_warnings
from engine.power.shared.ladders import ladder_flow
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import money


def solve(homes: Homes, params: ReinforcementParams, progress: Progress) -> Outcome:
    progress.update(0, "Planning each area")
    areas = areas_of(homes, params)
    every = in_parallel(lambda area, own: plan_area(area, params, own), areas, progress)
    chosen = [plans[params.control] for plans in every]
    counted = [plans for plans in every if plans[params.control].found]
    if not counted:
        proven = all(planned.needs_station_year > 0 for planned in chosen)
        return Outcome(
            status="infeasible" if proven else "none_found",
            verdict=" ".join(verdict.without_plan(chosen)),
            warnings=verdict.control_would_help(every),
        )

    own = [plans[params.control] for plans in counted]
    today = [untouched(planned.model) for planned in chosen]
    found = {
        "policies": tables.policies(counted, params),
        "years": tables.years(own, today, params),
        "areas": tables.areas(homes, every, today, params.control),
        "bill": tables.bill(own, params),
        "measures": tables.measures(homes, own),
        "other_measures": tables.other_measures(homes, counted, params.control),
        "policy_years": tables.policy_years(counted, params),
        "area_years": tables.area_years(counted),
        **tables.network(homes, chosen, today),
    }
    policies = found["policies"].set_index("control")
    total, served = policies.loc[params.control], sum(one.model.area.homes for one in own)
    own_years = found["area_years"][found["area_years"].plan == params.control]
    kpis = {
        "invested_eur": total.invested_eur,
        "present_value_eur": total.present_value_eur,
        "cost_per_home_year_eur": total.present_value_eur / served / discounts(params).sum(),
        "control_worth_eur": total.worth_eur,
        "most_control_worth_eur": policies.worth_eur.get("both", np.nan),
        "backlog_eur": found["areas"].backlog_eur.sum(),
        "first_overload_year": found["areas"].first_overload_year.min(),
        "yearly_bound_eur": sum(one.model.weight @ one.least_eur for one in own),
        "homes": served,
        "areas_without_plan": len(every) - len(counted),
        "measures": len(found["measures"]),
        "ac_drop_pct": own_years.ac_drop_pct.max(),
        "ac_loading_pct": own_years.ac_loading_pct.max(),
    }
    least = f"{money(total.bound_eur)} in present value"
    return Outcome(
        status="best_found",
        verdict=verdict.verdict(kpis, params),
        objective=total.present_value_eur,
        bound=total.bound_eur,
        kpis=kpis,
        tables=found,
        warnings=verdict.warnings(homes, every, params)
        + wide_gap_warnings(total.present_value_eur, total.bound_eur, least),
        notes=verdict.notes(homes, kpis, params),
    )


def warm_up() -> None:
    """Compile the kernels on one cable."""
    up, per_state, per_setting = np.array([-1]), np.ones((1, 1)), np.ones(1)
    year = Year(np.arange(2), up, per_state, per_state, per_state, *[per_setting] * 3)
    cheapest_year(year, 1.0)
    ladder_flow(up, [0.1], [1.0], 0.4)
