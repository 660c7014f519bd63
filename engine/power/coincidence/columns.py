"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "scenario": "The scenario of demand",
        "cost": "The cost of the network, in the scenario's currency",
        "cost_increase_pct": "How much more the network costs than in the base scenario",
        "transformer": "The id of the transformer that feeds it",
        "homes": "The number of homes",
        "from": "The id of the cable's end that is nearer the transformer",
        "to": "The id of its other end",
        "cross_section_mm2": "The cross-section of one cable",
        "parallel": "How many such cables lie side by side",
        "length_m": "The length of the trench",
        "flow_kw": "The joint peak of the homes behind the cable",
        "loading_pct": "The flow as a share of the cable's capacity",
        "drop_pct": "The voltage drop from the transformer to the cable's far end",
        "distance_m": "The length of cable from the transformer to the far end",
        "change": "Against the base scenario: `thicker`, `new_route` or `none`",
        "branches": "How many feeders leave the transformers",
        "homes_per_km2": "The density of the synthetic area",
        "ev_share_pct": "The share of homes with a charger",
        "homes_outside": "Homes behind an overloaded cable or beyond the limit on voltage drop",
        "recabling_cost": (
            "The cost of thicker cables on today's routes, in the scenario's currency; empty if "
            "that will not do"
        ),
        "recabled_m": "The length of the cables that are replaced",
        "homes_needing_routes": "Homes that no thicker cable brings within limits",
        "transformers_overloaded": "How many transformers carry more kW than their rating in kVA",
        "transformer_loading_pct": "The highest loading of a transformer; empty without ratings",
        "above_best_pct": "How much dearer it is than the cheapest row",
        "sizer": "The rule that chooses the cross-sections",
        "peak": "Each home's peak, in the publication's unitless model",
        "vertices": "The number of homes and the transformer",
        "published_cost": "The mean cost that the publication prints",
        "infeasible_pct": "The share of our random areas without a feasible design",
    },
    "scenarios": {
        "cost_per_home": "The cost over the number of homes",
        "cost_per_home_year": "That cost as an annuity over the network's lifetime",
        "trench_cost": "The part of the cost that is digging",
        "cable_cost": "The rest of the cost",
    },
    "bill": {
        "unit_price": "The price of one unit, in the scenario's currency",
        "total": "The amount times the unit price",
    },
    "areas": {
        "base_cost": "The area's cost in the base scenario",
        "built_cost": "The cost of the cables in the data at the same prices; empty without them",
        "peak_kw": "The joint peak of all the area's homes",
        "rating_kva": "The transformer's rating, if the data gives it",
    },
    "feeders": {
        "first_stop": "The id of the feeder's first home or junction",
        "loading_pct": "The loading of its most loaded cable",
        "drop_pct": "The largest voltage drop along it",
        "limit": "What binds it: `voltage`, `current` or `none`",
    },
    "base_cables": {
        "cost": "The cost of this trench with its cables, in the scenario's currency",
    },
    "cables": {
        "cost": "The cost of this trench with its cables, in the scenario's currency",
    },
    "homes": {
        "id": "The id in the data",
        "source": "Whether it is a transformer",
    },
    "curves": {
        "homes": "The size of a group of homes",
        "peak_per_home_kw": "The group's joint peak over its size",
    },
    "measured": {
        "homes": "The size of a group of homes",
        "measured": "Its coincidence in the readings, from 0 to 1",
        "fitted": "Its coincidence on the fitted curve",
    },
    "policy": {
        "coincidence": "The coincidence of a very large group, from 0 to 1",
    },
    "levers": {
        "lever": "`smart_charging` or `feed_in_cap`",
        "setting_pct": "The lever's setting",
        "saving": "The cost saved against no control, in the scenario's currency",
        "saving_per_home": "That saving over the number of homes",
    },
    "densities": {
        "interval_pct": "Half the width of the 95% confidence interval of the increase",
    },
    "stress_homes": {
        "id": "The home's id",
        "ev_share_pct": (
            "The least share of homes with a charger at which it is outside limits; empty if it "
            "never is"
        ),
    },
    "stress_cables": {
        "replace_at_pct": "The least share of homes with a charger at which it is replaced",
        "new_routes_at_pct": "The least share at which its feeder needs new routes",
    },
    "layout_experiment": {
        "start": "The layout from which the search starts",
        "cost": "The mean cost over our feasible areas, without a unit",
        "published_infeasible_pct": "The same share in the publication",
    },
    "sizing_experiment": {
        "layout": "The layout that is sized",
        "cost": "The mean cost over our feasible areas, without a unit",
    },
    "scenario_experiment": {
        "cost": "The mean cost over our feasible areas, in CHF",
        "branches": "The mean number of feeders",
        "published_increase_pct": "The same increase in the publication",
    },
}
