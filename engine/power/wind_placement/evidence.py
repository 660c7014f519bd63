"""Phillipson (2014), section 4.3, beside our figures."""

import pandas as pd

from engine.networks.transmission.model import BASE_MVA
from engine.power.wind_placement.params import WindParams
from engine.power.wind_placement.published import dutch
from engine.power.wind_placement.study import STUDY
from engine.problems import Findings
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.read import kind_named, read_raw
from engine.study.evidence import Evidence
from engine.study.progress import Progress
from engine.study.runner import checked_outcome

_FITTED = "The cut-in and rated speeds are not printed, and were fitted to this table."
_PUBLISHED_BASE_LOSS_MW = 7.5


def _three_point_plateau_mw() -> float | None:
    """The study's least loss with 30 units, where one line leads from a plant to a load."""
    load_mw = 1000
    r_pu = _PUBLISHED_BASE_LOSS_MW * BASE_MVA / load_mw**2
    buses = {"id": ["plant", "load"], "load_mw": [0, load_mw], "plant_mw": [load_mw, 0]}
    line = {"from": ["plant"], "to": ["load"], "r_pu": [r_pu], "x_pu": [10 * r_pu]}
    raws = [
        RawTable.from_frame("buses", pd.DataFrame(buses)),
        RawTable.from_frame("branches", pd.DataFrame(line)),
    ]
    reading = read_raw(kind_named(STUDY.kind), "one line", raws, ReadOptions(), Findings())
    params = WindParams(output="three_point")
    return checked_outcome(STUDY, reading.valid().network, params, Progress()).objective


def cases() -> list[Evidence]:
    splits = pd.read_csv(dutch.REFERENCE / "mean_variance_table_4_4.csv").to_numpy()
    same = sum((dutch.best_split(row[0])[0] == row[1:7]).all() for row in splits)
    output = dutch.output(WindParams(draws=100_000))
    ratio = output[:, dutch.GRONINGEN].var() / output.mean(axis=1).var()
    found = [
        Evidence("Splits of 20 turbines that match, of nine", "Table 4.4", 9, same, "reproduced"),
        Evidence(
            "Variance of output in Groningen over that of an even split",
            "Section 4.3.4",
            1.5,
            ratio,
            "calibrated",
            tolerance=0.1,
            reason="With the power curve that was fitted to Table 4.7.",
        ),
        Evidence(
            "Least loss that three-point units can reach",
            "Table 4.6",
            3.0,
            _three_point_plateau_mw(),
            "reproduced",
            "MW",
            0.05,
            "The Dutch grid is not published. We place the units on a single line with its loss "
            "of 7.5 MW: the plateau is the same on any grid whose flows the wind can cancel.",
        ),
    ]
    placements = pd.read_csv(dutch.REFERENCE / "placement_tables_4_5_to_4_7.csv")
    factor = output.mean(axis=0)[[0, 1, 2, 3, dutch.GRONINGEN]]
    for row in placements[placements["output"] == "wind"].itertuples():
        units = [
            row.coast_brabant,
            row.zuiderzee,
            row.inlands,
            row.limburg,
            row.groningen_friesland,
        ]
        what, printed = f"Mean output of {row.units} units of {row.unit_mw:,} MW", row.mean_total_mw
        ours = float(row.unit_mw * factor @ units)
        found.append(
            Evidence(what, "Table 4.7", printed, ours, "calibrated", "MW", 0.03 * printed, _FITTED)
        )
    reason = "The Dutch grid's branches and balances are not published."
    what = "Loss after placing 30 steady units of 100 MW"
    return [
        *found,
        Evidence(what, "Table 4.5", 3.71, None, "inputs unpublished", "MW", reason=reason),
    ]
