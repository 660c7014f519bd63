"""Who has which device in each year, and what that makes each cable carry."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any
from zlib import crc32

import numpy as np

from engine.networks.arrays import Flags, Floats, Ints
from engine.power.reinforcement.inputs.areas import Area
from engine.power.reinforcement.params import BACKLOG, DEVICES, ReinforcementParams
from engine.power.shared.demand import Demand, Device, unequal_joint_kw


@dataclass(frozen=True, eq=False)
class Flows:
    """A row per year and a column per trench, with the transformer last. No flow ever falls."""

    load_kva: Any  # complex
    feed_in_kw: Floats

    def of_years(self, rows: Ints) -> "Flows":
        return Flows(self.load_kva[rows], self.feed_in_kw[rows])


def shares(params: ReinforcementParams, device: str) -> Floats:
    """The path's share of homes in each year, from 0 to 1."""
    years, values = np.array(
        sorted((row.year, getattr(row, f"{device}_pct") / 100) for row in params.adoption)
    ).T
    reached = params.first_year + np.arange(len(params.years)) * params.pace_pct / 100
    if params.between_years == "linear":
        return np.interp(reached, years, values)
    return values[np.maximum(np.searchsorted(years, reached, side="right") - 1, 0)]


def flows_of(area: Area, params: ReinforcementParams, plan: str) -> Flows:
    """Under a policy, or for the backlog, which has one year and no devices."""
    peaks = _behind(area, area.peak_kw), _behind(area, area.peak_kw**2)
    homes_kw = Demand(area.home_coincidence).homes_kw(*peaks)
    homes_kva = homes_kw * (1 + 1j * np.tan(np.arccos(params.home_power_factor)))
    if plan == BACKLOG:
        return Flows(homes_kva[None], np.zeros((1, len(homes_kw))))

    price_led = params.charging == "price_led"
    charging = params.price_led_coincidence if price_led else params.charger_coincidence
    devices_kw = sum(
        _joint_kw(area, params, device, limit, dimmed=plan in ("dimming", "both"))
        for device, limit in (("charger", charging), ("heat_pump", params.heat_pump_coincidence))
    )
    solar_kw = _behind(area, area.listed_kw["solar"])
    solar_kw = solar_kw + params.solar_kw * _new_owners(area, params, "solar")
    output_pct = params.solar_peak_pct
    if plan in ("cap", "both"):
        output_pct = min(output_pct, params.feed_in_cap_pct)
    own_use_kw = params.least_home_load_kw * _behind(area, area.is_home)
    feed_in_kw = np.maximum(output_pct / 100 * solar_kw - own_use_kw, 0)
    # Rounding, or dimming devices of mixed sizes, could let a flow dip by a hair.
    return Flows(homes_kva + np.maximum.accumulate(devices_kw), np.maximum.accumulate(feed_in_kw))


def device_counts(area: Area, params: ReinforcementParams, device: str) -> tuple[int, Floats]:
    """How many the data lists, and how many more are expected by each year."""
    listed = int((area.listed_kw[device] > 0).sum())
    return listed, np.maximum(area.homes * shares(params, device) - listed, 0)


def _new_owners(area: Area, params: ReinforcementParams, device: str) -> Floats:
    """Behind each trench in each year. Homes without the device make up the path's share."""
    without = area.is_home & (area.listed_kw[device] == 0)
    chances = np.minimum(device_counts(area, params, device)[1] / max(without.sum(), 1), 1)
    if params.owners == "drawn":
        # By name, so that neither the order of rows nor other areas change the draw.
        random = np.random.default_rng([params.seed, crc32(f"{area.name} {device}".encode())])
        lots = np.ones(len(without))
        lots[np.flatnonzero(without)[np.argsort(area.to_ids[without])]] = random.random(
            without.sum()
        )
        return np.array([_behind(area, lots < chance) for chance in chances])
    deviations = round(NormalDist().inv_cdf(params.owner_confidence_pct / 100), 3)
    candidates = _behind(area, without)
    return np.array([Device(p, deviations=deviations).owners(candidates) for p in chances])


def _joint_kw(
    area: Area, params: ReinforcementParams, device: str, limit: float, dimmed: bool
) -> Floats:
    owners = _new_owners(area, params, device)

    def sums(most_kw: float) -> tuple[Floats, Floats]:
        listed_kw = np.minimum(area.listed_kw[device], most_kw)
        new_kw = min(getattr(params, f"{device}_kw"), most_kw)
        return (
            _behind(area, listed_kw) + owners * new_kw,
            _behind(area, listed_kw**2) + owners * new_kw**2,
        )

    total_kw, squares = sums(np.inf)
    free_kw = unequal_joint_kw(limit, total_kw, squares)
    if not dimmed:
        return free_kw
    # Dimmed devices need the same energy, so they run for longer and coincide more.
    dimmed_kw, squares = sums(params.dimmed_kw)
    longer = np.divide(total_kw, dimmed_kw, out=np.ones_like(total_kw), where=dimmed_kw > 0)
    return np.minimum(free_kw, unequal_joint_kw(np.minimum(limit * longer, 1), dimmed_kw, squares))


def _behind(area: Area, values: Floats | Flags) -> Floats:
    return np.append(area.tree.behind(values), values.sum())


def controlled_devices(control: str) -> list[str]:
    """The devices over which a policy's worth is spread."""
    acts_on = {"charger": ("dimming", "both"), "heat_pump": (), "solar": ("cap", "both")}
    return [device for device in DEVICES if control in acts_on[device]]
