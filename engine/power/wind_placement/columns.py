"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "bus": "The bus's id",
        "zone": "The wind zone",
        "units": "The number of wind units",
        "installed_mw": "Their size together",
        "unit_mw": "The size of one unit",
        "loss_mw": "The expected line loss",
        "flow_mw": "The flow from `from` to `to` at mean wind",
        "risk_aversion": "The weight of the variance against the mean",
    },
    "placement": {
        "mean_output_mw": "Their mean output",
    },
    "zones": {
        "capacity_factor_pct": "A unit's mean output as a share of its size",
        "export_mw": "The zone's mean net export",
        "cluster": "Zones with the same number have winds that are alike",
        "rayleigh_scale": (
            "The scale of a Rayleigh distribution fitted to the measured speeds, in m/s"
        ),
        "weibull_scale": "The scale of a fitted Weibull distribution, in m/s",
        "weibull_shape": "Its shape",
    },
    "exchanges": {
        "from": "One zone",
        "to": "The other zone",
    },
    "buses": {
        "marginal_pct": "The loss that one more megawatt here saves, as a share of that megawatt",
    },
    "branches": {
        "from": "The id of the bus at one end",
        "to": "The id of the bus at the other end",
        "loading_pct": "The flow as a share of the rating",
        "overloaded_time_pct": "The share of the time that it is overloaded with the plan",
    },
    "capacity": {
        "output": "How a unit's output varies",
    },
    "options": {
        "option": "The way of placing the units",
        "extra_loss_pct": "How much more is lost than by the best plan",
        "wind_gwh": "The energy that the units give a year",
    },
    "flow_models": {
        "model": "The kind of load flow",
        "loss_mw": "The line loss at mean wind",
        "remark": "A remark on the solution",
    },
    "frontier": {
        "mean_speed": "The mean wind speed over the turbines, in m/s",
        "spread": "Its standard deviation, in m/s",
        "chosen": "Whether this is the scenario's weight",
    },
    "split": {
        "turbines": "The number of turbines",
    },
    "histogram": {
        "layout": "How the turbines are spread",
        "output_pct": "The middle of a band of output, as a share of the full output",
        "time_pct": "The share of the time in that band",
    },
}
