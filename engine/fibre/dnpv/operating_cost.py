"""What it costs to serve the subscribers, in EUR by year and draw."""

import numpy as np

from engine.fibre.dnpv.draws import Draws
from engine.fibre.dnpv.market_params import NetworkStep
from engine.fibre.dnpv.params import DnpvParams
from engine.fibre.dnpv.subscribers import Subscribers
from engine.networks.arrays import Floats


def operating_cost(params: DnpvParams, draws: Draws, subscribers: Subscribers) -> Floats:
    """Recurring cost of those billed, and activations from churn and house moves."""
    xdsl, hybrid, full = subscribers.billed
    recurring = (
        xdsl * params.xdsl_opex_eur + hybrid * draws.hybrid_opex_eur + full * params.full_opex_eur
    )
    xdsl, hybrid, full = subscribers.activations
    activation = (
        xdsl * params.xdsl_activation_eur
        + hybrid * params.hybrid_activation_eur
        + full * params.full_activation_eur
    )
    return params.homes * (recurring + activation)


def stepwise_cost(steps: tuple[NetworkStep, ...], customers: Floats) -> Floats:
    if not steps:
        return np.zeros_like(customers)
    limits = [step.customers_up_to + 0.5 for step in steps[:-1]]  # customers come whole
    return np.array([step.cost_eur_per_year for step in steps])[np.searchsorted(limits, customers)]
