"""The tables of a set of sites to connect."""

from engine.networks.schema import Column, TableSpec

SITES = TableSpec(
    "sites",
    "Places with demand or production; x_km and y_km also give a position",
    (
        Column("id", "text", "The site's name", required=True),
        Column("demand_mva", "number", "Peak demand", required=True, minimum=0),
        Column("production_mva", "number", "The most that it can produce", minimum=0),
    ),
    geometry="point",
    geometry_required=True,
)
CABLE_TYPES = TableSpec(
    "cable_types",
    "The cables on offer",
    (
        Column("type", "text", "The type's name", required=True),
        Column("capacity_mva", "number", "What one cable carries", required=True, minimum=1e-3),
        Column("cost_per_km", "number", "Price of one cable, laid", required=True, minimum=1e-9),
        Column("cost_unit", "text", "The money that prices are in, such as EUR (the default)"),
    ),
    required=False,
)
LINKS = TableSpec(
    "links",
    "Links that must be built, exist already, or may not be built",
    (
        Column("from", "text", "The site at one end", required=True),
        Column("to", "text", "The site at the other end", required=True),
        Column("rule", "text", "The rule", True, choices=("forced", "existing", "forbidden")),
        Column("type", "text", "Of an existing cable (default: the smallest)"),
        Column("count", "whole", "Of existing cables (default: one)", minimum=1, maximum=100),
    ),
    required=False,
)
