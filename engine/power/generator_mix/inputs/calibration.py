"""The publication's loss simulator, and its regression of three loss coefficients."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats
from engine.power.generator_mix.inputs.model import Model

FLOWS = ("Import", "Export", "Within the district")
SCENARIOS = (0.0, 0.25, 0.5, 1.0)  # the share of homes that have every generator
_PUBLISHED = (0.00233, 0.00229, 0.00035)  # we infer: per kWh, for 250 homes and quarter-hours


def published(homes: int, hours: float) -> tuple[float, float, float]:
    a, b, c = (k * 250 / homes * 0.25 / hours for k in _PUBLISHED)
    return a, b, c


def flows_at_shares(model: Model, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """Net demand, surplus, and the weight of each bundle, with these shares of each class equipped.

    Homes take the generators in the same order, so that as many as can have all.
    """
    on_offer = model.output.any(axis=1)
    upper = np.where(model.bundles > 0, shares, 1).min(axis=1)
    lower = np.where((model.bundles == 0) & on_offer, shares, 0).max(axis=1)
    counts = np.outer(model.homes, (upper - lower).clip(0))
    return np.tensordot(counts, model.net), np.tensordot(counts, model.surplus), counts


def simulated_loss(flow: Floats, demand: Floats, per_day: int, share: float) -> Floats:
    """Quadratic in the flow, and scaled so that today's demand loses `share` of itself each day."""
    days = demand.reshape(-1, per_day)
    gain = days.sum(axis=1) / np.maximum((days**2).sum(axis=1), 1e-300)
    return share * gain.repeat(per_day) * flow**2


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: tuple[float, float, float]
    flows: Floats  # per kind of flow, over all four scenarios
    losses: Floats


def fit(model: Model, per_day: int, shares: Floats) -> Fit:
    demand = model.homes @ model.demand
    scenarios = []
    for share in SCENARIOS:
        net, surplus, _ = flows_at_shares(model, np.full(len(model.output), share))
        exported = np.maximum(-net, 0)
        scenarios.append((net + exported, exported, surplus - exported))
    flows = np.array(scenarios).transpose(1, 0, 2)
    losses = np.array(
        [
            simulated_loss(flow, demand, per_day, share)
            for flow, share in zip(flows, shares, strict=True)
        ]
    )
    flows, losses = flows.reshape(3, -1), losses.reshape(3, -1)
    # A flow that never occurs is fitted on the import's steps instead.
    fitted = [
        float(loss @ flow**2 / (flow**4).sum()) if flow.any() else np.nan
        for flow, loss in zip(flows, losses, strict=True)
    ]
    a, b, c = np.where(np.isnan(fitted), fitted[0] * shares / shares[0], fitted).tolist()
    return Fit((a, b, c), flows, losses)
