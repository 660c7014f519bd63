"""What the columns of the study's tables mean."""

from engine.power.shared.reliability.columns import SHARED, YEAR
from engine.study.columns import EVERY_TABLE

MEANINGS = {
    **SHARED,
    EVERY_TABLE: {
        "line": "The line's id",
        "station": "The station's id",
        "site": "The line end, as `line@station`",
        "cost_eur": "The investment",
        "customers": "The number of customers",
        "customer_minutes_saved": "The customer minutes saved a year",
        "saidi_min": "The minutes without power per customer a year (SAIDI)",
        "net_value_eur": "The present value to customers, less the cost",
        "new_breakers": "The number of new breakers",
        "moved_openings": "The number of open points that move",
        "rank": "Its place in a depth-first order of the grid",
    },
    "actions": {
        "action": "What is done at this line end",
        "year": YEAR,
        "step": "Its place in the order of work",
        "crew_hours": "The hours of work",
        "customer_minutes_saved": (
            "The customer minutes that it saves a year, once the rows above are done"
        ),
    },
    "feeders": {
        "feeder": "The feeder, named by its first line end",
        "cml": "The customer minutes that its faults cost a year",
    },
    "sites": {
        "state": "`free`, `locked`, `banned`, or `blocked` by the limit on breakers in series",
    },
    "lines": {
        "from": "The id of the station at one end",
        "to": "The id of the station at the other end",
        "trips": "The line end whose protection clears a fault here",
        "customers_cut_off": "The customers whom that cuts off",
        "segment_cml": "The customer minutes a year of all faults that trip the same protection",
        "cut_first": "The first rank that a fault here cuts off",
        "cut_last": "The last rank that a fault here cuts off",
    },
    "stations": {
        "source": "Whether it feeds the grid",
        "outage_min": "The minutes a year that it is without power",
    },
    "switchgear": {
        "device": "The kind of switchgear",
    },
    "indices": {
        "saifi": "The interruptions a year (SAIFI)",
        "caidi_min": "The mean length of an interruption (CAIDI)",
        "asai_pct": "The share of the time with power (ASAI)",
        "ens_mwh": "The energy not supplied a year",
    },
    "spending": {
        "curve": "The measures that the curve may use",
    },
    "options": {
        "option": "The measures that are allowed",
    },
}
