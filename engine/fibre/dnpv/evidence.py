"""The worked examples and Case 2 of Phillipson (2014) beside our figures."""

from typing import Any

import numpy as np

from engine.fibre.dnpv.connections import divide
from engine.fibre.dnpv.inputs import churn
from engine.fibre.dnpv.market_params import AREAS, SERVICES, NetworkStep
from engine.fibre.dnpv.operating_cost import stepwise_cost
from engine.fibre.dnpv.params import CONSTRAINTS, DnpvParams
from engine.fibre.dnpv.subscribers import advance
from engine.fibre.dnpv.tables import margins
from engine.fibre.dnpv.valuation import Model
from engine.study.evidence import Evidence

_TUNED = (
    "Most inputs are not printed. We tuned more of them than there are figures to match, so the "
    "match is no validation."
)


def _dnpv(**values: Any) -> float:
    model = Model(DnpvParams(**values))
    return float(model.named("rule").npv[0] - model.baseline().npv[0])


def cases() -> list[Evidence]:
    passed, hybrid = divide(100_000, 4, 0.9, 0.5)
    matrix = churn.matrices(DnpvParams(), 1)[0, list(AREAS).index("fibre_cable")]
    flows, opening = matrix * (1 - np.eye(3)), np.array([200.0, 10, 100])
    grown = opening
    for _ in range(3):
        grown = advance(grown, flows, 0.05)[0]
    customers = np.array([100.0, 101])
    profit = customers * (250 - 100) - stepwise_cost(
        (NetworkStep(customers_up_to=200, cost_eur_per_year=10_000),), customers
    )
    margin = margins(DnpvParams(xdsl_arpu_eur=250, xdsl_opex_eur=100)).marginal_profit_eur[0]
    return [
        *(
            Evidence(
                f"DNPV, limited by {CONSTRAINTS[name].lower()}",
                "Section 3.4, Case 2",
                printed,
                _dnpv(constraint=name),
                "calibrated",
                "EUR",
                printed / 10,
                _TUNED,
            )
            for name, printed in (("adoption", 760e6), ("labour", 2067e6), ("budget", 729e6))
        ),
        Evidence(
            "DNPV, limited by labour, with the split of the other two",
            "Section 3.4, Case 2",
            2067e6,
            _dnpv(constraint="labour", split="homes"),
            "differs",
            "EUR",
            206.7e6,
            "No single split gives the printed order. The large figure comes from building "
            "Hybrid early.",
            expect=713e6,
        ),
        Evidence(
            "Homes passed with Full FttH", "Table 3.6", 81_632, passed, "reproduced", "homes", 1
        ),
        Evidence("Homes given Hybrid FttH", "Table 3.6", 73_469, hybrid, "reproduced", "homes", 1),
        *(
            Evidence(
                f"{name} subscribers {when}",
                where,
                printed,
                float(ours),
                "reproduced",
                tolerance=tolerance + 1e-9,
            )
            for when, where, figures, state, tolerance in (
                ("after a year", "Table 3.9", (129, 61, 121), advance(opening, flows, 0)[0], 0.5),
                ("after three years of 5% growth", "Table 3.11", (80, 129, 150), grown, 1),
            )
            for name, printed, ours in zip(SERVICES.values(), figures, state, strict=True)
        ),
        Evidence(
            "Profit with 100 customers", "Table 3.12", 5000, float(profit[0]), "reproduced", "EUR"
        ),
        Evidence(
            "Profit with 101 customers", "Table 3.13", 5150, float(profit[1]), "reproduced", "EUR"
        ),
        Evidence(
            "Profit of one more customer",
            "Section 3.4.2.6",
            150,
            float(margin),
            "reproduced",
            "EUR",
        ),
    ]
