"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "id": "The id in the data",
        "zone": "The zone's number, in the order of building",
        "year": "The years from now until it is built",
        "homes": "The number of homes",
        "node": "Its node in the street graph",
        "street": "The street section's id",
        "name": "The street's name",
        "length_m": "The length",
        "edge": "The edge's number in the street graph",
        "from": "The node at the end that is nearer the office",
        "to": "The node at the other end",
        "plan": "`best_value` or `subsidised`",
        "passing_eur": "The cost of passing the homes",
        "npv_eur": "The net present value",
    },
    "zones": {
        "points": "The number of its points",
        "splitters": "The number of its splitters",
        "cost_eur": "The cost of passing it, with the trenches that it is the first to need",
    },
    "cash": {
        "year": "The years from now",
        "subscribers": "The subscribers at the year's end",
        "upkeep_eur": "The cost of keeping up the network",
        "connecting_eur": "The cost of drops and connections",
        "running_eur": "The cost of serving the subscribers",
        "revenue_eur": "The revenue",
        "cash_eur": "The revenue less all costs",
        "running_total_eur": "The cash so far",
        "discounted_total_eur": (
            "The discounted cash so far; its last value is the net present value"
        ),
    },
    "buildings": {
        "pays": "Whether the plan of best value passes it, as it must if it is forced",
        "value_eur": "The present value of its subscribers, less its drop and connections",
        "adds_eur": "The trench that it alone needs and its share of equipment, with their upkeep",
        "trench_share_eur": (
            "Its share of every trench on its way, each divided equally among the homes behind"
        ),
        "route_m": "The length of its route from the office",
        "loss_db": "The optical loss from the office, in dB",
        "left_out": "Why it is not passed: `banned`, `beyond_reach` or `too_dear`",
    },
    "trenches": {
        "surface": "The surface that is dug, or a duct or drilling",
        "homes": "The homes passed behind it",
        "feeder_fibres": "The feeder fibres in use",
        "feeder_cable": "The feeder fibres that are laid",
        "distribution_fibres": "The distribution fibres in use",
        "distribution_cable": "The distribution fibres that are laid",
        "tubes": "The number of tubes for these cables",
        "civil_eur": "The cost of digging, with crossings and barriers",
        "cost_eur": "That cost with the cables",
    },
    "drops": {
        "building": "The building's id",
        "cost_eur": "The drop's cost, paid at its first subscriber",
    },
    "offices": {
        "used": "Whether the design uses it",
    },
    "compared_homes": {
        "zone": "The zone's number within that plan",
        "node": "The node of the zone's point in the street graph",
    },
    "curve": {
        "cap_eur_per_home": "The cap on what a branch may add per home; empty for passing all",
        "homes_passed": "The number of homes passed",
        "coverage_pct": "Their share of all homes",
    },
    "tornado": {
        "at_low_eur": "The net present value at the low value",
        "at_high_eur": "The net present value at the high value",
    },
    "hybrid_nodes": {
        "site": "The name of the splice with the node",
        "ports": "The number of installed ports",
    },
}
