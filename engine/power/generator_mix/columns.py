"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "type": "The house type",
        "homes": "The number of homes",
        "phase": "The number of the phase",
        "import_kwh": "The loss caused by import",
        "export_kwh": "The loss caused by export",
        "local_kwh": "The loss caused by flows between homes",
        "battery_kwh": "The loss in the battery",
        "chp_pct": "The share of homes with micro-CHP (combined heat and power)",
        "pv_pct": "The share of homes with solar panels",
        "loss_kwh": "The loss in the planned period",
        "published": "What the publication reports",
        "flow": "The kind of flow: import, export or local",
    },
    "mix": {
        "chp_homes": "Homes with micro-CHP (combined heat and power)",
        "pv_homes": "Homes with solar panels",
        "wind_homes": "Homes with micro wind",
    },
    "losses": {
        "case": "Today, or with the mix",
    },
    "phases": {
        "peak_kw": "The peak of what its homes take and give, added up",
        "net_peak_kw": "The peak of its net flow",
        "loading_pct": "The first of these as a share of the phase's limit",
    },
    "homes": {
        "home": "The home's id or number",
        "chp": "The size of its micro-CHP, from 0 to 1",
        "pv": "The size of its solar panels, from 0 to 1",
        "wind": "The size of its micro wind, from 0 to 1",
    },
    "flows": {
        "time": "The start of the step",
        "part": "The part of the year that the step stands for",
        "demand_kw": "The demand of all homes",
        "chp_kw": "The output of all micro-CHP",
        "pv_kw": "The output of all solar panels",
        "wind_kw": "The output of all micro wind",
        "import_kw": "The flow into the district",
        "export_kw": "The flow out of it",
        "charge_kw": "The flow into the battery",
        "discharge_kw": "The flow out of the battery",
        "stored_kwh": "The energy in the battery",
    },
    "landscape": {
        "feasible": "Whether this mix keeps the limits",
    },
    "periods": {
        "period": "The stage of the district's development",
        "remark": "The limit that is broken, or why there is no mix",
    },
    "room": {
        "appliance": "Heat pumps or electric cars",
        "fit": "How many fit all year",
        "first_limit": "What the next one overloads",
        "extra_for_all_kw": "How much more that limit must carry for one in every home",
    },
    "overloads": {
        "case": "The appliances that are added",
        "phase_peak_kw": "The peak on the most loaded phase",
        "fits": "Whether the phases and the transformer keep their limits",
    },
    "batteries": {
        "varied": "Whether the row varies the technology or the size",
        "battery": "The technology",
        "efficiency_pct": "The battery's efficiency",
        "size_kwh": "The battery's size",
        "cycles_per_day": "The energy that it gives on a mean day, over its size",
    },
    "coefficients": {
        "published": "The publication's coefficient, scaled to this district, per kWh",
        "calibrated": "The coefficient fitted on this district, per kWh",
    },
    "calibration": {
        "flow_kwh": "The flow in one step",
        "loss_kwh": "The simulated loss in that step",
    },
}
