"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "area": "The id of the area's transformer",
        "year": "The calendar year",
        "control": "The policy: `none`, `dimming`, `cap` or `both`",
        "plan": "The policy, or `backlog` for the plan without any devices",
        "from": "The id of the cable's end that is nearer the transformer, or of the transformer",
        "to": "The id of the cable's other end",
        "measure": "`parallel`, `replace` or `transformer`",
        "equipment": "The cross-sections of the cables that are laid, or the transformer's name",
        "length_m": "The length of the trench that is opened",
        "cost_eur": "What the measure costs in its year, undiscounted",
        "investment_eur": "What is built in this year, undiscounted",
        "invested_eur": "All that is built up to the row's year, or else the last, undiscounted",
        "present_value_eur": "Of the annuities on the investments, up to the last year",
        "bound_eur": "No plan on today's layout has a lower present value",
        "cost_per_home_year_eur": "The level yearly amount per home that has the present value",
        "first_overload_year": "When a limit is first broken if nothing is built; empty if never",
    },
    "policies": {
        "worth_eur": "The fall in present value against no control",
        "least_worth_eur": "The least that the worth can be between two optimal plans",
        "most_worth_eur": "The most that it can be",
        "worth_per_device_year_eur": (
            "The worth over the discounted years of all chargers under dimming, and of all solar "
            "roofs under the cap"
        ),
    },
    "years": {
        "charger_pct": "The path's share of homes with a charger",
        "heat_pump_pct": "The path's share of homes with a heat pump",
        "solar_pct": "The path's share of homes with solar panels",
        "homes_outside": (
            "Homes outside the voltage band, or behind an overloaded cable or transformer, if "
            "nothing is built"
        ),
        "least_eur": "A bound on what makes today's network hold in this year alone",
        "cost_per_home_eur": "This year's annuities over the number of homes",
    },
    "areas": {
        "homes": "The number of homes that its cables reach",
        "rating_kva": "The rating of today's transformer",
        "transformer_overload_year": "When today's transformer is first overloaded",
        "control_worth_eur": "The fall in present value under the chosen policy",
        "backlog_eur": "The investment that the area would need without any devices",
        "outcome": "`planned`, `needs_station` or `none_found`",
        "needs_station_year": "The first year in which no measures keep the area within limits",
    },
    "area_years": {
        "station": "The transformer in place: `today`, or a name from the catalogue",
        "tap_pct": "The setting of its tap",
        "load_kw": "The area's joint peak",
        "feed_in_kw": "The area's peak of feed-in",
        "drop_pct": "How far the lowest home is below the nominal voltage, by the linear model",
        "rise_pct": "How far the highest home is above it",
        "loading_pct": "The highest loading of a cable or the transformer",
        "ac_drop_pct": "The same drop by AC load flow",
        "ac_rise_pct": "The same rise by AC load flow",
        "ac_loading_pct": "The same loading by AC load flow",
    },
    "cables": {"overload_year": "When it is first overloaded; empty if never"},
    "homes": {
        "id": "The home's id",
        "outside_band_year": "When its voltage first leaves the band; empty if never",
    },
    "charging": {"charging": "`free` or `price_led`"},
    "devices": {
        "device": "`charger`, `heat_pump` or `solar`",
        "new_devices": "How many are expected by the last year, beyond those that the data lists",
        "added_investment_eur": "The investment with them, less that without them",
        "added_present_value_eur": "The present value with them, less that without them",
        "investment_per_device_eur": "The added investment over their number",
        "cost_per_device_year_eur": "The added present value over their discounted years",
    },
    "draws": {"seed": "The seed that gives this draw, with `owners=drawn`"},
    "paces": {"pace": "`slow`, `middle` or `fast`", "pace_pct": "The pace of adoption"},
}
