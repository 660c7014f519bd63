"""What subscribers bring in and cost, year by year from the year in which a zone is built."""

import numpy as np

from engine.fibre.town.params import TownParams
from engine.networks.arrays import Floats, Ints
from engine.solvers.discounting import discount


def take_up(params: TownParams) -> Floats:
    """The share of homes that subscribe at the end of each year, from year 0."""
    years = np.arange(params.years + 1)
    return params.take_up_pct / 100 * np.minimum(years / params.ramp_years, 1)


def discounts(params: TownParams, years: int | None = None) -> Floats:
    return discount(params.discount_pct / 100, np.arange(years or params.years + 1))


def upkeep_weight(params: TownParams) -> float:
    """What a euro of passing cost counts for, with its discounted upkeep."""
    return float(1 + params.upkeep_pct / 100 * discounts(params)[1:].sum())


def billed_months(share: Floats) -> Floats:
    """Per home and year, by the mean of opening and closing subscribers."""
    return 12 * (share + np.r_[0, share[:-1]]) / 2


def drop_chances(share: Floats, homes: Ints) -> Floats:
    """By building and year: the chance that it gets its first subscriber, and so its drop, then."""
    return np.diff(1 - (1 - share) ** homes[:, None], axis=1, prepend=0)


def drop_prices_eur(params: TownParams, drop_m: Floats) -> Floats:
    return params.drop_eur + params.drop_eur_per_m * drop_m


def values_eur(params: TownParams, homes: Ints, drop_m: Floats) -> Floats:
    """Each building's present value once it is passed: its margins, less drop and connections."""
    share, weights = take_up(params), discounts(params)
    margin_eur = params.revenue_eur_per_month - params.running_eur_per_month
    per_home_eur = margin_eur * billed_months(share) - params.connect_eur * np.diff(
        share, prepend=0
    )
    sizes, size_of = np.unique(homes, return_inverse=True)
    drop_weight = (drop_chances(share, sizes) @ weights)[size_of]
    return homes * (per_home_eur @ weights) - drop_weight * drop_prices_eur(params, drop_m)
