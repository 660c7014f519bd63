"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "ring": "The ring's number",
        "cabinet": "The cabinet's id",
        "id": "The id in the data",
        "homes": "The number of homes",
        "served_by": "The id of the active cabinet that serves it",
        "street": "The street section's id",
        "edge": "The edge's number in the street graph",
        "length_m": "The length",
        "duct": "Whether it has a duct",
        "cost_alone_eur": "The cost if each ring paid for its own trenches",
        "gap_pct": "The gap to the bound",
    },
    "rings": {
        "office": "The id of its central office",
        "cabinets": "The number of its cabinets",
        "in_duct_pct": "The share of its length that lies in ducts",
    },
    "cabinets": {
        "node": "Its node in the street graph",
        "active": "Whether it gets fibre",
        "ring": "The number of the ring that serves it; 0 if there is none",
        "place_in_ring": "Its place along the ring",
        "protected": "Whether its service survives any one cut of fibre",
        "homes_in_reach": "Its homes whose copper line is short enough",
    },
    "ring_edges": {
        "from": "The node at which the ring enters the edge",
        "to": "The node at which it leaves",
    },
    "spurs": {
        "lead": "The number of the cable from the office to a ring; 0 on the cabinet's own spur",
    },
    "cascades": {
        "length_m": "The copper that the cascade adds to each line",
    },
    "buildings": {
        "copper_m": "The length of copper to the active cabinet",
        "in_reach": "Whether that is short enough",
    },
    "streets": {
        "name": "The street's name",
        "banned": "Whether fibre may not use it",
    },
    "coverage": {
        "target_pct": "The share of homes that is asked for",
        "coverage_pct": "The share that is within reach",
        "activation_cost_eur": "The cost of the active cabinets and the cascades",
        "cost_eur": "That cost with the fibre",
    },
    "activation_methods": {
        "cost_eur": "The cost of the active cabinets and the cascades",
        "share_of_all_pct": "That cost as a share of activating every cabinet",
    },
    "ring_methods": {
        "cost_eur": "The cost of digging and cable",
        "gap_pct": "The gap of the cost alone to a loose bound",
    },
}
