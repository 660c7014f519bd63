"""Lower bounds on an area's present value.

No plan has invested less by a year than that year's own optimum from today's network, so the
years' optima add up to a bound. That bound lets a plan sell what it built earlier. A tighter one
goes through the station's schedules: it pays for every transformer that is bought, and given those,
each feeder has invested at least the most that any year so far has needed of it.
"""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.reinforcement.model import TAPS, Model

_REACH = 2.0  # settings up to this multiple of a year's optimum get an exact bound
_MOST_SCHEDULES = 1500  # beginnings of schedules that are looked at


@dataclass(frozen=True, eq=False)
class Bound:
    least_eur: Floats  # per period; infinite if no state holds
    present_value_eur: float
    settings: Ints | None  # the schedule that attains it, if the search got that far


def bound_of(model: Model) -> Bound:
    from_today = model.states.station_eur[0]
    setting_eur = np.repeat(from_today, len(TAPS))
    feeders_eur = np.array(
        [
            model.solve(period, model.states.eur_per_m[0], setting_eur, _REACH)[1]
            for period in range(model.periods)
        ]
    )
    feeders_eur += (model.barred_settings + np.where(np.isinf(setting_eur), np.inf, 0))[:, :, None]
    feeders_eur = feeders_eur.reshape(model.periods, len(from_today), len(TAPS), -1)
    least_eur = (from_today + feeders_eur.sum(axis=3).min(axis=2)).min(axis=1)
    if np.isinf(least_eur).any():
        return Bound(least_eur, np.inf, None)
    return Bound(least_eur, *_over_station_schedules(model, feeders_eur))


def _over_station_schedules(model: Model, feeders_eur: Floats) -> tuple[float, Ints | None]:
    """An A* search. `feeders_eur` is per period, station, tap and feeder."""
    buying = model.weight_from[:-1, None, None] * model.states.station_eur
    cables_eur, at_any_tap = feeders_eur.sum(axis=3).min(axis=2), feeders_eur.min(axis=2)
    to_go = np.zeros((model.periods + 1, buying.shape[1]))  # if cables could be sold again
    for period in reversed(range(model.periods)):
        later = model.weight[period] * cables_eur[period] + to_go[period + 1]
        to_go[period] = (buying[period] + later).min(axis=1)

    newest_first = count(0, -1)  # among equal bounds, so that ties are followed to the end
    start: tuple[int, ...] = ()
    queue = [(to_go[0, 0], next(newest_first), 0.0, start, np.zeros(feeders_eur.shape[3]))]
    for _ in range(_MOST_SCHEDULES):
        if not queue:
            return np.inf, None
        bound, _, paid, settings, sunk_eur = heapq.heappop(queue)
        period = len(settings)
        if period == model.periods:
            return float(bound), np.array(settings)
        before = settings[-1] // len(TAPS) if settings else 0
        by_tap = np.maximum(feeders_eur[period], sunk_eur).sum(axis=2)
        paid_then = paid + buying[period, before] + model.weight[period] * by_tap.min(axis=1)
        sunk_then = np.maximum(at_any_tap[period], sunk_eur)
        taps = by_tap.argmin(axis=1).tolist()
        for station in np.flatnonzero(np.isfinite(paid_then + to_go[period + 1])).tolist():
            kept_eur = model.weight_from[period + 1] * sunk_then[station].sum()
            estimate = paid_then[station] + max(to_go[period + 1, station], kept_eur)
            longer = (*settings, station * len(TAPS) + taps[station])
            entry = (estimate, next(newest_first), paid_then[station], longer, sunk_then[station])
            heapq.heappush(queue, entry)
    return float(queue[0][0]), None
