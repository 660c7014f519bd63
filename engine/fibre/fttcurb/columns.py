"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "site": "The name of the splice with the node",
        "cabinet": "The cabinet's id",
        "homes": "The number of homes",
        "street": "The street section's id",
        "name": "The street's name",
        "cost_eur": "The cost, with any fines",
        "cost_per_home_eur": "That cost over the number of homes",
        "coverage_pct": "The share of homes within reach",
        "nodes": "The number of nodes",
        "digging_eur": "The cost of trenches and cable",
        "ports_eur": "The cost of the installed ports",
        "manholes_eur": "The cost of the manholes",
        "fines_eur": "The fines for homes beyond reach",
        "topology": "Star, tree or rings",
    },
    "nodes": {
        "homes_beyond_reach": "Its homes whose copper line is too long",
        "longest_copper_m": "Its longest copper line",
        "ports": "The number of installed ports",
        "multiplexers_16": "The number of multiplexers with 16 ports",
        "multiplexers_48": "The number of multiplexers with 48 ports",
        "ring": "The number of its ring, if it is on one",
        "survives_a_cut": "Whether it keeps its fibre when any one street is cut",
    },
    "fibre": {
        "length_m": "The length of the street that the fibre uses",
        "times_laid": "How often that length is paid for",
        "in_duct": "Whether it lies in a duct",
        "spur": "Whether it is part of a spur",
    },
    "homes": {
        "building": "The building's id",
        "copper_m": "The length of copper to the node",
        "within_reach": "Whether that is short enough",
    },
    "routes": {
        "role": (
            "`laid` for each time that an edge is paid for, `ring` or `spur` for the routes in "
            "order"
        ),
        "ring": "The ring's number; 0 in other rows",
        "site": "The node at the end of a spur",
        "edge": "The edge's number in the street graph",
    },
    "splices": {
        "site": "The splice's name",
        "state": "`free`, `forced` or `banned`",
    },
    "streets": {
        "banned": "Whether fibre may not use it",
    },
    "scenarios": {
        "scenario": "The publication's three letters",
        "coverage_rule": "A fine for each home beyond reach, or a target",
        "capacitated": "Whether a node's homes are limited",
    },
    "reach": {
        "reach_m": "The longest copper line that counts as within reach",
        "trend_eur_per_home": "A logarithmic trend through the plans that meet the target",
    },
    "simulation": {
        "star": "The mean length of a star, in a square of 100 by 100",
        "tree": "The mean length of the shortest tree",
        "ring": "The mean length of one ring",
        "capped_rings": "The mean length of rings with a limit on their nodes",
    },
}
