"""The study again under other assumptions. Each variant passes the checker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.networks.homes.model import Homes
from engine.power.reinforcement.inputs.areas import areas_of
from engine.power.reinforcement.inputs.flows import device_counts
from engine.power.reinforcement.model import discounts
from engine.power.reinforcement.params import CHARGING, DEVICES, ReinforcementParams
from engine.power.reinforcement.study import PACES_PCT, STUDY
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome
from engine.study.words import money

_PER_UNIT = {"charger": "a charger", "heat_pump": "a heat pump", "solar": "a solar roof"}


def _compared(
    homes: Homes,
    params: ReinforcementParams,
    progress: Progress,
    changes: Sequence[Mapping[str, Any]],
    conclude: Callable[[list[pd.DataFrame]], tuple[str, dict[str, pd.DataFrame]]],
    needed: str = "present_value_eur",
) -> Outcome:
    """`conclude` gets each variant's table of those areas that have `needed` in all of them."""
    variants = []
    for done, change in enumerate(changes):
        own = params.model_copy(update={**change, "all_policies": False})
        part = progress.part(done / len(changes), (done + 1) / len(changes))
        outcome = checked_outcome(STUDY, homes, own, part)
        if not outcome.feasible:
            return replace(outcome, verdict=f"One of the cases has no plan. {outcome.verdict}")
        variants.append(outcome.tables["areas"])
    common = np.all([areas[needed].notna() for areas in variants], axis=0)
    left_out = f"Some of the cases have no plan for {listing(variants[0]['area'][~common])}"
    if not common.any():
        return Outcome(status="none_found", verdict=f"{left_out}, so they cannot be compared.")
    verdict, tables = conclude([areas[common] for areas in variants])
    warnings = [] if common.all() else [f"{left_out}, which all these figures leave out."]
    return Outcome(status="evaluated", verdict=verdict, tables=tables, warnings=warnings)


def _totals(areas: pd.DataFrame, params: ReinforcementParams) -> dict[str, float]:
    value_eur = areas.present_value_eur.sum()
    return {
        "first_overload_year": areas.first_overload_year.min(),
        "invested_eur": areas.invested_eur.sum(),
        "present_value_eur": value_eur,
        "cost_per_home_year_eur": value_eur / areas.homes.sum() / discounts(params).sum(),
    }


def charging(homes: Homes, params: ReinforcementParams, progress: Progress) -> Outcome:
    """Both ways of charging, without control and with dimming."""

    def conclude(variants: list[pd.DataFrame]) -> tuple[str, dict[str, pd.DataFrame]]:
        home_years = variants[0].homes.sum() * discounts(params).sum()
        rows = [
            (way, control, value_eur.sum(), value_eur.sum() / home_years)
            for way, areas in zip(CHARGING, variants, strict=True)
            for control, value_eur in (
                ("none", areas.present_value_eur + areas.control_worth_eur),
                ("dimming", areas.present_value_eur),
            )
        ]
        columns = ["charging", "control", "present_value_eur", "cost_per_home_year_eur"]
        free, _, led, dimmed = (row[2] for row in rows)
        verdict = (
            f"If cars charge when prices are low, the present value goes from {money(free)} to "
            f"{money(led)}. Dimming then brings it to {money(dimmed)}."
        )
        return verdict, {"charging": pd.DataFrame(rows, columns=columns)}

    changes = [{"charging": way, "control": "dimming"} for way in CHARGING]
    return _compared(homes, params, progress, changes, conclude, "control_worth_eur")


def devices(homes: Homes, params: ReinforcementParams, progress: Progress) -> Outcome:
    """What the network would cost less if no more of one device came, and the others did."""

    def conclude(variants: list[pd.DataFrame]) -> tuple[str, dict[str, pd.DataFrame]]:
        whole, names, rows = variants[0], set(variants[0]["area"]), []
        areas = [area for area in areas_of(homes, params) if area.name in names]
        for device, without in zip(DEVICES, variants[1:], strict=True):
            new = np.sum([device_counts(area, params, device)[1] for area in areas], axis=0)
            added_eur = whole.invested_eur.sum() - without.invested_eur.sum()
            value_eur = whole.present_value_eur.sum() - without.present_value_eur.sum()
            each = [added_eur / new[-1], value_eur / (discounts(params) @ new)] if new[-1] else []
            rows.append((device, new[-1], added_eur, value_eur, *(each or [np.nan] * 2)))
        columns = ["device", "new_devices", "added_investment_eur", "added_present_value_eur"]
        columns += ["investment_per_device_eur", "cost_per_device_year_eur"]
        table = pd.DataFrame(rows, columns=columns)
        costs = [
            f"{money(row.cost_per_device_year_eur)} for {_PER_UNIT[row.device]}"
            for row in table.dropna().itertuples()
        ]
        verdict = f"Each year, the network pays {listing(costs)}." if costs else "No device comes."
        return verdict, {"devices": table}

    changes = [{}, *({f"{device}_kw": 0.0} for device in DEVICES)]
    return _compared(homes, params, progress, changes, conclude)


def draws(homes: Homes, params: ReinforcementParams, progress: Progress) -> Outcome:
    """A plan for each of several draws of the homes that adopt."""
    seeds = [(params.seed + draw) % 2**31 for draw in range(params.draws)]

    def conclude(variants: list[pd.DataFrame]) -> tuple[str, dict[str, pd.DataFrame]]:
        table = pd.DataFrame(
            {"seed": seed, **_totals(areas, params)}
            for seed, areas in zip(seeds, variants, strict=True)
        )
        verdict = (
            f"Over {len(seeds)} draws of who adopts, the investment runs from "
            f"{money(table.invested_eur.min())} to {money(table.invested_eur.max())}, and is "
            f"{money(table.invested_eur.mean())} on average."
        )
        return verdict, {"draws": table}

    changes = [{"owners": "drawn", "seed": seed} for seed in seeds]
    return _compared(homes, params, progress, changes, conclude)


def paces(homes: Homes, params: ReinforcementParams, progress: Progress) -> Outcome:
    """The adoption path at three speeds."""

    def conclude(variants: list[pd.DataFrame]) -> tuple[str, dict[str, pd.DataFrame]]:
        table = pd.DataFrame(
            {"pace": name, "pace_pct": pace_pct, **_totals(areas, params)}
            for (name, pace_pct), areas in zip(PACES_PCT.items(), variants, strict=True)
        )
        slow, middle, fast = map(money, table.cost_per_home_year_eur)
        verdict = (
            f"A home pays {slow} a year if adoption is slow, {middle} on the path as it is set, "
            f"and {fast} if it is fast."
        )
        return verdict, {"paces": table}

    changes = [{"pace_pct": pace_pct} for pace_pct in PACES_PCT.values()]
    return _compared(homes, params, progress, changes, conclude)
