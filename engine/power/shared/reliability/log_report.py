"""What calibration did, in tables and in words, so that none of it happens in silence."""

import math

import numpy as np
import pandas as pd

from engine.power.shared.reliability.basis import Basis
from engine.power.shared.reliability.calibration import EXCLUDED, MAJOR, Calibration
from engine.power.shared.reliability.findings import DONE, MISSING, WARNING, Sheet
from engine.power.shared.reliability.outages import Outages
from engine.power.shared.reliability.params import ReliabilityParams
from engine.study.words import count, number

_MOST_CUSTOMERS_APART = 0.25


def add_calibration(sheet: Sheet, basis: Basis, params: ReliabilityParams) -> None:
    calibration = basis.calibration
    if calibration is None:
        why = "Calibration is off" if basis.grid.log else "The data has no outage log"
        sheet.add("Calibration", MISSING, f"{why}, so no record confirms the rates and times.")
        sheet.add("Back-test", MISSING, "It needs calibration.")
        return
    uncalibrated, fit = basis.uncalibrated(params.outage_model), calibration.fit
    yearly_min, reasons = calibration.row_saidi_min / fit.years, calibration.reasons
    kpis = {
        "logged_saidi_min": yearly_min[reasons == ""].sum(),
        "logged_saidi_all_min": yearly_min[np.isin(reasons, ["", EXCLUDED, MAJOR])].sum(),
        "uncalibrated_saidi_min": uncalibrated.saidi_min,
        "duration_factor": fit.duration_factor(uncalibrated),
    }
    sheet.kpis |= kpis
    sheet.tables |= _tables(calibration)

    log = "a simulated log" if calibration.log.simulated else "the log"
    told = (
        f"Calibrated to {log} of {count(round(fit.faults.sum()), 'fault')} from "
        f"{calibration.first} to {calibration.last}, with {count((reasons != '').sum(), 'row')} "
        "left out."
    )
    if not (params.log_first_day and params.log_last_day):
        told += " That period is assumed: give the log's first and last day."
    figures = (
        f"The log has {number(kpis['logged_saidi_min'])} minutes a year, or "
        f"{number(kpis['logged_saidi_all_min'])} with major and excluded events; the model had "
        f"{number(uncalibrated.saidi_min)}. Its times are multiplied by "
        f"{number(kpis['duration_factor'])}."
    )
    major = f"A day above {number(fit.threshold_min)} minutes is a major event."
    if math.isinf(fit.threshold_min):
        major = "Too few days have outages for the rule on major event days."
    doubts = _doubts(calibration, uncalibrated)
    sheet.warnings += [told, *doubts]
    state = WARNING if doubts or calibration.log.simulated else DONE
    sheet.add("Calibration", state, told, figures, major, *doubts)
    _add_back_test(sheet, calibration.back_test(uncalibrated))


def _doubts(calibration: Calibration, uncalibrated: Outages) -> list[str]:
    logged, modelled = (
        calibration.fit.customers,
        calibration.fit.faults @ uncalibrated.fault_customers,
    )
    if abs(logged - modelled) <= _MOST_CUSTOMERS_APART * modelled:
        return []
    return [
        f"The log's faults cut off {count(logged, 'customer')}, and the model's {modelled:,.0f}. "
        "Check the breakers, fuses and customers in the data."
    ]


def _add_back_test(sheet: Sheet, years: pd.DataFrame) -> None:
    if years.empty:
        sheet.add("Back-test", MISSING, "It needs a log of at least four calendar years.")
        return
    sheet.tables["back_test"] = years
    calibrated, plain = (
        years.observed_saidi_min.between(years[f"{which}p10_min"], years[f"{which}p90_min"]).sum()
        for which in ("", "uncalibrated_")
    )
    told = (
        f"In {calibrated} of {count(len(years), 'year')}, SAIDI lies between the P10 and P90 that "
        f"the earlier years predict ({plain} without calibration). Eight in ten should."
    )
    sheet.add("Back-test", DONE if 2 * calibrated > len(years) else WARNING, told)


def _tables(calibration: Calibration) -> dict[str, pd.DataFrame]:
    grid, log, fit = calibration.grid, calibration.log, calibration.fit
    lines = pd.DataFrame(
        {
            "line_type": np.where(grid.line_type == "", "Not given", grid.line_type),
            "faults": fit.faults,
            "expected_faults": fit.expected_faults,
            "factor": fit.type_factor,
        }
    )
    sums = {"faults": "sum", "expected_faults": "sum", "factor": "first"}
    rates = {
        "line": grid.line_ids,
        "faults": fit.faults,
        "prior_per_year": grid.failures_per_year,
        "calibrated_per_year": fit.failures_per_year,
    }
    rows = {
        "row": log.row,
        "event": log.event,
        "day": log.day,
        "reason": calibration.reasons,
        "saidi_min": calibration.row_saidi_min,
    }
    dropped = pd.DataFrame(rows)[calibration.reasons != ""]
    return {
        "line_types": lines.groupby("line_type", as_index=False).agg(sums),
        "fault_rates": pd.DataFrame(rates),
        "dropped_rows": dropped.assign(day=dropped.day.dt.strftime("%Y-%m-%d")),
    }
