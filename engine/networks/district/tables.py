"""The tables of a district with generators."""

from engine.networks.schema import Column, TableSpec

SHAPES = {
    "demand": "A home's demand",
    "chp": "Micro-CHP output",
    "pv": "Solar output",
    "wind": "Micro wind output",
    "heat_pump": "A heat pump's demand",
}
_ANNUAL = Column("annual_kwh", "number", "Demand in a year", required=True, minimum=1, maximum=1e7)

HOUSE_TYPES = TableSpec(
    "house_types",
    "The kinds of home, from which a district of any size is built",
    (
        Column("type", "text", "The type's name", required=True),
        _ANNUAL,
        Column("share_pct", "number", "Its share of the homes", required=True, minimum=0),
    ),
    required=False,
)
HOMES = TableSpec(
    "homes",
    "The homes one by one, in place of house types",
    (
        Column("id", "text", "The home's name", required=True),
        _ANNUAL,
        Column("type", "text", "Its house type"),
        Column("phase", "text", "The phase of the cable that it is on"),
    ),
    required=False,
    geometry="point",
)
PROFILES = TableSpec(
    "profiles",
    "Up to a year of steps of an hour or less. Only shapes count, so any unit will do",
    (
        Column("time", "text", "Date and time, in any common spelling", required=True),
        *(Column(name, "number", help, any_unit=True) for name, help in SHAPES.items()),
    ),
    required=False,
)
