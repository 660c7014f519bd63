from functools import partial

import numpy as np

import engine
from engine.catalogue import study_named
from engine.fibre.fttcurb.published.heuristics import heuristic
from engine.fibre.shared.curb.kernels import serve
from engine.fibre.shared.curb.model import Location
from engine.fibre.shared.curb.recursion import cheapest
from engine.study.progress import Progress
from engine.study.runner import warm_up
from tests.benchmarks.bench_ftth_streets import delft
from tests.benchmarks.harness import measure
from tests.engine.fibre.fttcurb.plain import random_tree, rules
from tests.paths import OPEN_DATA

TITLE = "fibre to the curb"


def run(report):
    warm_up(study_named("fttcurb"))
    example(report, "kotka", limit_s=10)
    example(report, "helsinki", limit_s=10)
    city(report)
    if OPEN_DATA.exists():
        example(report, "Delft's streets with random homes", delft())
    example(report, "coquimbo")
    report.note(
        "Times leave out compilation, and memory is the whole process's. The copper trees are "
        "random, with the size of those of Phillipson's (2014) Amsterdam, whose 2,745 activation "
        "problems took 24 s: each splice hangs 10 to 70 m behind one of the six before it, and has "
        "3.3 homes on average. Their trench follows the copper. A percentage is the cost above "
        "that of the default plan, or of the optimum."
    )
    report.limit(
        "The default street tree and the rings have no bound on their total, and rings for a city "
        "take minutes."
    )


def example(report, name, data=None, limit_s=None):
    done = measure(partial(engine.run, "fttcurb", data or name))
    kpis = done.value.kpis
    report.figure(
        f"{name}, {kpis['homes']:,.0f} homes, with reading",
        f"{done.seconds:.1f} s, {done.peak_mb:.0f} MB, {kpis['nodes']:,.0f} nodes, "
        f"EUR {kpis['cost_per_home_eur']:.0f} per home",
        f"{limit_s} s, 1 GB" if limit_s else "",
        done.seconds <= limit_s and done.peak_mb < 1000 if limit_s else None,
    )
    loaded = engine.load("fttcurb", data or name)
    for what, changes in {
        "`activation`": {"method": "activation"},
        "`activation_per_home`": {"method": "activation_per_home"},
        "`jms`": {"method": "jms"},
        "the trench along the copper": {"trench_route": "copper"},
        "rings": {"topology": "ring"},
    }.items():
        other = engine.run("fttcurb", loaded, **changes)
        above = other.objective / done.value.objective - 1
        status = other.status.replace("_", " ")
        report.figure(f"The same with {what}", f"{above:+.1%}, {other.seconds:.1f} s, {status}")


def priced(case, plans):
    pairs = zip(case.trees, plans, strict=True)
    cost_eur, lost = np.sum([serve(tree, case.rules, plan)[:2] for tree, plan in pairs], axis=0)
    assert lost <= case.most_lost
    return cost_eur


def city(report):
    random = np.random.default_rng(0)
    trees = [random_tree(random, 55, 3.3) for _ in range(2745)]
    homes = sum(tree.drop_homes.sum() for tree in trees)
    optima = []
    for what, limits, lost_pct in (
        ("99% within 200 m", rules(), 1),
        ("the same with nodes of 48 homes", rules(capacity=48), 1),
        ("90% within 100 m", rules(100), 10),
    ):
        case = Location(trees, limits, 0.0, homes * lost_pct // 100)
        done = measure(partial(cheapest, case, Progress()))
        optima.append(priced(case, done.value[0]))
        report.figure(
            f"2,745 trees of 55 splices, {homes:,} homes, {what}",
            f"{done.seconds:.1f} s, EUR {optima[-1] - done.value[1]:z,.0f} above the bound",
            "about 20 s",
            done.seconds <= 20,
        )
    case = Location(trees, rules(), 0.0, homes // 100)
    free = [tree._replace(link_eur=0 * tree.link_eur) for tree in trees]
    first = Location(free, rules(), 0.0, homes // 100)
    above = {}
    for what, solve in {
        "The cheapest equipment, with the trench added": lambda: cheapest(first, Progress())[0],
        "`activation`": partial(heuristic, first, "activation", Progress()),
        "`activation_per_home`": partial(heuristic, first, "activation_per_home", Progress()),
    }.items():
        done = measure(solve)
        above[what] = priced(case, done.value) / optima[0] - 1
        report.figure(
            f"{what}, above the first of those optima", f"{above[what]:.1%}, {done.seconds:.1f} s"
        )
    report.lead(
        f"On {len(trees):,} random copper trees, Phillipson's activation heuristic costs "
        f"{above['`activation`']:.1%} more than the optimum that `best` proves."
    )
