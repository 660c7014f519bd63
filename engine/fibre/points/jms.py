"""JMS for concentration points, with a linear stand-in for the price of modules."""

from engine.fibre.points.model import Location
from engine.networks.arrays import Ints
from engine.solvers.jms import greedy_sites
from engine.study.progress import Progress


def stand_in_eur(module_eur: float, module_homes: float, homes: float) -> float:
    """Mahdian's linear stand-in for the stepped price of modules."""
    return module_eur * (1 + (homes - 1) / module_homes)


def jms(case: Location, progress: Progress, step_eur: float | None = None) -> Ints:
    """The sites to open. Budgets rise by `step_eur`, or else from one event to the next."""
    connect = case.connect_eur + case.module_eur / case.module_homes * case.homes[:, None]
    fixed = case.site_eur + stand_in_eur(case.module_eur, case.module_homes, 0)
    return greedy_sites(
        case.homes,
        connect,
        lambda opened: fixed + case.feeders.next_eur(opened),
        case.forced,
        progress,
        step_eur,
    )
