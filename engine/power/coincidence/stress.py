"""The stress test: today's network under more and more chargers, and under each scenario."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags, Floats
from engine.networks.homes.model import Homes
from engine.power.coincidence import verdict
from engine.power.coincidence.analyses import check_plans
from engine.power.coincidence.inputs import scenarios
from engine.power.coincidence.inputs.area import area_of, transformers
from engine.power.coincidence.model import SLACK
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import plan_all
from engine.power.coincidence.standing import Remedy, Standing, as_built, as_designed, has_cables
from engine.power.shared.demand import Demand
from engine.problems import InputError, listing
from engine.study.parallel import in_parallel
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

SHARES_PCT = np.array([0.0, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100])


def stress(homes: Homes, params: CoincidenceParams, progress: Progress) -> Outcome:
    base = scenarios.today(params, homes.readings_kw)
    if has_cables(homes, params):
        built = (
            as_built(homes, row, area_of(homes, row, params), params, params.built_drop_pct)
            for row in transformers(homes)
        )
        networks, subject = [one for one in built if one], "The network as built"
        if not networks:
            raise InputError("No closed cable leads from a transformer to a home.")
    else:
        plans = plan_all(homes, params, [base], progress.part(0, 0.5))[base]
        if refusal := verdict.refusal(plans, params):
            return refusal
        check_plans(plans, params)
        networks = [as_designed(plan.case, plan.design) for plan in plans]
        subject = "The network designed for the base scenario"

    shares = ({"scenario": "base", "ev_share_pct": share} for share in SHARES_PCT.tolist())
    demands = [scenarios.chosen(params.model_copy(update=share), base) for share in shares]
    demands += [scenarios.published(name, params, base) for name in scenarios.PUBLISHED]
    remedies = in_parallel(
        lambda one, _: [network.remedy(one) for network in networks],
        demands,
        progress.part(0.5, 1),
    )
    totals = pd.DataFrame(
        _totals(networks, some) | _transformers(networks, demand)
        for demand, some in zip(demands, remedies, strict=True)
    )
    # The rest's cost alone would seem to fall as demand grows.
    totals.loc[totals.homes_needing_routes > 0, ["recabling_cost", "recabled_m"]] = np.nan
    by_share, by_scenario = totals[: len(SHARES_PCT)].copy(), totals[len(SHARES_PCT) :].copy()
    by_share.insert(0, "ev_share_pct", SHARES_PCT)
    by_scenario.insert(0, "scenario", scenarios.PUBLISHED)
    limit = number(networks[0].replacements.max_drop_pct)
    return Outcome(
        status="evaluated",
        verdict=_verdict(subject, networks, by_share, by_scenario.iloc[0], params),
        tables={
            "stress_by_share": by_share,
            "stress_by_scenario": by_scenario,
            **_places(homes, networks, remedies[: len(SHARES_PCT)]),
        },
        warnings=_unrated(networks),
        notes=[
            f"A home is outside limits behind an overloaded cable or beyond a {limit}% voltage "
            "drop. Chargers come on top of today's habits, and of the heat pumps and solar that "
            "are set. Where some feeders need new routes, recabling will not do, and no cost is "
            "given. Transformers are counted apart, and not priced.",
            "For the cost of cables and transformers year by year, use the study reinforcement.",
        ],
    )


def _totals(networks: list[Standing], remedies: list[Remedy]) -> dict[str, float]:
    pairs = zip(networks, remedies, strict=True)
    return {
        "homes_outside": sum(int(one.outside.sum()) for one in remedies),
        "recabling_cost": sum(one.cost for one in remedies),
        "recabled_m": sum(network.tree.length_m[one.replaced].sum() for network, one in pairs),
        "homes_needing_routes": sum(int(one.needing_routes.sum()) for one in remedies),
    }


def _transformers(networks: list[Standing], demand: Demand) -> dict[str, float]:
    rated = [network for network in networks if network.area.rating_kva > 0]
    loadings_pct = [100 * one.transformer_kw(demand) / one.area.rating_kva for one in rated]
    return {
        "transformers_overloaded": sum(loading > 100 * SLACK for loading in loadings_pct),
        "transformer_loading_pct": max(loadings_pct, default=np.nan),
    }


def _unrated(networks: list[Standing]) -> list[str]:
    names = listing(one.area.ids[0] for one in networks if not one.area.rating_kva > 0)
    sentence = f"The data gives no rating for {names}, so an overload there goes unseen."
    return [sentence] if names else []


def _places(
    homes: Homes, networks: list[Standing], by_share: list[list[Remedy]]
) -> dict[str, pd.DataFrame]:
    def first_share(flag: str) -> Floats:
        flags: Flags = np.array(
            [np.concatenate([getattr(r, flag) for r in row]) for row in by_share]
        )
        return np.where(flags.any(axis=0), SHARES_PCT[flags.argmax(axis=0)], np.nan)

    first, last, is_home, xy_m, shapes = (
        np.concatenate([getattr(network, name) for network in networks])
        for name in ("from_ids", "to_ids", "is_home", "xy_m", "shapes")
    )
    falls = {"id": last[is_home], "ev_share_pct": first_share("outside")[is_home]}
    cables = {
        "from": first,
        "to": last,
        "replace_at_pct": first_share("replaced"),
        "new_routes_at_pct": first_share("hopeless"),
    }
    return {
        "stress_homes": homes.space.table(falls, shapely.points(xy_m[is_home])),
        "stress_cables": homes.space.table(cables, shapes),
    }


def _verdict(
    subject: str,
    networks: list[Standing],
    by_share: pd.DataFrame,
    today: pd.Series,
    params: CoincidenceParams,
) -> str:
    charger = f"a charger of {number(params.charger_kw)} kW"

    def first(column: str) -> tuple[pd.Series, str]:
        """The first case that fails. Even the lowest share has the heat pumps and solar in it."""
        if today[column]:
            return today, "already today"
        row = by_share[by_share[column] > 0].iloc[0]
        if row.ev_share_pct:
            return row, f"once {row.ev_share_pct:g}% have {charger}"
        return row, "with the heat pumps and solar that are set, before any charger"

    failing, stuck = (by_share[by_share[c] > 0] for c in ("homes_outside", "homes_needing_routes"))
    overloads = by_share.transformers_overloaded.any()
    if failing.empty and not overloads and not _unrated(networks):
        return f"{subject} stays within limits even if every home has {charger}."
    if failing.empty:
        text = f"{subject} has strong enough cables even if every home has {charger}."
    else:
        row, when = first("homes_outside")
        text = f"{subject} leaves {count(row.homes_outside, 'home')} outside limits {when}."
    if overloads:
        row, when = first("transformers_overloaded")
        text += (
            f" {count(row.transformers_overloaded, 'transformer is', 'transformers are')} "
            f"overloaded {when}, and with a charger at every home the loading reaches "
            f"{by_share.transformer_loading_pct.iloc[-1]:.0f}%."
        )
    elif failing.empty:
        text += " Whether its transformers are strong enough is not known."
    mendable = failing[failing.homes_needing_routes == 0]
    if len(mendable):
        last = mendable.iloc[-1]
        cost = money(last.recabling_cost, params.currency)
        text += f" Recabling for an EV share of {last.ev_share_pct:g}% costs {cost}."
    if len(stuck):
        text += f" From {stuck.ev_share_pct.iloc[0]:g}%, some feeders need new routes."
    return text
