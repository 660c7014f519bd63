"""Case 1 of Phillipson (2014) beside our figures."""

from typing import Any

from engine.fibre.migration.params import MigrationParams
from engine.fibre.migration.paths import Paths
from engine.fibre.migration.ring import dimension
from engine.fibre.migration.study import CITY_PLANS_EUR_PER_HOME
from engine.fibre.shared.cost_model.network_cost import outside_home, total
from engine.study.evidence import Evidence

RING_HOMES = 2304
_FITTED = "It rests on a term fitted to this figure, so the match is no independent proof."
_READ = "The price is read from this cell, since the printed price list does not give it."
# Table 3.14, in EUR for one ring: step, category, what it is, the printed cost, and how its price
# was read back from that cost, if it was.
_COUNTED = (
    ("cabinet", "cabinet", "Cabinets", 60_000, _READ),
    ("cabinet", "home", "VDSL modems", 115_200, _READ),
    ("hybrid", "ring", "Blowing fibre to cabinets", 3000, ""),
    ("hybrid", "cabinet", "Emptying cabinets", 1500, ""),
    ("hybrid", "feeder", "Trenches to G.Fast nodes", 98_545, "The trench price is inferred here."),
    ("hybrid", "node", "G.Fast nodes", 76_800, _READ),
    ("hybrid", "home", "G.Fast modems", 230_400, ""),
    ("upgrade", "feeder", "Blowing fibre to nodes", 24_000, ""),
    ("upgrade", "node", "Removing nodes", 12_000, ""),
    ("upgrade", "home", "Fibre in the homes", 806_400, ""),
)


def _paths(**values: Any) -> Paths:
    return Paths.of(MigrationParams(**values))


def cases() -> list[Evidence]:
    paths = _paths()
    costs, (gradual, direct) = paths.costs(), paths.present_values()
    fitted = (
        ("The ring", "Table 3.14", 87_930, costs["cabinet"]["ring"]),
        ("From nodes to homes, later", "Table 3.14", 1_434_359, costs["upgrade"]["street"]),
        ("The direct network", "Table 3.15", 1_424_229, outside_home(costs["direct"])),
    )
    per_home = "EUR per home"
    inputs = "From geometry, with prices inferred from and calibrated to Tables 3.14 and 3.15."
    return [
        Evidence(
            "Gradual path, discounted",
            "Table 3.16",
            836,
            float(gradual),
            "calibrated",
            per_home,
            0.5,
            inputs,
        ),
        Evidence(
            "Direct path", "Table 3.16", 968, float(direct), "calibrated", per_home, 0.5, inputs
        ),
        *(
            Evidence(
                what,
                "Table 3.14",
                printed,
                float(costs[step][category] * RING_HOMES),
                "calibrated" if remark else "reproduced",
                "EUR",
                1,
                remark,
            )
            for step, category, what, printed, remark in _COUNTED
        ),
        *(
            Evidence(
                what,
                where,
                printed,
                float(ours * RING_HOMES),
                "calibrated",
                "EUR",
                printed * 5e-4,
                _FITTED,
            )
            for what, where, printed, ours in fitted
        ),
        *(
            Evidence(
                f"Homes on a ring with PoPs of {size:,}",
                "Section 3.4, Case 1",
                printed,
                dimension(size, 2900)[0],
                "reproduced",
                "homes",
            )
            for size, printed in ((500, 2500), (1500, 1500), (6000, 2900))
        ),
        Evidence(
            "Direct path at the printed prices",
            "Tables 3.5 and 3.16",
            968,
            float(total(_paths(prices="as_printed").costs()["direct"])),
            "differs",
            per_home,
            0.5,
            "The printed prices do not give the printed results. The cheaper path is the same.",
            expect=992.3,
        ),
        *(
            Evidence(
                f"G.Fast step, against the street plan of {city}",
                "Section 3.2",
                printed,
                float(outside_home(costs["hybrid"])),
                "inputs unpublished",
                per_home,
                reason=(
                    "Its density is not printed and its prices differ: only the order of size "
                    "compares."
                ),
            )
            for city, printed in CITY_PLANS_EUR_PER_HOME.items()
        ),
    ]
