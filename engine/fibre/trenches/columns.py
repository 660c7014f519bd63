"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "street": "The street section's id",
        "street_name": "The street's name",
        "part": "A side of the street, or the crossing at one of its ends",
        "technique": "How the fibre is laid",
        "year": "The years from now until it is laid",
        "homes": "The number of homes along it",
        "extra_eur": "The direct cost beyond that of the cheapest plan",
        "avoided_eur": "The social cost that this avoids",
    },
    "trenches": {
        "length_m": "The length",
        "direct_eur": "What the operator pays",
        "social_eur": "What the neighbourhood bears",
    },
    "changes": {
        "cheapest_plan": "How the cheapest plan lays it",
    },
    "streets": {
        "state": "`free`, `forced` or `banned`",
    },
    "offices": {
        "office": "The office's id",
    },
    "frontier": {
        "alpha": "The weight of the direct cost, from 0 to 1",
        "direct_cost_eur": "What the operator pays",
        "social_cost_eur": "What the neighbourhood bears",
        "drillings": "The number of parts that are drilled",
    },
    "methods": {
        "weighted_eur": "The weighted sum of direct and social cost",
    },
}
