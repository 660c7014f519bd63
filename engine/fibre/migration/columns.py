"""What the columns of the study's tables mean."""

from engine.study.columns import EVERY_TABLE

MEANINGS = {
    EVERY_TABLE: {
        "homes": "The number of homes",
        "density_per_km2": "The density of homes",
        "gradual_pv_eur_per_home": "The present cost of going through Hybrid FttH",
        "direct_pv_eur_per_home": "The present cost of digging Full FttH now",
        "saving_eur_per_home": "How much cheaper it is to go through Hybrid",
        "longest_copper_m": "The longest copper line from a node to a home",
    },
    "costs": {
        "path": "`gradual` or `direct`",
        "step": "The step of that path",
        "category": "The category of cost",
        "year": "The years from now until the step",
        "cost_eur_per_home": "The cost, not discounted",
        "pv_eur_per_home": "Its present value",
        "ring_cost_eur": "The cost for all homes of one ring, not discounted",
    },
    "districts": {
        "id": "The district's id",
        "name": "Its name",
        "best_path": "The cheaper path",
        "saving_eur": "The saving for all its homes",
        "out_of_reach": "Whether the longest line is beyond G.Fast's reach",
        "homes_in_reach_pct": "The share of homes within reach",
        "node_in_reach_homes": "The homes per node of the cheapest design that reaches all",
        "saving_in_reach_eur_per_home": "The saving with nodes of that size",
    },
    "break_evens": {
        "break_even": "The value at which both paths cost the same; empty if there is none",
    },
    "saving_grid": {
        "wacc_pct": "The cost of capital",
        "full_year": "The years from now until Full FttH is needed",
    },
    "option_value": {
        "full_needed_pct": "The chance that Full FttH is ever needed",
        "option_eur_per_home": "What is saved against the certainty that it is needed",
    },
    "densities": {
        "ports": "The number of ports of a node",
        "hybrid_step_eur_per_home": "The cost of the step to G.Fast nodes, outside the home",
    },
    "node_homes": {
        "x_m": "The home's position along the first axis",
        "y_m": "Its position along the second axis",
        "copper_m": "Its length of copper to the node",
    },
    "allocation": {
        "cabinet": "The cabinet's number along the ring",
        "pop": "The number of the point of presence that serves it",
        "distance_m": "The distance between the two along the ring",
    },
}
