"""The parameters of the reinforcement study. Every default is an assumption."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Literal

from engine.study.params import SEARCH_GROUP, Row, SearchParams, param

CONTROLS = {
    "none": "No control",
    "dimming": "Dimming",
    "cap": "Feed-in cap",
    "both": "Dimming and cap",
}
# For each policy, those that leave the network more to carry. Their plans do for it too.
HARSHER = {"none": (), "dimming": ("none",), "cap": ("none",), "both": ("none", "dimming", "cap")}
CHARGING = {"free": "When people come home", "price_led": "Led by prices"}
DEVICES = {"charger": "Chargers", "heat_pump": "Heat pumps", "solar": "Solar"}
BACKLOG = "backlog"  # names the plan without any devices, beside those of the policies
TODAY = "today"  # names the transformer that is there
# Currents and drops are reckoned at the lowest voltage that any band here allows.
LOWEST_PU = 0.9
_MOST_YEARS, _MOST_CABLE_TYPES, _MOST_STATION_TYPES = 60, 6, 20

_share = partial(param, unit="%", minimum=0, maximum=100)
_year = partial(param, minimum=1990, maximum=2200)
_adoption = partial(param, group="Adoption")
_power = partial(param, group="Demand", unit="kW", minimum=0, maximum=1000)
_factor = partial(param, group="Demand", minimum=0, maximum=1, step=0.05)
_voltage = partial(param, group="Voltage", unit="%", minimum=0, maximum=10, step=0.5)
_measures = partial(param, group="Measures and prices")
_OF_MANY = "The joint peak of very many, as a share of the sum of their own peaks."


class Shares(Row):
    year: int = _year(..., "Year")
    charger_pct: float = _share(..., "Chargers")
    heat_pump_pct: float = _share(..., "Heat pumps")
    solar_pct: float = _share(..., "Solar")


class CableType(Row):
    cross_section_mm2: float = param(..., "Cross-section", unit="mm²", minimum=1, maximum=10_000)
    ampacity_a: float = param(..., "Rated current", unit="A", minimum=1, maximum=100_000)
    r_ohm_per_km: float = param(..., "Resistance", unit="Ω per km", minimum=0.001, maximum=100)
    price_per_m: float = param(..., "Price", unit="EUR per m", minimum=0, maximum=1e6)
    most: int = param(
        1, "Most as parallels", help="With 0, it is only a replacement.", minimum=0, maximum=4
    )


class StationType(Row):
    name: str = param(..., "Name")
    rating_kva: float = param(..., "Rating", unit="kVA", minimum=1, maximum=1e5)
    r_ohm: float = param(..., "Resistance", unit="Ω", minimum=0, maximum=10)
    x_ohm: float = param(..., "Reactance", unit="Ω", minimum=0, maximum=10)
    regulated: bool = param(False, "Regulated")
    price: float = param(..., "Price", unit="EUR", minimum=0, maximum=1e9)


_PATH = tuple(
    Shares(year=year, charger_pct=chargers, heat_pump_pct=heat_pumps, solar_pct=solar)
    for year, chargers, heat_pumps, solar in (
        (2027, 10, 10, 20),
        (2030, 20, 20, 30),
        (2037, 55, 45, 45),
        (2045, 75, 65, 55),
        (2050, 80, 70, 60),
    )
)
_CABLES = (
    CableType(cross_section_mm2=150, ampacity_a=270, r_ohm_per_km=0.208, price_per_m=24, most=1),
    CableType(cross_section_mm2=240, ampacity_a=357, r_ohm_per_km=0.125, price_per_m=45, most=3),
    # Copper. Where one cable must do, 240 mm² of aluminium is often no more than is there.
    CableType(cross_section_mm2=400, ampacity_a=600, r_ohm_per_km=0.047, price_per_m=200, most=0),
)
# At 6% impedance and 1.05% resistance. Regulation costs EUR 15,000 a unit.
_STATIONS = tuple(
    StationType(
        name=f"{name} regulated" if regulated else name,
        rating_kva=kva,
        r_ohm=r_ohm,
        x_ohm=x_ohm,
        regulated=regulated,
        price=regulated_price if regulated else price,
    )
    for name, kva, r_ohm, x_ohm, price, regulated_price in (
        ("630 kVA", 630, 0.00267, 0.015, 20_000, 35_000),
        ("1,000 kVA", 1000, 0.00168, 0.00945, 28_000, 43_000),
        ("2 × 1,000 kVA", 2000, 0.00084, 0.00473, 98_000, 128_000),
    )
    for regulated in (False, True)
)


class ReinforcementParams(SearchParams):
    control: Literal["none", "dimming", "cap", "both"] = param(
        "none",
        "Control",
        help="Dimming lets the operator turn chargers and heat pumps down at the peak. The cap "
        "limits what solar panels feed in.",
        choices=CONTROLS,
        main=True,
    )
    charging: Literal["free", "price_led"] = param(
        "free",
        "Cars charge",
        help="Where all follow one tariff, many more cars charge at the same time.",
        choices=CHARGING,
        main=True,
    )
    pace_pct: float = param(
        100.0,
        "Pace of adoption",
        help="At 200%, homes go along the adoption path twice as fast. It ends at its last row.",
        unit="%",
        minimum=0,
        maximum=400,
        step=10,
        slider=(0, 200),
        main=True,
    )
    cable_measure: Literal["parallel", "replace"] = param(
        "parallel",
        "Weak cables are",
        help="An operator who lays no parallel cables replaces the old one by a single new one.",
        choices={"parallel": "Given parallels", "replace": "Replaced"},
        main=True,
    )
    trench_cost_per_m: float = param(
        91.0,
        "Trench",
        help="Paid each time a trench is opened, on top of the cables.",
        unit="EUR per m",
        minimum=0,
        maximum=1e6,
        step=1,
        slider=(30, 250),
        main=True,
    )
    price_index_pct: float = param(
        100.0,
        "Price level",
        help="Scales every price. The default prices come from old or undated sources.",
        unit="%",
        minimum=1,
        maximum=1000,
        step=5,
        slider=(50, 250),
        main=True,
    )
    adoption: tuple[Shares, ...] = _adoption(
        _PATH, "Adoption path", help="The share of homes with each device. No share may fall."
    )
    between_years: Literal["linear", "hold"] = _adoption(
        "linear",
        "Between its rows",
        help="How the shares go from one row of the path to the next.",
        choices={"linear": "Shares rise evenly", "hold": "Shares hold"},
    )
    first_year: int = _year(2027, "First year", help="Money is discounted to it.", group="Adoption")
    last_year: int = _year(2050, "Last year", help="No later payment counts.", group="Adoption")
    built_year: int | None = _year(
        None,
        "Year of the saved network",
        help="A network that is saved with the plan built has the measures up to this year.",
        group="Adoption",
        when_empty="The last year",
    )
    owners: Literal["expected", "drawn"] = _adoption(
        "expected",
        "Who adopts",
        help="A draw picks the homes by the random seed, and the plan foresees them.",
        choices={"expected": "All homes alike", "drawn": "One random draw"},
    )
    owner_confidence_pct: float = _adoption(
        50.0,
        "Allow for owners up to",
        help="At 50% each cable allows for the expected number of owners. At 95% it allows for "
        "all but one case in twenty, which is a cautious design and no forecast.",
        unit="%",
        minimum=50,
        maximum=99.9,
        only_if={"owners": ("expected",)},
    )
    peak_kw: float = _power(
        14.5, "Peak per home", help="Without devices, where neither data nor readings give one."
    )
    home_coincidence: float = _factor(
        0.05, "Coincidence of homes", help=f"{_OF_MANY} Meter readings take its place."
    )
    home_power_factor: float = _factor(
        0.95, "Power factor of homes", help="Devices draw no reactive power.", minimum=0.5
    )
    least_home_load_kw: float = _power(
        0.2, "Least load per home", help="What a home uses while solar panels are at their peak."
    )
    charger_kw: float = _power(11.0, "Charger", help="The power of each new one.")
    charger_coincidence: float = _factor(0.15, "Coincidence of chargers", help=_OF_MANY)
    price_led_coincidence: float = _factor(
        0.5, "Coincidence of chargers led by prices", help=_OF_MANY
    )
    heat_pump_kw: float = _power(4.0, "Heat pump", help="The electric power of each new one.")
    heat_pump_coincidence: float = _factor(0.8, "Coincidence of heat pumps", help=_OF_MANY)
    solar_kw: float = _power(10.0, "Solar per roof", help="The installed power of each new one.")
    solar_peak_pct: float = _share(
        85.0, "Solar peak", help="Of installed power, on all roofs at once.", group="Demand"
    )
    dimmed_kw: float = _power(
        4.2, "Dimmed power", help="What a dimmed device may draw.", group="Control", minimum=0.1
    )
    feed_in_cap_pct: float = _share(
        60.0, "Feed-in cap", help="Of installed power, under the cap.", group="Control"
    )
    voltage_kv: float = _voltage(
        0.4,
        "Nominal voltage",
        help="Unless the data gives another than 0.4 kV.",
        unit="kV",
        minimum=0.1,
        maximum=1,
        step=0.01,
    )
    voltage_band_pct: float = _voltage(
        10.0, "Voltage band", help="Every home stays within this, either way.", minimum=1
    )
    upstream_drop_pct: float = _voltage(
        1.5, "Drop at medium voltage", help="The part of the band that is used up under load."
    )
    upstream_rise_pct: float = _voltage(
        5.0, "Rise at medium voltage", help="The part of the band that is used up under feed-in."
    )
    tap_step_pct: float = _voltage(
        2.5, "Tap step", help="A transformer can be set one step up or down each year, for free."
    )
    regulated_band_pct: float = _voltage(
        2.0, "Band of a regulated transformer", help="It holds its busbar within this."
    )
    cable_types: tuple[CableType, ...] = _measures(
        _CABLES, "Cable catalogue", help="The cables that may be laid, without the trench."
    )
    station_types: tuple[StationType, ...] = _measures(
        _STATIONS,
        "Transformer catalogue",
        help="What may replace a transformer that is no larger. Ohms are on the low-voltage side.",
    )
    most_added_cables: int = _measures(
        3,
        "Most added cables",
        help="In one trench, over all years.",
        minimum=1,
        maximum=4,
        only_if={"cable_measure": ("parallel",)},
    )
    shortest_parallel_m: float = _measures(
        0.0,
        "Shortest parallel",
        help="A shorter piece of cable gets no parallel, but may be replaced.",
        unit="m",
        minimum=0,
        maximum=10_000,
        only_if={"cable_measure": ("parallel",)},
    )
    new_cable_x_ohm_per_km: float = _measures(
        0.08, "Reactance of new cables", help="Of each type.", unit="Ω per km", minimum=0, maximum=1
    )
    discount_pct: float = _measures(
        4.0, "Discount rate", help="In real terms.", unit="%", minimum=0, maximum=30, step=0.5
    )
    life_years: int = _measures(
        40,
        "Lifetime",
        help="An investment is paid as an annuity over this time.",
        unit="years",
        minimum=1,
        maximum=100,
    )
    method: Literal["best", "exact", "yearly"] = param(
        "best",
        "Method",
        help="The exact method is for areas of a few cables. Year by year is a baseline.",
        group=SEARCH_GROUP,
        choices={"best": "With foresight", "exact": "Exact", "yearly": "Year by year"},
    )
    all_policies: bool = param(
        True,
        "Plan all four policies",
        help="If not, only the chosen policy and those with less control are planned.",
        group=SEARCH_GROUP,
    )
    draws: int = param(
        8,
        "Draws of who adopts",
        help="For the range over who adopts.",
        group=SEARCH_GROUP,
        minimum=2,
        maximum=200,
    )

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def policies(self) -> tuple[str, ...]:
        """Those that are planned, each after the harsher ones."""
        return tuple(CONTROLS) if self.all_policies else (*HARSHER[self.control], self.control)

    def broken_rules(self) -> Iterator[str]:
        if not 1 <= len(self.years) <= _MOST_YEARS:
            yield f"The last year must be the first year, or up to {_MOST_YEARS - 1} years later."
        elif self.built_year is not None and self.built_year not in self.years:
            yield "The year of the saved network must lie from the first year to the last."
        if not self.adoption:
            yield "The adoption path needs at least one row."
        for early, late in pairwise(sorted(self.adoption, key=lambda row: row.year)):
            if early.year == late.year:
                yield f"The adoption path lists {late.year} twice."
                continue
            for device, name in DEVICES.items():
                was, now = (getattr(row, f"{device}_pct") for row in (early, late))
                if now < was:
                    yield (
                        f"The share of homes with {name.lower()} falls from {was:g}% in "
                        f"{early.year} to {now:g}% in {late.year}. Shares may only rise or hold."
                    )
        sections = [f"{kind.cross_section_mm2:g}" for kind in self.cable_types]
        if not 1 <= len(sections) <= _MOST_CABLE_TYPES or len(set(sections)) < len(sections):
            yield (
                f"The cable catalogue needs from 1 to {_MOST_CABLE_TYPES} cables, each with "
                "another cross-section."
            )
        names = [TODAY, "", *(kind.name for kind in self.station_types)]
        if len(self.station_types) > _MOST_STATION_TYPES or len(set(names)) < len(names):
            yield (
                f"The transformer catalogue takes up to {_MOST_STATION_TYPES} rows, each with a "
                f"name of its own other than '{TODAY}'."
            )
