"""The tables of a transmission grid."""

from engine.networks.schema import Column, TableSpec

BUSES = TableSpec(
    "buses",
    "Substations, with their mean load and generation",
    (
        Column("id", "text", "The bus's name", required=True),
        Column("load_mw", "number", "Demand", required=True),
        Column("plant_mw", "number", "Output of plants that make room for wind", True, 0),
        Column("res_mw", "number", "Other generation, which does not"),
        Column("zone", "text", "Its wind zone. WP1 to WP12 name the shipped SimBench series"),
        Column("candidate", "flag", "Whether wind units may go here (default: yes)"),
        Column("slack", "flag", "Whether it covers the losses (default: all plants do)"),
        Column("load_mvar", "number", "Reactive demand, for the AC check"),
        Column("shunt_mvar", "number", "Reactive power that a shunt supplies at 1 pu"),
        Column("voltage_pu", "number", "The voltage that a generator holds", False, 0.5, 1.5),
    ),
    geometry="point",
)
BRANCHES = TableSpec(
    "branches",
    "Lines and transformers, per unit on 100 MVA",
    (
        Column("from", "text", "The bus at one end", required=True),
        Column("to", "text", "The bus at the other end", required=True),
        Column("r_pu", "number", "Resistance", required=True, minimum=0),
        Column("x_pu", "number", "Reactance, above zero", required=True),
        Column("rate_mva", "number", "Rating; 0 or empty for none", minimum=0),
        Column("b_pu", "number", "Charging susceptance"),
        Column("tap_ratio", "number", "Off-nominal ratio, at the `from` end", False, 0.1, 10),
        Column("shift_deg", "number", "Phase shift, at the `from` end", False, -180, 180),
    ),
)
ZONES = TableSpec(
    "zones",
    "Mean wind speeds, for zones without a series",
    (
        Column("id", "text", "The zone", required=True),
        Column("mean_speed", "number", "At hub height, in m/s", True, 0.1, 30),
    ),
    required=False,
)
WIND = TableSpec(
    "wind",
    "Wind series: a row for each zone and time, with output or speed",
    (
        Column("time", "text", "Any label; rows with the same one are simultaneous", required=True),
        Column("zone", "text", "The zone", required=True),
        Column("output_pu", "number", "Output as a share of rated power", False, 0, 1),
        Column("speed", "number", "Wind speed at hub height, in m/s", False, 0, 100),
    ),
    required=False,
)
