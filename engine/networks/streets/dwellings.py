"""How many homes a building holds, where the data does not say: by its type, land and size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Ints, Texts, numbers, texts
from engine.networks.space import Shapes
from engine.problems import Findings, listing

FLOOR_M2_PER_HOME = 120
SMALLEST_FLOOR_M2 = 50  # for a building of unknown use to be a home
_LARGEST_OUTLINE_M2 = 2_000  # likewise, outside residential land
# OpenStreetMap's words, and those of the Dutch and German registers.
_HOUSES = {
    *("house", "detached", "semidetached_house", "semi", "bungalow", "terraced", "farm", "villa"),
    *("houseboat", "static_caravan", "woning", "woonhuis", "einfamilienhaus", "reihenhaus"),
}
_FLATS = {
    *("residential", "apartments", "terrace", "dormitory", "flats"),
    *("woonfunctie", "wohnhaus", "wohngebäude", "mehrfamilienhaus"),
}
UNSPECIFIED = {"", "yes", "building", "true"}
_OTHER_USES = {
    *("garage", "garages", "carport", "shed", "hut", "roof", "barn", "stable", "farm_auxiliary"),
    *("greenhouse", "industrial", "warehouse", "factory", "works", "commercial", "retail", "shop"),
    *("office", "supermarket", "kiosk", "school", "university", "kindergarten", "church", "chapel"),
    *("hospital", "hotel", "public", "civic", "parking", "service", "construction", "ruins"),
    *("industriefunctie", "kantoorfunctie", "winkelfunctie", "onderwijsfunctie", "sportfunctie"),
    *("bijeenkomstfunctie", "overige gebruiksfunctie", "schuppen", "scheune", "fabrik", "schule"),
}
LAND_WITHOUT_HOMES = {
    *("industrial", "commercial", "retail", "railway", "port", "quarry", "landfill", "military"),
    *("garages", "allotments", "cemetery", "construction", "brownfield", "depot", "education"),
    *("parking", "fuel", "school", "university", "college", "hospital", "prison", "aerodrome"),
    *("works", "wastewater_plant", "plant", "substation", "sports_centre", "stadium", "mall"),
}
BY_TYPE, BY_LAND, TOO_SMALL, TOO_LARGE = REASONS = (
    "Not a home, by its type",
    "On land for works, shops or the like",
    "Too small for a home",
    "A hall, by its size",
)


@dataclass(frozen=True, eq=False)
class Dwellings:
    homes: Ints
    reason: Texts  # one of REASONS where the estimate is none; else empty


def dwellings(frame: pd.DataFrame, outlines_m: Shapes, findings: Findings) -> Dwellings:
    unknown = np.isnan(numbers(frame, "homes"))
    use, land = (pd.Series(texts(frame, c)).str.lower() for c in ("building_type", "land_use"))
    area_m2, floors = np.nan_to_num(shapely.area(outlines_m), posinf=0), numbers(frame, "floors")
    is_mapped = "building_type" in frame
    # Where a map often gives floors, those buildings speak for the others.
    usual = np.nanmedian(floors) if is_mapped and np.isfinite(floors).mean() > 0.2 else 1
    by_floor = np.clip(area_m2 * numbers(frame, "floors", usual) // FLOOR_M2_PER_HOME, 1, 1e5)

    lived_in, stated = use.isin(_HOUSES | _FLATS), ~use.isin(UNSPECIFIED)
    is_known = lived_in | use.isin(_OTHER_USES)
    # In a column of words that we mostly know, a rare word is a rare use, such as a silo.
    speaks_our_words = 2 * is_known.sum() >= stated.sum()
    has_outline = is_mapped & (area_m2 > 0)
    rules = {
        "": lived_in | ~unknown,
        BY_TYPE: stated & (is_known | speaks_our_words),
        BY_LAND: land.isin(LAND_WITHOUT_HOMES),
        TOO_SMALL: has_outline & (area_m2 * numbers(frame, "floors", 1) < SMALLEST_FLOOR_M2),
        TOO_LARGE: has_outline
        & (area_m2 > _LARGEST_OUTLINE_M2)
        & (land != "residential")
        & ~(floors > 2),
    }
    reason = np.select([np.asarray(rule) for rule in rules.values()], list(rules), "").astype(
        object
    )
    estimate = np.where(use.isin(_HOUSES), 1, by_floor) * (reason == "")
    if unknown.any():
        _say(reason, is_mapped or "land_use" in frame, findings)
    if not speaks_our_words and unknown.any():
        odd = listing((f"'{word}'" for word in use[stated & ~is_known].unique()), 4)
        findings.assume("buildings.building_type", f"Unknown types may hold homes: {odd}.")
    return Dwellings(numbers(frame, "homes", estimate).astype(np.int64), reason)


def _say(reason: Texts, by_use: bool, findings: Findings) -> None:
    sentence = f"Where homes are not given, one is assumed per {FLOOR_M2_PER_HOME} m² of floor"
    if by_use:
        sentence += ", or per house, in buildings that may be lived in."
    else:
        sentence += ", and at least one per building."
    findings.assume("buildings.homes", sentence)
    counts = [f"{why.lower()} ({n:,})" for why in REASONS if (n := (reason == why).sum())]
    if counts:
        findings.assume("buildings.no_homes", f"Buildings without homes: {'; '.join(counts)}.")
