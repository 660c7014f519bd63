"""What the subscribers pay, in EUR by year and draw."""

from engine.fibre.dnpv.draws import Draws
from engine.fibre.dnpv.params import DnpvParams
from engine.fibre.dnpv.subscribers import Subscribers
from engine.networks.arrays import Floats


def revenue(params: DnpvParams, draws: Draws, subscribers: Subscribers) -> Floats:
    xdsl, hybrid, full = subscribers.billed
    per_home = (
        xdsl * params.xdsl_arpu_eur + hybrid * params.hybrid_arpu_eur + full * params.full_arpu_eur
    )
    return params.homes * draws.arpu_factor * per_home
