"""The tables of a street plan."""

from dataclasses import replace

from engine.networks.schema import Column, TableSpec

# OpenStreetMap's values of `highway` along which a cable may be laid.
HIGHWAYS = {
    "main": ("trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link"),
    "collector": ("tertiary", "tertiary_link"),
    "residential": ("residential", "unclassified", "living_street", "service", "road"),
    "path": ("cycleway", "pedestrian", "footway", "path", "track"),
}
CLASS_OF = {word: name for name, words in HIGHWAYS.items() for word in (name, *words)}


def _id(noun: str) -> Column:
    return Column("id", "text", f"The {noun}'s code. Without it, rows are numbered.")


def _lines(name: str, help: str, *columns: Column) -> TableSpec:
    return TableSpec(name, help, columns, False, "line", geometry_required=True)


STREETS = TableSpec(
    "streets",
    "Centre lines. They are joined wherever they cross or meet.",
    (
        _id("street"),
        Column("street_name", "text", "The name to show."),
        Column(
            "road_class",
            "text",
            "main, collector, residential or path, or OpenStreetMap's value of highway. "
            "Motorways are left out.",
        ),
        Column(
            "surface",
            "text",
            "soft, paving or asphalt: what a trench opens. Without it, the class decides.",
        ),
        Column("tunnel", "flag", "Whether it runs in a tunnel, and so is left out."),
        Column("may_dig", "flag", "Whether a trench is allowed. It is, unless this says no."),
        Column("vehicles_per_day", "number", "Traffic, both ways.", minimum=0, maximum=1e6),
        Column("trees", "number", "Trees along the street.", minimum=0, maximum=1e6),
    ),
    geometry="line",
    geometry_required=True,
)
BUILDINGS = TableSpec(
    "buildings",
    "Points or outlines.",
    (
        _id("building"),
        Column("homes", "whole", "Without it, homes are estimated.", minimum=0, maximum=1e5),
        Column("floors", "number", "For the estimate of homes.", minimum=0, maximum=200),
        Column("building_type", "text", "For the estimate: house, apartments, garage and so on."),
        Column("land_use", "text", "For the estimate: residential, industrial and so on."),
        Column("shops", "whole", "Shops that digging would hinder.", minimum=0, maximum=1e4),
        Column("cabinet", "text", "The cabinet that serves it. Without it, the nearest does."),
        Column("copper_m", "number", "Copper from its cabinet.", minimum=0, maximum=1e5),
    ),
    geometry="point_or_area",
    geometry_required=True,
)
OFFICES = TableSpec(
    "offices",
    "Central offices. Without any, one is placed in the middle.",
    (_id("office"),),
    required=False,
    geometry="point",
    geometry_required=True,
)
CABINETS = TableSpec(
    "cabinets",
    "Street cabinets of the copper network. Without any, they are synthesised.",
    (
        _id("cabinet"),
        Column("cost_eur", "number", "The cost of activating it.", minimum=0, maximum=1e7),
    ),
    required=False,
    geometry="point",
    geometry_required=True,
)
CASCADES = TableSpec(
    "cascades",
    "Pairs of cabinets of which either may be cascaded to the other. If present, no other is.",
    (
        Column("from", "text", "A cabinet.", required=True),
        Column("to", "text", "Another cabinet.", required=True),
        Column("cost_eur", "number", "The cost of the cascade.", minimum=0, maximum=1e7),
    ),
    required=False,
)
COPPER = _lines(
    "copper", "Routes of copper cables, along the streets. Without any, all streets have copper."
)
DUCTS = replace(
    _lines("ducts", "Ducts with room, along the streets. Without the table, main roads have one."),
    empty_means_none=True,
)
ROAD_WORKS = TableSpec(
    "road_works",
    "Planned works, each a line or a street's id. Without the table, some are drawn at random.",
    (
        Column("street", "text", "The id of the street, for a row without a line."),
        Column("year", "whole", "1 for the plan's first year, or a calendar year.", True, 1, 2200),
        Column("discount_pct", "number", "The saving on digging.", minimum=0, maximum=100),
    ),
    required=False,
    geometry="line",
    empty_means_none=True,
)
SPLICES = TableSpec(
    "splices",
    "Joints of the copper network, where a G.Fast node may stand. Without any, they are assumed.",
    (_id("splice"),),
    required=False,
    geometry="point",
    geometry_required=True,
)
BARRIERS = _lines(
    "barriers",
    "Railways, waterways and motorways, which a trench must pass under. Motorways among the "
    "streets count too.",
    Column("cost_eur", "number", "The cost of one crossing.", minimum=0, maximum=1e8),
)
CABLES = TableSpec(
    "cables",
    "The sizes of fibre cable to choose from. They replace those in the parameters.",
    (
        Column("fibres", "whole", "Fibres in the cable.", True, 1, 10_000),
        Column("cable_eur_per_m", "number", "Its price, laid.", True, 0, 10_000),
        Column("duct_eur_per_m", "number", "The price of its duct.", minimum=0, maximum=10_000),
        Column("tubes", "whole", "Tubes in its duct.", minimum=0, maximum=1000),
    ),
    required=False,
)
TABLES = (
    *(STREETS, BUILDINGS, OFFICES, CABINETS, CASCADES, COPPER, DUCTS, ROAD_WORKS),
    *(SPLICES, BARRIERS, CABLES),
)
