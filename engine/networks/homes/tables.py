"""The tables of a low-voltage area."""

from engine.networks.schema import Column, TableSpec


def _amount(name: str, help: str, maximum: float = 1e6) -> Column:
    return Column(name, "number", help, minimum=0, maximum=maximum)


def _power(name: str, help: str) -> Column:
    return Column(name, "number", help, minimum=-1e6, maximum=1e6)


HOMES = TableSpec(
    "homes",
    "Homes, transformers and junctions; with positions, unless all cables have lengths",
    (
        Column("id", "text", "Its name", required=True),
        Column("source", "flag", "Whether it is a transformer", required=True),
        Column("junction", "flag", "Whether it is only a joint or cabinet, without load"),
        _amount("peak_kw", "The home's own highest load, before coincidence"),
        _amount("rating_kva", "A transformer's rating"),
        _power("load_kw", "Load at one moment, for the load flow as built"),
        _power("load_kvar", "Reactive load at that moment"),
        Column("voltage_kv", "number", "A transformer's nominal low voltage", False, 0.1, 1),
        Column("source_voltage_pu", "number", "A transformer's no-load voltage", False, 0.5, 1.5),
        _amount("source_r_ohm", "A transformer's resistance, on the low-voltage side"),
        _amount("source_x_ohm", "A transformer's reactance, on the low-voltage side"),
        Column("regulated", "flag", "Whether a transformer regulates its voltage under load"),
        _amount("charger_kw", "The power of the home's charger, if it has one today"),
        _amount("heat_pump_kw", "The electric power of its heat pump"),
        _amount("solar_kw", "The installed power of its solar panels"),
    ),
    geometry="point",
)

CABLES = TableSpec(
    "cables",
    "The network as built. Without streets, its routes are where new cables may run",
    (
        Column("id", "text", "The cable's name"),
        Column("from", "text", "The id at one end", required=True),
        Column("to", "text", "The id at the other end", required=True),
        Column("cross_section_mm2", "number", "Conductor cross-section", True, 0.01, 1e5),
        _amount("length_m", "Length; else that of its route or of the straight line"),
        Column("open", "flag", "Whether it is switched off at either end"),
        Column("ampacity_a", "number", "Rated current; else from the catalogue", False, 1, 1e6),
        _amount("r_ohm", "Resistance of the whole cable; else that of copper"),
        _amount("x_ohm", "Reactance of the whole cable"),
    ),
    required=False,
    geometry="line",
)

STREETS = TableSpec(
    "streets",
    "Lines along which trenches may run. They join wherever they cross",
    (Column("name", "text", "The street's name"),),
    required=False,
    geometry="line",
    geometry_required=True,
)

READINGS = TableSpec(
    "readings",
    "Meter readings for a coincidence curve: a row per meter and moment, or a column per meter",
    (
        Column("meter", "text", "The meter's name", required=True),
        Column("time", "text", "The moment, written alike for all meters", required=True),
        _power("load_kw", "Mean load in the interval"),
        Column("energy_kwh", "number", "In place of the load: energy in the interval, or so far"),
    ),
    required=False,
)
