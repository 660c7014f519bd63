"""The KPIs and tables that both reliability studies give, and what they assume or leave unused."""

import numpy as np

from engine.networks.grid.model import Grid
from engine.power.shared.reliability.calibration import BACK_TEST
from engine.power.shared.reliability.model import MODELS
from engine.power.shared.reliability.params import ReliabilityParams
from engine.problems import share
from engine.study.contract import Kpi, Table

NET_VALUE = "Net value to customers"
NET_VALUE_HELP = "The outage that is avoided, valued today, less cost. A social value, and no cash."
PAYBACK_HELP = "Until the value to customers equals the cost."
_MISSED = "The chance that a year's SAIDI exceeds the target."
KPIS = (
    Kpi("yearly_value_eur", "Value to customers", "EUR a year", "Of avoided outage.", "higher"),
    Kpi("regulated_cash_eur", "Regulated cash", "EUR", "Your incentive, valued today.", "higher"),
    Kpi("phased_net_value_eur", "Net value of the schedule", "EUR", NET_VALUE_HELP, "higher"),
    Kpi(
        "target_missed_after_pct",
        "Target missed",
        "%",
        _MISSED,
        "lower",
        "target_missed_before_pct",
    ),
    Kpi("target_missed_before_pct", "Target missed today", "%", _MISSED, "lower"),
    Kpi("logged_saidi_min", "SAIDI in the log", "min", "A year, from the faults that count."),
    Kpi("logged_saidi_all_min", "The same with major and excluded events", "min"),
    Kpi("uncalibrated_saidi_min", "SAIDI before calibration", "min"),
    Kpi("duration_factor", "Factor on all times", help="From calibration."),
)

_YEARLY = {"yearly_value_eur": "Value to customers a year (EUR)"}
_RANGE = {"p10_min": "P10 (min)", "p90_min": "P90 (min)"}
TABLES = (
    Table(
        "models",
        "The plan under each outage model",
        ("model", "saidi_before_min", "saidi_after_min", *_YEARLY, "net_value_eur"),
        {"saidi_before_min": "SAIDI today (min)", "saidi_after_min": "With the plan (min)"}
        | _YEARLY,
        {"model": MODELS},
    ),
    Table("sign_off", "Before you sign", ("topic", "state", "finding")),
    Table(
        "spread",
        "SAIDI from year to year",
        ("case", "mean_min", "deviation_min", *_RANGE, "target_missed_pct"),
        _RANGE,
    ),
    Table(
        "exceedance",
        "The chance of a worse year",
        ("saidi_min", "before_pct", "after_pct"),
        for_drawing=True,
    ),
    Table(
        "years",
        "Schedule",
        (
            *("year", "budget_eur", "cost_eur", "carried_over_eur", "jobs", "saidi_min"),
            *(*_YEARLY, "failing_back_feeds"),
        ),
        _YEARLY | {"failing_back_feeds": "Back-feeds that fail the AC check"},
    ),
    Table(
        "line_types", "Faults by type of line", ("line_type", "faults", "expected_faults", "factor")
    ),
    Table(
        "fault_rates",
        "Calibrated fault rates",
        ("line", "faults", "prior_per_year", "calibrated_per_year"),
    ),
    Table(
        "back_test",
        "Each year as the earlier ones predict it",
        BACK_TEST,
        _RANGE | {f"uncalibrated_p{n}_min": f"Uncalibrated P{n} (min)" for n in (10, 90)},
    ),
    Table(
        "dropped_rows",
        "Rows of the log that are left out",
        ("row", "event", "day", "reason", "saidi_min"),
    ),
)


def assumed_times(grid: Grid, params: ReliabilityParams) -> list[str]:
    """The chosen model's times that do not come from the data."""
    model, repair = (
        params.outage_model,
        ("A repair", grid.repair_hours, f"{params.repair_hours:g} h"),
    )
    times = {
        "constant": [("An outage", grid.outage_minutes, f"{params.outage_minutes:g} minutes")],
        "switching": [repair, ("Switching", grid.switch_hours, f"{params.switch_hours:g} h")],
        "crew": [] if params.unreached == "generator" else [repair],
    }
    found = [
        f"{what} is assumed to take {value} on {share(np.isnan(given), 'lines')}."
        for what, given, value in times[model]
        if np.isnan(given).any()
    ]
    if model == "crew":
        generator = f", and a generator {params.generator_min} more"
        found.append(
            f"Remote switching is assumed to take {params.remote_min} minutes, the crew's arrival "
            f"{params.arrival_min}, each visit {params.visit_min}"
            f"{'' if params.unreached == 'repair' else generator}."
        )
    if found and params.calibrate:
        found[-1] += " Calibration then scales all times."
    if model != "constant" and not grid.knows_switches:
        found.append("The data lists no disconnectors, so one is assumed at every line end.")
    return found


def unused_columns(grid: Grid, params: ReliabilityParams) -> tuple[list[str], list[str]]:
    """What the data has and the chosen model does not use: first its times and guards, then all."""
    model = params.model(params.outage_model)
    has_crew, is_constant = model.name == "crew", model.name == "constant"
    uses_repair = model.waits_for_repair if has_crew else not is_constant
    grave = {
        "outage_minutes": not is_constant and (grid.outage_minutes >= 0).any(),
        "switch_hours": model.name != "switching" and (grid.switch_hours >= 0).any(),
        "repair_hours": not uses_repair and (grid.repair_hours >= 0).any(),
        "guards": model.unprevented == 1
        and not has_crew
        and (grid.guards or grid.scg_installed.any()),
    }
    others = {
        "switch_from/to": is_constant and grid.knows_switches,
        "backup": is_constant and grid.backup.any(),
        "remote": not has_crew and grid.remote.any(),
        "cfpi_from/to": not has_crew and grid.cfpi.any(),
        "capacity_kva (for back-feeds)": not has_crew and np.isfinite(grid.capacity_kva).any(),
        "the outage log": not params.calibrate and grid.log,
    }
    first = [name for name, is_unused in grave.items() if is_unused]
    return first, first + [name for name, is_unused in others.items() if is_unused]
