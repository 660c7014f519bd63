"""What the columns of the study's tables mean."""

from engine.power.shared.reliability.columns import SHARED, YEAR
from engine.study.columns import EVERY_TABLE

MEANINGS = {
    **SHARED,
    EVERY_TABLE: {
        "device": (
            "`cb` for a circuit breaker, `scg` for a cable guard, `iss` for an intelligent "
            "substation"
        ),
        "site": "Where it is: a line end, a path between stations, or a station",
        "route": "The feeder, named by its first line end",
        "cost_eur": "The investment",
        "line": "The line's id",
        "station": "The station's id",
        "cml": "The customer minutes that its faults cost a year",
        "profit_eur": "The present value to customers and of spared indicators, less the costs",
        "case": "Today, or with the mix",
        "step": "The number of the step",
        "simulations": "How many faults were simulated",
    },
    "devices": {
        "profit_lost_without_eur": "The profit that is lost if this device alone is left out",
        "year": YEAR,
    },
    "routes": {
        "lines": "The number of its lines",
        "devices": "The number of its new devices",
        "proven": "Whether its mix is proven optimal",
    },
    "value": {
        "item": "A benefit or a cost",
        "amount_eur": "Its present value",
    },
    "budget_curve": {
        "customer_minutes_saved": "The customer minutes that this mix saves a year",
        "net_value_eur": "This mix's profit",
    },
    "stations": {
        "source": "Whether it feeds the grid",
        "customers": "The number of its customers",
        "outage_min": "The minutes a year that it is without power",
    },
    "existing": {
        "equipment": "The kind of equipment",
    },
    "alternatives": {
        "leave_out": "The device that goes",
        "put_in": "The device that comes",
        "profit_lost_eur": "How much less that is than the best mix earns",
    },
    "steps": {
        "minute": "The minutes since the fault",
        "action": "What happens",
        "customers_dark": "The customers without power after the step",
        "feed_loading_pct": "The highest loading on the feeder that takes over, by added-up loads",
    },
    "step_states": {
        "kind": "`dark`, `suspect`, `acting` or `fault`",
        "id": "The id of the line or station",
    },
    "switch_plan": {
        "action": "Cut out, open or close",
        "site": "The line or line end",
    },
    "back_feeds": {
        "line": "The id of the faulty line",
        "lowest_voltage_pu": "The lowest voltage once switching has ended",
        "highest_loading_pct": "The highest loading of a line in that state",
        "passes": "Whether both keep their limits",
    },
    "methods": {
        "share_of_best_pct": "The profit as a share of the best",
    },
    "published": {
        "network": "The publication's name for the network",
        "share_of_baseline_pct": "The profit as a share of that of the publication's baseline",
    },
}
