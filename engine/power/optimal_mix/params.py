"""The parameters of the Optimal Mix study."""

from typing import Any, Literal

from engine.power.shared.reliability import params as shared
from engine.study.params import SEARCH_GROUP, param

METHODS = {
    "best": "A lower bound per route, then local search",
    "baseline": "The operator's filtered brute force",
    "estimator": "Brute force on estimates",
    "greedy": "Greedy",
    "bsia": "Beam search (BSIA)",
    "copia": "One type at a time (COPIA)",
    "genetic": "Genetic algorithm",
    "swarm": "Particle swarm",
    "own": "Your own mix",
}
_LISTS = ("greedy", "bsia", "copia")


def _price(default: float, label: str, help: str) -> Any:
    return param(
        default,
        label,
        help=help,
        origin="published",
        unit="EUR",
        group="Prices",
        minimum=0,
        maximum=1e7,
        step=1000,
    )


def _setting(default: Any, label: str, help: str, methods: tuple[str, ...], **more: Any) -> Any:
    return param(default, label, help=help, group=SEARCH_GROUP, only_if={"method": methods}, **more)


def _size(label: str) -> Any:
    help = "Whether the search adds them singly, or also in pairs on one route."
    return _setting(
        1, label, help, (*_LISTS, "estimator"), origin="published", minimum=1, maximum=2
    )


class MixParams(shared.ReliabilityParams):
    cml_value_eur: float = param(
        shared.CUSTOMER_MINUTE_EUR,
        "Value of a customer minute",
        help="What it is worth to spare one customer one minute without power.",
        origin="published",
        unit="EUR",
        minimum=0,
        maximum=100,
        slider=(0.1, 3),
        step=0.1,
        main=True,
    )
    budget_eur: float | None = param(
        None,
        "Budget",
        help="The most to spend. Without one, every device that pays is bought.",
        unit="EUR",
        minimum=0,
        maximum=1e10,
        step=50_000,
        main=True,
        only_if=shared.WITHOUT_YEARLY_BUDGETS,
    )
    guard_prevention_pct: float = param(
        71.0,
        "Faults that a cable guard prevents",
        help="It pinpoints the rest. At 0, it is the long-range guard that only locates.",
        origin="published",
        unit="%",
        minimum=0,
        maximum=100,
        slider=(0, 100),
        step=1,
        main=True,
    )
    breaker_cost_eur: float = _price(
        shared.BREAKER_EUR, "Price of a breaker", "With 40 years of upkeep."
    )
    guard_cost_eur: float = _price(30_000.0, "Price of a cable guard", "With 40 years of upkeep.")
    iss_cost_eur: float = _price(
        72_000.0, "Price of an intelligent substation", "Where the data has none."
    )
    cfpi_credit_eur: float = _price(
        10_000.0,
        "Saving per fault indicator",
        "For each communicating one that the mix makes superfluous.",
    )
    outage_model: shared.ModelName = shared.outage_model(
        "crew", "A mix is always chosen under the crew model, and only valued under another."
    )
    min_voltage_pu: float = shared.min_voltage(
        0.90, "For the sweep and the AC check of back-feeds."
    )
    max_series: int = param(
        3,
        "Breakers in series",
        help="The most on any path from a source, today's included.",
        origin="published",
        group="Sites",
        minimum=1,
        maximum=10,
    )
    guard_sections: int = param(
        6,
        "Reach of a cable guard",
        help="Unless the data lists candidates. Joints do not count.",
        unit="lines",
        group="Sites",
        minimum=1,
        maximum=50,
    )
    guard_reach_km: float | None = param(
        None,
        "The same in kilometres",
        help="If set, it replaces the reach in lines.",
        unit="km",
        group="Sites",
        minimum=0,
        maximum=100,
        when_empty="By lines",
    )
    own_devices: tuple[str, ...] = param(
        (),
        "Your own mix",
        help="Each as cb:line@station, scg:station-station or iss:station.",
        group="Sites",
        only_if={"method": ("own",)},
    )
    replay_line: str = param(
        "",
        "Line to replay",
        help="The fault that the replay follows; by default the costliest.",
        group="Sites",
    )
    method: Literal[
        "best", "baseline", "estimator", "greedy", "bsia", "copia", "genetic", "swarm", "own"
    ] = param(
        "best",
        "Method",
        help="All but the first and the last are the publication's.",
        origin="published",
        group=SEARCH_GROUP,
        choices=METHODS,
    )
    max_nodes: int = _setting(
        150_000,
        "Search nodes per route",
        "Branch and bound then gives up its proof.",
        ("best",),
        minimum=0,
        maximum=10**10,
    )
    restarts: int = _setting(
        2,
        "Restarts",
        "On a route that is still far from its bound, each drops half its devices.",
        ("best",),
        minimum=0,
        maximum=1000,
    )
    then_remove: bool = _setting(
        True,
        "Then drop what does not pay",
        "The publication's Remove step.",
        _LISTS,
        origin="published",
    )
    iss_at_once: int = _size("Intelligent substations at once")
    guards_at_once: int = _size("Cable guards at once")
    breakers_at_once: int = _size("Breakers at once")
    cml_boundary: bool = _setting(
        True,
        "Skip quiet routes",
        "Those that lose too few minutes to pay for an addition.",
        _LISTS,
        origin="published",
    )
    dynamic_boundary: bool = _setting(
        False,
        "Skip mixes that cannot pay",
        "Those that cost more than all of their route's outage. The profit stays the same.",
        ("baseline",),
    )
    least_profit_eur: float | None = _setting(
        None,
        "Least profit alone",
        "Additions that earn less on their own are dropped.",
        _LISTS,
        unit="EUR",
        minimum=-1e7,
        maximum=1e7,
    )
    least_pair_profit_eur: float | None = _setting(
        None,
        "The same for two substations",
        "Such a pair has a boundary of its own.",
        _LISTS,
        unit="EUR",
        minimum=-1e7,
        maximum=1e7,
    )
    top_per_route: int | None = _setting(
        None,
        "Additions kept",
        "Only the best so many per route and type.",
        _LISTS,
        minimum=1,
        maximum=10_000,
    )
    beam: int = _setting(
        5,
        "Beam width",
        "Additions tried together. COPIA is greedy at 1.",
        ("bsia", "copia"),
        origin="published",
        minimum=1,
        maximum=100,
    )
    other_types: Literal["never", "if_alike", "always"] = _setting(
        "never",
        "Add missing types to the beam",
        "The best addition of each type that it lacks.",
        ("bsia",),
        origin="published",
        choices={"never": "Never", "if_alike": "If all are of one type", "always": "Always"},
    )
    type_order: Literal[
        "scg_iss_cb", "scg_cb_iss", "iss_scg_cb", "iss_cb_scg", "cb_scg_iss", "cb_iss_scg"
    ] = _setting(
        "scg_iss_cb",
        "Order of types",
        "In which COPIA rebuilds them.",
        ("copia",),
        origin="published",
        choices={
            "scg_iss_cb": "Guards, substations, breakers",
            "scg_cb_iss": "Guards, breakers, substations",
            "iss_scg_cb": "Substations, guards, breakers",
            "iss_cb_scg": "Substations, breakers, guards",
            "cb_scg_iss": "Breakers, guards, substations",
            "cb_iss_scg": "Breakers, substations, guards",
        },
    )
    rounds: int = _setting(
        2, "Rounds", "Over all three types.", ("copia",), origin="published", minimum=1, maximum=20
    )
    rank_afresh: bool = _setting(
        False,
        "Rank against the present mix",
        "In place of ranking once, beforehand.",
        ("copia",),
        origin="published",
    )
    generations: int = _setting(
        50,
        "Generations",
        "The swarm takes twice as many steps.",
        ("genetic", "swarm"),
        minimum=1,
        maximum=10_000,
    )
    swarm_memory: bool = _setting(
        True,
        "Particles remember three steps",
        "So that none undoes its last moves.",
        ("swarm",),
        origin="published",
    )
