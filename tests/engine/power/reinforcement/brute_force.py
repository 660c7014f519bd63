"""Every schedule of a tiny area, straight from the manual's formulas."""

import math
from functools import cache
from itertools import product


def least_present_value(parents, lengths_m, p):
    """Home n hangs on `parents[n]`, or on the transformer for -1, by 50 mm² behind 100 kVA."""
    homes = range(len(parents))
    paths = [[n] for n in homes]
    for n in homes:
        paths[n] += paths[parents[n]] if parents[n] >= 0 else []
    behind = [sum(n in path for path in paths) for n in homes]
    bundles = list(product(*(range(kind.most + 1) for kind in p.cable_types)))
    stations = [(100, 0.028, 0.058, False, 0)]
    stations += [(s.rating_kva, s.r_ohm, s.x_ohm, s.regulated, s.price) for s in p.station_types]

    def joint(kw, limit, units):
        return kw * min(units, limit * units + (1 - limit) * math.sqrt(units))

    def flows(count, row):
        own = joint(p.peak_kw, p.home_coincidence, count)
        cars = joint(p.charger_kw, p.charger_coincidence, count * row.charger_pct / 100)
        if p.control in ("dimming", "both"):
            limit = min(p.charger_coincidence * p.charger_kw / p.dimmed_kw, 1)
            cars = min(cars, joint(p.dimmed_kw, limit, count * row.charger_pct / 100))
        pumps = joint(p.heat_pump_kw, p.heat_pump_coincidence, count * row.heat_pump_pct / 100)
        output = 0.6 if p.control in ("cap", "both") else 0.85
        fed = max(count * (output * p.solar_kw * row.solar_pct / 100 - 0.2), 0)
        return own + cars + pumps, own * math.tan(math.acos(0.95)), fed

    def through(count, row, ohm, kva):
        kw, kvar, fed = flows(count, row)
        if max(math.hypot(kw, kvar) / 0.9, fed) > kva:
            return math.inf, math.inf
        return (ohm.real * kw + ohm.imag * kvar) / 1.44, ohm.real * fed / 1.6

    @cache
    def cable(n, bundle, row):
        cables = [(0.642 + 0.08j, 142)]
        for kind, count in zip(p.cable_types, bundle, strict=True):
            cables += [(kind.r_ohm_per_km + 0.08j, kind.ampacity_a)] * count
        per_km = 1 / sum(1 / own for own, _ in cables)
        amperes = min(rated * abs(own / per_km) for own, rated in cables)
        return through(behind[n], row, per_km * lengths_m[n] / 1000, amperes * 0.4 * 3**0.5)

    def holds(state, row):
        kva, r_ohm, x_ohm, regulated, _ = stations[state[0]]
        drop, rise = through(len(parents), row, complex(r_ohm, x_ohm), kva)
        low, high = (
            max(sum(cable(n, state[1 + n], row)[way] for n in path) for path in paths)
            for way in (0, 1)
        )
        if regulated:
            return drop < math.inf and max(low, high) <= 8
        taps = (-2.5, 0, 2.5)
        return any(max(1.5 - tap + drop + low, 5 + tap + rise + high) <= 10 for tap in taps)

    @cache
    def price(was, now):
        if now[0] != was[0] and (not now[0] or stations[now[0]][0] < stations[was[0]][0]):
            return math.inf
        total = stations[now[0]][4] if now[0] != was[0] else 0
        for length_m, old, new in zip(lengths_m, was[1:], now[1:], strict=True):
            laid = [b - a for a, b in zip(old, new, strict=True)]
            if min(laid) < 0:
                return math.inf
            metal = sum(n * k.price_per_m for n, k in zip(laid, p.cable_types, strict=True))
            total += length_m * (p.trench_cost_per_m + metal) * any(laid)
        return total

    states = list(product(range(len(stations)), *[bundles] * len(parents)))
    holding = [[state for state in states if holds(state, row)] for row in p.adoption]
    annuity = 0.04 / (1.04 * (1 - 1.04**-40))
    weights = [
        sum(annuity / 1.04 ** (year - 2027) for year in range(row.year, 2051)) for row in p.adoption
    ]

    def values(period, was):
        if period == len(holding):
            yield 0
            return
        for now in holding[period]:
            if (paid := price(was, now)) < math.inf:
                yield from (weights[period] * paid + rest for rest in values(period + 1, now))

    return min(values(0, states[0]), default=math.inf)
