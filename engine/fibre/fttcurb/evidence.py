"""The figures of section 3.2 of Phillipson (2014), beside ours."""

from engine.fibre.fttcurb.params import FttCurbParams
from engine.fibre.fttcurb.planner import investment_eur
from engine.fibre.fttcurb.published.simulation import break_even_nodes, mean_lengths
from engine.study.evidence import Evidence

# The table; trench, ports and nodes; and the total that the publication derives from them.
_CITIES = {
    "Amsterdam": ("Table 3.2", 686_106, 661_024, 7366, 37_361_250),
    "The Hague": ("Table 3.3", 1_058_350, 395_328, 8656, 40_669_950),
}


def cases() -> list[Evidence]:
    six, seven = (mean_lengths(nodes, 1000, 10, seed=0) for nodes in (6, 7))
    before, after = six["ring"] - six["star"], seven["ring"] - seven["star"]
    return [
        Evidence(
            "Nodes on a circle at which star and ring break even",
            "Section 3.2.2.3",
            7.44,
            break_even_nodes(),
            "reproduced",
            tolerance=0.005,
        ),
        Evidence(
            "Random nodes at which star and ring break even, given as between 6 and 7",
            "Figure 3.4",
            6.5,
            6 + before / (before - after),
            "reproduced",
            tolerance=0.5,
        ),
        *(case for city in _CITIES for case in _city(city)),
    ]


def _city(city: str) -> list[Evidence]:
    table, trench_m, ports, nodes, total_eur = _CITIES[city]
    return [
        Evidence(
            f"{city}: cost, from the published quantities",
            table,
            total_eur,
            investment_eur(FttCurbParams(), nodes, ports, trench_m),
            "reproduced",
            "EUR",
        ),
        Evidence(
            f"{city}: nodes in the plan",
            table,
            nodes,
            None,
            "inputs unpublished",
            reason="The city's splices are not public, so only the cost formula can be checked.",
        ),
    ]
