"""The tables of a medium-voltage grid."""

from engine.networks.schema import Column, TableSpec


def _amount(name: str, help: str) -> Column:
    return Column(name, "number", help, minimum=0)


def _at_both_ends(name: str, help: str) -> tuple[Column, ...]:
    return tuple(
        Column(f"{name}_{side}", "flag", f"{help} at the `{side}` end") for side in ("from", "to")
    )


STATIONS = TableSpec(
    "stations",
    "Substations and junctions",
    (
        Column("id", "text", "The station's name", required=True),
        Column("source", "flag", "Whether the high-voltage grid feeds it", required=True),
        _amount("customers", "Connections that it supplies"),
        _amount("load_kva", "Peak load"),
        Column("load_kw", "number", "Active part of the load, for the load flow"),
        Column("load_kvar", "number", "Reactive part of the load, for the load flow"),
        _amount("generation_kw", "Feed-in at the time of peak load"),
        Column("remote", "flag", "Whether the control room can read and switch it"),
        Column("backup", "flag", "Whether a neighbouring grid can feed it after a fault"),
        _amount("iss_cost", "Price in EUR of making it an intelligent substation"),
        Column("voltage_kv", "number", "Nominal voltage, line to line", minimum=0.1),
        Column("source_voltage_pu", "number", "A source's set voltage", minimum=0.5, maximum=1.5),
        _amount("source_r_ohm", "Resistance of a source's transformers, on the grid's side"),
        _amount("source_x_ohm", "Reactance of a source's transformers, on the grid's side"),
        _amount("source_capacity_kva", "Rating of a source's transformers"),
    ),
    geometry="point",
)

LINES = TableSpec(
    "lines",
    "Cables and overhead lines, each with its length or its faults a year",
    (
        Column("id", "text", "The line's name", required=True),
        Column("from", "text", "The station at one end", required=True),
        Column("to", "text", "The station at the other end", required=True),
        _amount("failures_per_year", "Faults a year; give this or the length"),
        _amount("length_km", "Length"),
        _amount("failures_per_km_year", "Faults a year for each km of its length"),
        Column("line_type", "text", "`cable`, `overhead` or any other label"),
        *_at_both_ends("breaker", "A circuit breaker"),
        *_at_both_ends("open", "A normally open point"),
        *_at_both_ends("fuse", "A fuse"),
        *_at_both_ends("switch", "A disconnector"),
        *_at_both_ends("cfpi", "A communicating fault passage indicator"),
        _amount("capacity_kva", "The most that it may carry"),
        _amount("ampacity_a", "Rated current, which gives the capacity at the stations' voltage"),
        _amount("r_ohm", "Resistance of the whole line"),
        _amount("x_ohm", "Reactance of the whole line"),
        _amount("c_nf", "Capacitance of the whole line"),
        _amount("repair_hours", "Time to repair a fault"),
        _amount("switch_hours", "Time to isolate a fault and switch back"),
        _amount("outage_minutes", "Mean length of an outage that it causes"),
        _amount("breaker_cost_eur", "Price of a new breaker on it"),
        Column(
            "scg_allowed", "flag", "Whether a cable guard may cover it (default: unless overhead)"
        ),
        Column("scg_installed", "flag", "Whether one covers it already, besides those in `guards`"),
    ),
    geometry="line",
)

CANDIDATES = TableSpec(
    "candidates",
    "Sites for new devices. If this table is present, no other site is used",
    (
        Column("device", "text", "The device", required=True, choices=("cb", "scg", "iss")),
        Column("site", "text", "`line@station` (cb), `station-station` (scg) or `station` (iss)"),
        Column("from", "text", "A cable guard's first station, in place of `site`"),
        Column("to", "text", "A cable guard's last station"),
        _amount("cost_eur", "Price at this site"),
    ),
    required=False,
)

GUARDS = TableSpec(
    "guards",
    "Cable guards that are already installed",
    (
        Column("from", "text", "The station at one end", required=True),
        Column("to", "text", "The station at the other end", required=True),
    ),
    required=False,
)

OUTAGES = TableSpec(
    "outages",
    "The outage log, for calibration. A row needs `start`, `minutes`, `customers` and a place",
    (
        Column("event", "text", "Rows of one event are the stages in which a fault was restored"),
        Column("start", "text", "Date and time, as in 2025-01-31 18:15"),
        Column("line", "text", "The faulty line"),
        Column("feeder", "text", "The first line of its feeder, if the line is not known"),
        Column("minutes", "number", "How long these customers were without power"),
        Column("end", "text", "When they were back, in place of `minutes`"),
        Column("customers", "number", "How many were restored at this stage"),
        Column("excluded", "flag", "Whether to leave the event out, such as in a storm"),
        Column("planned", "flag", "Whether it was planned work, which is left out"),
        Column("voltage_kv", "number", "The fault's level. Other levels are left out"),
        Column("simulated", "flag", "Whether the row is made up, which each result then says"),
    ),
    required=False,
)

RECENT_WORKS = TableSpec(
    "recent_works",
    "What was built since the outage log, in order. Calibration takes the grid without it",
    (
        Column(
            "action",
            "text",
            "What was done",
            required=True,
            choices=("cb", "scg", "iss", "open", "close"),
        ),
        Column("site", "text", "As for `candidates`; `line@station` to open or close"),
        Column("from", "text", "A cable guard's first station, in place of `site`"),
        Column("to", "text", "A cable guard's last station"),
    ),
    required=False,
)
