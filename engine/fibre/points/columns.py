"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "site": "The site's name",
        "homes": "The number of homes",
        "fibre_per_home_m": "The mean length of fibre from a home to its point",
        "open_points": "The number of points",
        "cost_eur": "The whole cost",
        "sites_eur": "The cost of the sites",
        "equipment_eur": "The cost of their equipment",
        "fibre_eur": "The cost of the fibre to the homes",
        "feeder_eur": "The cost of the feeder",
    },
    "points": {
        "modules": "The number of modules, if equipment comes in modules",
        "fill_pct": "The share of their ports that is in use",
        "forced": "Whether you forced this site",
    },
    "feeder_links": {
        "from": "The site or office at one end",
        "to": "The site or office at the other end",
        "length_m": "The length of the link",
    },
    "feeder_edges": {
        "link": "The row of `feeder_links`, counted from 0",
        "edge": "The edge's number in the street graph",
    },
    "pixels": {
        "site": "The name of the pixel's own site",
        "served_by": "The name of the site that serves it",
        "state": "`free`, `forced` or `banned`",
    },
    "streets": {
        "street": "The street section's id",
    },
    "offices": {
        "office": "The office's id",
    },
    "feeders": {
        "feeder": "Star, tree or rings",
    },
}
