"""What the columns of the tables mean that both reliability studies give."""

_SAIDI = "The minutes without power per customer a year (SAIDI)"
_YEARLY = "What the avoided outage is worth to customers a year"
_RANGE = {
    "p10_min": "The SAIDI that one year in ten stays at or below",
    "p90_min": "The SAIDI that nine years in ten stay at or below",
}
YEAR = "The year of the schedule in which it is done, from 1"
SHARED = {
    "models": {
        "model": "The outage model",
        "saidi_min": _SAIDI,
        "yearly_value_eur": _YEARLY,
        "net_value_eur": "The present value to customers, less the cost",
    },
    "sign_off": {
        "topic": "What should be known before signing",
        "state": "Done, Warning or Missing",
        "finding": "What was found",
    },
    "spread": {
        "case": "Today, or with the plan",
        "mean_min": "The mean SAIDI of a year",
        "deviation_min": "Its standard deviation",
        **_RANGE,
        "target_missed_pct": "The chance that a year's SAIDI exceeds the target",
    },
    "exceedance": {
        "saidi_min": _SAIDI,
        "before_pct": "The chance that a year has more, today",
        "after_pct": "The chance that a year has more, with the plan",
    },
    "years": {
        "year": "The year, from 1",
        "budget_eur": "Its own budget",
        "cost_eur": "What is spent at its start",
        "carried_over_eur": "What is left for later years",
        "jobs": "The number of its devices and moves",
        "saidi_min": _SAIDI,
        "yearly_value_eur": _YEARLY,
        "failing_back_feeds": "The number of faults whose back-feed fails the AC check",
    },
    "line_types": {
        "line_type": "The type of line",
        "faults": "The faults in the log that count",
        "expected_faults": "The faults that the data's own rates give in that time",
        "factor": "The factor on those rates",
    },
    "fault_rates": {
        "faults": "Its faults in the log, with its share of those known only by feeder",
        "prior_per_year": "Its faults before calibration",
        "calibrated_per_year": "Its faults after calibration",
    },
    "back_test": {
        "year": "The calendar year",
        "observed_faults": "Its faults in the log that count",
        "predicted_faults": "The faults that the earlier years predict",
        "observed_saidi_min": "Its SAIDI in the log",
        "predicted_saidi_min": "The mean SAIDI that the earlier years predict",
        **_RANGE,
        "uncalibrated_saidi_min": "The mean SAIDI without calibration",
        **{f"uncalibrated_{name}": f"{text}, without calibration" for name, text in _RANGE.items()},
    },
    "dropped_rows": {
        "row": "The row's number in the file",
        "event": "The event's id",
        "day": "The day on which the event began",
        "reason": "Why it is left out",
        "saidi_min": "What it would add to its year's SAIDI",
    },
}
