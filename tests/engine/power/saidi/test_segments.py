import numpy as np
import pandas as pd
import pytest

import engine
from engine.power.saidi.case import Case
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.programme import Programme
from engine.power.saidi.segments import Segments
from engine.study.progress import Progress
from tests.engine.power.saidi.oracle import Oracle, fixture, random_grid
from tests.paths import FIXTURES


def case_of(tables, **params):
    return Case(engine.load("saidi", tables).network, SaidiParams(**params))


def ranks(case, segments):
    return {case.grid.end_name(end): at for at, end in enumerate(segments.end) if end >= 0}


@pytest.mark.parametrize("built", ["", "ef@e", "de@d"])
def test_table_of_benefits(built):
    """All 48 cells of the publication's Table 5.1."""
    table = pd.read_csv(FIXTURES / "saidi" / "path8_benefits.csv")
    case = case_of(fixture("path8"), outage_minutes=1)
    segments, rank = case.today.copy(), ranks(case, case.today)
    if built:
        segments.add_breaker(rank[built])
    expected = table[f"benefit_after_{built}" if built else "benefit"]
    assert segments.benefits(table.position.map(rank).to_numpy()) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(15))
def test_benefits_and_updates_match_simulated_faults(seed):
    """Benefits equal differences of simulated losses and never rise; updates equal a rebuild."""
    tables = random_grid(seed, 9, ties=2)
    oracle, case = Oracle(tables), case_of(tables)
    grid, segments, paths, added = case.grid, case.today.copy(), oracle.paths(oracle.open), []
    rank, breaker = ranks(case, segments), grid.breaker.copy()
    at, earlier = np.array(list(rank.values())), np.inf
    free = sorted(set(rank) - oracle.breakers - oracle.fuses)
    for site in np.random.default_rng(seed).choice(free, 3, replace=False):
        loss, benefits = oracle.loss(paths, added), segments.benefits(at)
        assert segments.customer_minutes() == pytest.approx(loss)
        gains = [loss - oracle.loss(paths, [*added, name]) for name in rank]
        assert benefits == pytest.approx(gains, abs=1e-6)
        assert (benefits <= earlier + 1e-9).all()
        heads = np.unique(segments.trips[segments.line_rank])
        assert segments.minutes_below[heads].sum() == pytest.approx(case.line_minutes.sum())

        segments.add_breaker(rank[site])
        added, earlier, breaker[grid.end_by_name[site]] = [*added, site], benefits, True
        fresh = Segments(grid, grid.tree, breaker, case.line_minutes)
        for name in ("trips", "minutes_below", "in_series"):
            assert getattr(segments, name) == pytest.approx(getattr(fresh, name), abs=1e-9)


def test_moves_between_feeders_follow_the_closed_form():
    """With breakers at the sources only, each move gains what Lemma 6.4 says."""
    random = np.random.default_rng(0)
    rates, customers = random.uniform(0, 1, 7), random.integers(1, 50, 6)
    names = ["A", *"123456", "B"]
    stations = {"id": names, "source": [1, *[0] * 6, 1], "customers": [0, *customers, 0]}
    lines = {"id": [f"L{n}" for n in range(7)], "from": names[:-1], "to": names[1:]}
    lines |= {"failures_per_year": rates, "open_to": [0, 1, 0, 0, 0, 0, 0]}
    tables = {"stations": pd.DataFrame(stations), "lines": pd.DataFrame(lines)}
    case = case_of(tables, outage_minutes=1, max_new_breakers=0)
    layout = Programme(case, Progress()).layout(case.grid.is_open)
    loop = layout.loop(case.grid.end_by_name["L1@2"])
    after = dict(zip(loop.openings, layout.curves_after(loop, len(loop.openings)), strict=True))
    rate_gap, customer_gap = rates[2:].sum() - rates[:2].sum(), customers[1:].sum() - customers[0]
    for line in range(2, 7):
        rate, moved = rates[2 : line + 1].sum(), customers[1:line].sum()
        gain = rate_gap * moved + customer_gap * rate - 2 * rate * moved
        assert case.minutes_before - after[2 * line + 1][0] == pytest.approx(gain)
