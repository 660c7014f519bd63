"""The study's answer in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.networks.homes.model import Homes
from engine.power.reinforcement.inputs.areas import home_demand
from engine.power.reinforcement.params import ReinforcementParams
from engine.power.reinforcement.planner import Planned
from engine.power.reinforcement.tables import Plans
from engine.problems import listing
from engine.study.words import count, money, number

_CONTROL = {"dimming": "Dimming", "cap": "The feed-in cap", "both": "Dimming with a feed-in cap"}


def verdict(kpis: Mapping[str, float], params: ReinforcementParams) -> str:
    homes, left_out = count(kpis["homes"], "home"), kpis["areas_without_plan"]
    if left_out:
        homes = f"the other {homes}"
    if kpis["invested_eur"] or kpis["measures"]:
        text = (
            f"Keeping {homes} within limits to {params.last_year} takes "
            f"{money(kpis['invested_eur'])}; written off over the assets' lives, that is "
            f"{money(kpis['cost_per_home_year_eur'])} per home a year."
        )
    else:
        text = f"Nothing needs to be built for {homes} up to {params.last_year}."
    if left_out:
        text = f"{count(left_out, 'area has', 'areas have')} no plan. {text}"
    if params.control != "none":
        if (worth := kpis["control_worth_eur"]) >= 0:
            text += f" {_CONTROL[params.control]} saves {money(worth)} in present value."
    elif kpis["invested_eur"] and (worth := kpis["most_control_worth_eur"]) >= 0:
        text += f" {_CONTROL['both']} would save {money(worth)} in present value."
    return text


def without_plan(plans: Sequence[Planned]) -> list[str]:
    """A sentence for the areas that nothing can save, and one for those with no plan found."""
    failed = [planned for planned in plans if not planned.found]
    hopeless = [
        f"{one.model.area.name} from {one.needs_station_year:.0f}"
        for one in failed
        if one.needs_station_year > 0
    ]
    unknown = [one.model.area.name for one in failed if np.isnan(one.needs_station_year)]
    sentences = []
    if hopeless:
        sentences.append(
            f"A new station is needed for {listing(hopeless)}: no cable or transformer of the "
            "catalogues keeps today's layout within limits."
        )
    if unknown:
        sentences.append(f"This method found no plan that holds to the end for {listing(unknown)}.")
    return sentences


def control_would_help(every: Sequence[Plans]) -> list[str]:
    saved = listing(
        plans["none"].model.area.name
        for plans in every
        if not plans["none"].found and any(planned.found for planned in plans.values())
    )
    sentence = (
        f"Only with control is there a plan for {saved}. The worth of control leaves out the new "
        "station that it spares."
    )
    return [sentence] if saved else []


def warnings(homes: Homes, every: Sequence[Plans], params: ReinforcementParams) -> list[str]:
    own = [plans[params.control] for plans in every]
    found = [f"{text} The totals leave that out." for text in without_plan(own)]
    found += control_would_help(every)
    areas = [planned.model.area for planned in own]
    if unfed := int(homes.is_home.sum()) - sum(area.homes for area in areas):
        found.append(f"No closed cable reaches {count(unfed, 'home')}, which the plan leaves out.")
    if unrated := [area.name for area in areas if np.isnan(area.stations[0].rating_kva)]:
        found.append(
            f"The data gives no rating for the transformer {listing(unrated)}. It is never taken "
            "to be overloaded, so the cost may be too low. Add rating_kva to the data."
        )
    blank = [a for a in areas if not homes.source_r_ohm[a.row] + homes.source_x_ohm[a.row]]
    if guessed := [area.name for area in blank if area.name not in unrated]:
        found.append(f"The data gives no impedance for {listing(guessed)}, so 6% is assumed.")
    if ideal := [area.name for area in blank if area.name in unrated]:
        found.append(f"Without an impedance, no voltage drop is counted in {listing(ideal)}.")
    return found


def notes(homes: Homes, kpis: Mapping[str, float], params: ReinforcementParams) -> list[str]:
    found = [
        "The adoption path, the devices' loads and all prices are assumed, unless you set them.",
        "The layout stays as it is, and the bound holds for that layout alone.",
        "The worth of control leaves out rebates, control equipment, lost solar energy and "
        "savings at higher voltages.",
        "Every area holds in every year by AC load flow: the largest drop is "
        f"{number(kpis['ac_drop_pct'])}% and the highest loading "
        f"{number(kpis['ac_loading_pct'])}%.",
    ]
    if (homes.source_voltage_pu[homes.source] != 1).any():
        found.append(
            "The transformers' voltages in the data are one moment's, and are not used. The drop "
            "and rise at medium voltage and the tap take their place."
        )
    if homes.readings_kw is not None:
        peak_kw, coincidence = home_demand(homes, params)
        found.append(
            f"The meter readings give a peak of {number(peak_kw)} kW per home and a coincidence "
            f"of {number(coincidence, 2)}, which take the place of the assumed ones."
        )
    return found
