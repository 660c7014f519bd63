"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "from": "The id of the site at one end",
        "to": "The id of the site at the other end",
        "type": "The type of cable",
        "count": "How many cables of that type lie on the link",
        "site": "The site's id",
        "failure": "The number of the failure; 0 stands for the intact network",
        "shortfall_mva": "The demand that cannot be met after the failure",
    },
    "links": {
        "existing": "How many of them lie there already",
        "capacity_mva": "Their capacity together",
        "length_km": "The length of the link",
        "cost": "The cost of the new ones, in the money of the cable types",
    },
    "bill": {
        "unit_price": "The price of one unit, in the row's `money`",
        "total": "The amount times the unit price",
        "money": "The money of the cable types",
    },
    "failures": {
        "dc_loading_pct": "The highest loading by the direct-current load flow after the failure",
    },
    "sites": {
        "demand_mva": "Its demand",
        "production_mva": "The most that it can produce",
    },
    "flows": {
        "flow_mva": "The flow over the link, positive from `from` to `to`",
        "capacity_mva": "The link's capacity after the failure",
    },
    "methods": {
        "cost": "The cost of the design, in the money of the cable types",
        "gap_pct": "Its gap to the bound of the row's own model",
        "failing_outages": "How many cables leave some demand unmet if they fail",
    },
}
