"""Who subscribes to what, year by year.

Homes built in one year evolve apart from all others. So one home of each cohort is followed, and
a roll-out is a weighted sum of cohorts: one per year of building, then the homes that had fibre
at the start, then those that stay on copper.
"""

from typing import NamedTuple

import numpy as np

from engine.fibre.dnpv.draws import Draws
from engine.fibre.dnpv.inputs import churn
from engine.fibre.dnpv.params import DnpvParams
from engine.networks.arrays import Floats

XDSL, FIBRE = 0, 1


class Cohorts(NamedTuple):
    """Per home, by service (xDSL, fibre), year, cohort and draw."""

    billed: Floats
    activations: Floats
    closing: Floats


class Subscribers(NamedTuple):
    """Per home of the footprint, by technology (xDSL, Hybrid, Full), year and draw."""

    billed: Floats
    activations: Floats
    closing: Floats


def opening_shares(params: DnpvParams) -> Floats:
    """By area and service, in the order of the churn matrices."""
    cable, rival, fibre = (
        pct / 100
        for pct in (
            params.copper_area_cable_pct,
            params.fibre_area_cable_pct,
            params.fibre_area_fibre_pct,
        )
    )
    with_fibre = [[1 - fibre - rival, fibre, rival], [1 - fibre, fibre, 0]]
    return np.array([[1 - cable, 0, cable], [1, 0, 0], *with_fibre, *with_fibre])


def advance(state: Floats, flows: Floats, growth: Floats | float) -> tuple[Floats, Floats]:
    """A year on: the subscribers, and those among them who stayed with their service.

    `flows` is by to and from, with a zero diagonal; further axes broadcast with those of `state`.
    """
    stayed = (1 - flows.sum(axis=0)) * state
    return (1 + growth) * (stayed + np.einsum("ij...,j...->i...", flows, state)), stayed


def follow(params: DnpvParams, draws: Draws, *, hybrid: bool = False) -> Cohorts:
    """The cohorts that are built get Full FttH, or else Hybrid until it is upgraded."""
    years, builds = int(draws.horizon_years.max()), params.build_years
    # Axes from here on: service, with or without cable, cohort, draw.
    cable = np.array([params.cable_coverage_pct, 100 - params.cable_coverage_pct]) / 100
    area = np.array([[0], [1]]) + 2 * (np.arange(builds + 2) == builds)
    opening = opening_shares(params)[area] * cable[:, None, None] * params.penetration_pct / 100
    state = np.repeat(opening.transpose(2, 0, 1)[..., None], len(draws), axis=-1)

    switches = churn.matrices(params, years) * (1 - np.eye(3))
    uptake = {row.age_years: row.factor for row in params.uptake}
    found = np.empty((3, 2, years, builds + 2, len(draws)))
    for year in range(years):
        ages = year - np.arange(builds)
        has_fibre = np.append(ages >= 0, [True, False])
        first_area = 4 if hybrid and year < params.upgrade_after else 2
        flows = switches[year][np.array([[0], [1]]) + first_area * has_fibre].transpose(2, 3, 0, 1)
        flows[FIBRE] *= [*(uptake.get(age, 1.0) for age in ages.tolist()), 1, 1]
        # No service can lose more than all of its subscribers.
        factor = np.minimum(draws.churn_factor, 1 / np.maximum(flows.sum(axis=0), 1e-12)[..., None])
        closing, stayed = advance(state, flows[..., None] * factor, draws.growth)
        before, after, kept = (part[:2].sum(axis=1) for part in (state, closing, stayed))
        found[:, :, year] = (
            (before + after) / 2,
            after - kept + params.move_rate_pct / 100 * before,
            after,
        )
        state = closing
    return Cohorts(*found)


def of_rollout(
    params: DnpvParams, cohorts: Cohorts, hybrid_cohorts: Cohorts, built: Floats
) -> Subscribers:
    """Homes that are passed but not connected stay on copper."""
    connected = params.connected_pct / 100
    full, hybrid = np.zeros((2, params.build_years + 2, built.shape[-1]))
    full[:-2], full[-2], hybrid[:-2] = (
        connected * built[0],
        connected * params.opening_full_pct / 100,
        built[1],
    )
    others = full.copy()
    others[-1] = 1 - (full + hybrid).sum(axis=0)
    upgraded = (np.arange(cohorts.billed.shape[1]) >= params.upgrade_after)[:, None]

    def summed(per_home: Floats, homes: Floats) -> Floats:
        return np.einsum("yc...,c...->y...", per_home, homes)

    def by_technology(per_home: Floats, per_hybrid_home: Floats) -> Floats:
        on_xdsl = summed(per_home[XDSL], others) + summed(per_hybrid_home[XDSL], hybrid)
        on_hybrid, on_full = summed(per_hybrid_home[FIBRE], hybrid), summed(per_home[FIBRE], full)
        return np.array([on_xdsl, on_hybrid * ~upgraded, on_full + on_hybrid * upgraded])

    return Subscribers(*map(by_technology, cohorts, hybrid_cohorts))


def market_share(params: DnpvParams, draws: Draws, subscribers: Subscribers) -> Floats:
    """The operator's part of all subscribers at each year's end."""
    years = np.arange(1, subscribers.closing.shape[1] + 1)[:, None]
    return subscribers.closing.sum(axis=0) / (
        params.penetration_pct / 100 * (1 + draws.growth) ** years
    )
