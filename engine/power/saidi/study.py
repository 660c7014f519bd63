"""What the SAIDI study takes and gives."""

from engine.networks.grid.checks import series_problems
from engine.networks.grid.model import Grid
from engine.power.saidi.params import SaidiParams
from engine.power.shared.reliability import declared
from engine.power.shared.reliability.basis import inspected
from engine.problems import Problem, listing
from engine.study import bill
from engine.study.contract import Analysis, Implementation, Kpi, Study, Table
from engine.study.result import STATUS_WORDS


def inspect(grid: Grid, params: SaidiParams) -> list[Problem]:
    grid, problems = inspected(grid, params)
    problems += series_problems(grid, params.max_series)
    for noun, sites in (("locked", params.locked_sites), ("banned", params.banned_sites)):
        if unknown := [f"'{site}'" for site in sites if site not in grid.end_by_name]:
            message = f"The grid has no line end {listing(unknown)} to be {noun}."
            problems.append(Problem(f"{message} Write it as line@station."))
    if grid.candidates is not None:
        allowed = grid.breaker | grid.is_open
        allowed[[site.at[0] for site in grid.candidates if site.device == "cb"]] = True
        known = [site for site in params.locked_sites if site in grid.end_by_name]
        if barred := [site for site in known if not allowed[grid.end_by_name[site]]]:
            message = f"No breaker is allowed at {listing(barred)}, so none can be locked there."
            problems.append(Problem(message, "candidates"))
    return problems


def _before_and_after(name: str, label: str, unit: str, help: str) -> tuple[Kpi, Kpi]:
    before, after = name.format("before"), name.format("after")
    return (
        Kpi(after, label, unit, help, better="lower", baseline=before),
        Kpi(before, f"{label} today", unit, help, better="lower"),
    )


def _both(*names: str) -> tuple[str, ...]:
    return tuple(name.format(when) for name in names for when in ("before", "after"))


_SAVED = {"customer_minutes_saved": "Customer minutes saved a year"}
_MOVED = {"moved_openings": "Moved open points"}
_SUMMARY = ("saidi_min", "cost_eur", "net_value_eur", "new_breakers", "moved_openings", "status")

KPIS = (
    *_before_and_after(
        "saidi_{}_min",
        "SAIDI",
        "min",
        "Minutes without power per customer a year, from faults on these lines.",
    ),
    Kpi("cost_eur", "Investment", "EUR", "New breakers and moved open points.", "lower"),
    Kpi("net_value_eur", declared.NET_VALUE, "EUR", declared.NET_VALUE_HELP, "higher"),
    Kpi("payback_months", "Payback", "months", declared.PAYBACK_HELP, "lower"),
    Kpi("crew_hours", "Crew time", "h", "Working time that the plan takes.", "lower"),
    Kpi("new_breakers", "New breakers"),
    Kpi("moved_openings", "Moved open points"),
    *_before_and_after("saifi_{}", "SAIFI", "a year", "Interruptions per customer."),
    *_before_and_after(
        "interruptions_{}", "Customer interruptions", "a year", "Faults times customers cut off."
    ),
    *_before_and_after(
        "cml_{}", "Customer minutes lost", "a year", "Minutes without power, over all customers."
    ),
    *_before_and_after("caidi_{}_min", "CAIDI", "min", "The mean length of an interruption."),
    *_before_and_after(
        "ens_{}_mwh", "Energy not supplied", "MWh a year", "At the loads in the data."
    ),
    Kpi(
        "asai_after_pct", "ASAI", "%", "Share of the time with power.", "higher", "asai_before_pct"
    ),
    Kpi("asai_before_pct", "ASAI today", "%", better="higher"),
    Kpi(
        "lowest_voltage_after_pu",
        "Lowest voltage",
        "pu",
        "At peak load, where impedances are known.",
        "higher",
        "lowest_voltage_before_pu",
    ),
    Kpi("lowest_voltage_before_pu", "Lowest voltage today", "pu", better="higher"),
    *declared.KPIS,
)

TABLES = (
    Table(
        "actions",
        "Work list",
        (
            "step",
            "action",
            "line",
            "station",
            "cost_eur",
            "crew_hours",
            *_SAVED,
            "year",
            "geometry",
        ),
        labels=_SAVED,
        words={"action": {"add_breaker": "Add a breaker", "open": "Open", "close": "Close"}},
    ),
    Table("bill", "Bill", bill.COLUMNS),
    Table(
        "budget_curve",
        "What each budget buys",
        ("cost_eur", *_SAVED, "saidi_min", "net_value_eur"),
        labels=_SAVED,
        remark="These are plans that the search met on its way. Where open points may move, a run "
        "for a smaller budget can find a better plan than its row shows.",
    ),
    Table(
        "feeders",
        "Feeders, worst first",
        ("feeder", *_both("customers_{}", "cml_{}", "saidi_{}_min")),
        labels={f"cml_{when}": f"Customer minutes lost {when}" for when in ("before", "after")},
    ),
    Table(
        "sites",
        "What one more breaker would save in today's grid",
        ("site", "line", *_SAVED, "cost_eur", "state", "geometry"),
        labels=_SAVED,
        words={
            "state": {
                "free": "Free",
                "locked": "Locked",
                "banned": "Banned",
                "blocked": "Blocked by the series limit",
            }
        },
        for_drawing=True,
    ),
    # A fault on a line cuts off all lines and stations ranked from its `cut_first` to `cut_last`.
    Table(
        "lines",
        "Lines",
        (
            *("line", "from", "to", "geometry"),
            *_both("trips_{}", "customers_cut_off_{}", "segment_cml_{}"),
            *_both("rank_{}", "cut_first_{}", "cut_last_{}"),
        ),
        for_drawing=True,
    ),
    Table(
        "stations",
        "Stations",
        ("station", "source", "customers", *_both("outage_{}_min", "rank_{}"), "geometry"),
        for_drawing=True,
    ),
    Table(
        "switchgear",
        "Switchgear today",
        ("site", "line", "device", "geometry"),
        words={"device": {"breaker": "Breaker", "fuse": "Fuse", "open_point": "Open point"}},
        for_drawing=True,
    ),
    Table(
        "indices",
        "Standard indices by station",
        (
            "station",
            "customers",
            *_both("saifi_{}", "saidi_{}_min", "caidi_{}_min", "asai_{}_pct", "ens_{}_mwh"),
        ),
    ),
    Table("spending", "Budget curves", ("curve", "cost_eur", "saidi_min", "net_value_eur")),
    Table("options", "Options", ("option", *_SUMMARY), _MOVED, words={"status": STATUS_WORDS}),
    Table(
        "methods",
        "Methods, for breakers alone",
        ("method", *_SUMMARY, "time_s"),
        labels=_MOVED,
        words={
            "status": STATUS_WORDS,
            "method": {
                "best": "Tree programme",
                "greedy": "Greedy rule",
                "branch_and_bound": "Branch and bound",
                "milp": "Mixed-integer programme",
            },
        },
    ),
    *declared.TABLES,
)


def _implementation() -> Implementation[Grid, SaidiParams]:
    from engine.power.saidi.checker import check
    from engine.power.saidi.solve import built, solve, warm_up

    return Implementation(solve, check, warm_up, built)


STUDY = Study(
    name="saidi",
    package="engine.power.saidi",
    title="Outage minutes",
    question="Where do breakers cut outages most?",
    summary="Places circuit breakers and moves open points so that customers lose the fewest "
    "minutes for a budget.",
    publication="klein Brink (2018), Minimizing Outage Time in an Electricity Network",
    params=SaidiParams,
    implementation=_implementation,
    headline=("saidi_after_min", "cost_eur", "net_value_eur", "payback_months", "crew_hours"),
    plan_table="actions",
    kpis=KPIS,
    tables=TABLES,
    kind="grid",
    default_example="oberrhein",
    analyses=(
        Analysis("spending", "How much is worth spending"),
        Analysis("options", "Breakers, open points or both"),
        Analysis("methods", "The methods side by side", "published.comparison"),
    ),
    inspect=inspect,
    stand_ins=declared.assumed_times,
    tied_to_data=("locked_sites", "banned_sites", "earlier_works"),
)
