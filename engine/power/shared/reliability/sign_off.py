"""All that an asset manager must see of a plan before signing it, whichever study made it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.grid.model import Action
from engine.power.shared import load_flow
from engine.power.shared.reliability import back_feeds, log_report, phasing
from engine.power.shared.reliability.basis import Basis
from engine.power.shared.reliability.declared import assumed_times, unused_columns
from engine.power.shared.reliability.findings import DONE, MISSING, WARNING, Sheet
from engine.power.shared.reliability.model import MODELS
from engine.power.shared.reliability.outages import Outages, crew_effort
from engine.power.shared.reliability.params import ReliabilityParams
from engine.power.shared.reliability.phasing import Job
from engine.power.shared.reliability.risk import Spread
from engine.problems import listing
from engine.solvers.discounting import discount
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

# Beyond this, the crew model takes seconds, and runs only if it is the chosen one.
_MOST_CREW_EFFORT = 250_000
_CURVE_POINTS = 200
_WAITS = {
    "constant": "if all wait equally long",
    "switching": "with fixed switching and repair times",
    "crew": "if a crew must first find the fault",
}


def signed_off(
    outcome: Outcome,
    basis: Basis,
    params: ReliabilityParams,
    jobs: Sequence[Job],
    chosen_under: str,
    progress: Progress,
    credit_eur: float = 0.0,
) -> Outcome:
    """The outcome with the sheet's figures. `credit_eur` is what the plan saves besides outage."""
    review = _Review(basis, params, jobs, progress.silent())
    review.models(chosen_under, credit_eur)
    log_report.add_calibration(review.sheet, basis, params)
    review.load_flow()
    review.spread()
    review.schedule()
    review.money()
    sheet = review.sheet
    findings = pd.DataFrame(sheet.findings, columns=["topic", "state", "finding"])
    return replace(
        outcome,
        kpis={**outcome.kpis, **sheet.kpis},
        tables={**outcome.tables, **sheet.tables, "sign_off": findings},
        warnings=[*outcome.warnings, *sheet.warnings],
        notes=[*outcome.notes, *sheet.notes],
    )


class _Review:
    def __init__(
        self, basis: Basis, params: ReliabilityParams, jobs: Sequence[Job], progress: Progress
    ) -> None:
        self.basis, self.params, self.jobs, self.progress = basis, params, jobs, progress
        self.sheet = Sheet()
        self.plan = [action for job in jobs for action in job.actions]
        self.before, self.after = self._outages([]), self._outages(self.plan)

    def _outages(self, plan: Sequence[Action], model: str = "") -> Outages:
        return self.basis.outages(plan, model or self.params.outage_model, self.progress)

    def _value_eur(self, before: Outages, after: Outages) -> float:
        saved = before.cml - after.cml, before.interruptions - after.interruptions
        return self.params.yearly_value_eur(*saved)

    def models(self, chosen_under: str, credit_eur: float) -> None:
        params, sheet, grid, own = (
            self.params,
            self.sheet,
            self.basis.grid,
            self.params.outage_model,
        )
        told = f"{MODELS[own]}."
        if chosen_under != own:
            only_valued = (
                f"The plan was chosen under the model '{MODELS[chosen_under]}'. Here it is "
                "only valued, so a better one may exist."
            )
            sheet.warnings.append(only_valued)
            told += " The plan was chosen under another model, and is only valued."
        grave, unused = unused_columns(grid, params)
        left = [f"This outage model leaves unused: {listing(unused, 12)}."] if unused else []
        (sheet.warnings if grave else sheet.notes).extend(left)
        state = WARNING if grave or chosen_under != own else DONE
        sheet.add("Outage model", state, told, *assumed_times(grid, params), *left)
        if params.earlier_works:
            earlier = self.basis.before_earlier_works(own, self.progress)
            sheet.warnings.append(
                f"Today's figures include {count(len(params.earlier_works), 'earlier work')}. "
                f"They take outages from {number(earlier.saidi_min)} to "
                f"{number(self.before.saidi_min)} minutes, worth "
                f"{money(self._value_eur(earlier, self.before))} a year to customers."
            )

        rows, waits = [], []
        net_cost_eur = sum(job.cost_eur for job in self.jobs) - credit_eur
        is_large = own != "crew" and crew_effort(grid) > _MOST_CREW_EFFORT
        for name in (name for name in MODELS if name != "crew" or not is_large):
            before, after = self._outages([], name), self._outages(self.plan, name)
            yearly_eur = self._value_eur(before, after)
            net_eur = params.present_value_factor * yearly_eur - net_cost_eur
            rows.append((name, before.saidi_min, after.saidi_min, yearly_eur, net_eur))
            waits.append(f"{number(before.cml / (before.interruptions or 1))} {_WAITS[name]}")
        columns = [
            "model",
            "saidi_before_min",
            "saidi_after_min",
            "yearly_value_eur",
            "net_value_eur",
        ]
        sheet.tables["models"] = pd.DataFrame(rows, columns=columns)
        why = [f"They differ in the minutes that an interruption lasts today: {listing(waits)}."]
        if is_large:
            why.append("On a grid this large, the crew model runs only if you choose it.")
        sheet.add("Other models", MISSING if is_large else DONE, *why)

    def _failing_back_feeds(self, outages: Outages) -> tuple[int, str]:
        """How many fail the AC check, and of which."""
        lines, which = back_feeds.faults_to_check(self.before)
        limits = self.params.min_voltage_pu, self.params.back_feed_test == "sweep"
        table = back_feeds.ac_check(outages, lines, *limits, self.progress)
        return int((~table.passes).sum()), f"{len(lines):,} {which}"

    def load_flow(self) -> None:
        sheet, grid = self.sheet, self.after.grid
        if obstacle := load_flow.obstacle(grid):
            told = f"Voltage is unchecked, as {obstacle}."
            sheet.add("AC check", MISSING, told)
            if self.params.back_feed_test == "sweep" and self.params.outage_model == "crew":
                sheet.warnings.append(f"{told} Back-feeds are tested by added-up loads only.")
            return
        flows = load_flow.LoadFlow(grid).run(grid.is_open)
        lowest_pu, loading = flows.voltage_pu.min(), flows.loading.max()
        state = DONE if lowest_pu >= self.params.min_voltage_pu and loading <= 1 else WARNING
        normal = "With the plan, the load flow at peak load has no solution."
        if not np.isnan(lowest_pu):
            normal = f"With the plan, at peak load, the lowest voltage is {lowest_pu:.3f} pu"
            normal += f" and the fullest line carries {loading:.0%}." if loading > 1e-6 else "."
        if self.params.outage_model != "crew":
            sheet.add("AC check", state, normal, "Back-feeds are unchecked in this model.")
        elif self.progress.out_of_time():
            told = "No time was left to check the back-feeds by AC load flow."
            sheet.add("AC check", MISSING, normal, told)
            sheet.warnings.append(told)
        else:
            failing, which = self._failing_back_feeds(self.after)
            told = f"The back-feeds of all {which} pass."
            if failing:
                told = (
                    f"At peak load, {failing:,} of the {which} end in a back-feed that breaks a "
                    "limit by AC load flow, so their outages may last longer."
                )
                if self.params.back_feed_test == "loads":
                    told += " Test back-feeds by the sweep to avoid them."
                sheet.warnings.append(told)
            sheet.add("AC check", WARNING if failing else state, normal, told)

    def spread(self) -> None:
        sheet, target = self.sheet, self.params.saidi_target_min
        customers = self.basis.grid.customers.sum()
        today, planned = (
            Spread(o.rate, o.fault_cml / customers) for o in (self.before, self.after)
        )
        missed = [
            np.nan if target is None else 100 * s.chance_above(target) for s in (today, planned)
        ]
        sheet.tables["spread"] = pd.DataFrame(
            [
                (case, one.mean, one.deviation, one.quantile(0.1), one.quantile(0.9), pct)
                for case, one, pct in zip(
                    ("Today", "With the plan"), (today, planned), missed, strict=True
                )
            ],
            columns=[
                "case",
                "mean_min",
                "deviation_min",
                "p10_min",
                "p90_min",
                "target_missed_pct",
            ],
        )
        minutes = np.linspace(0, max(today.quantile(0.99), planned.quantile(0.99)), _CURVE_POINTS)
        curves = {
            f"{when}_pct": [100 * one.chance_above(x) for x in minutes]
            for when, one in (("before", today), ("after", planned))
        }
        sheet.tables["exceedance"] = pd.DataFrame({"saidi_min": minutes, **curves})
        sheet.kpis |= {"target_missed_before_pct": missed[0], "target_missed_after_pct": missed[1]}
        ranges = [
            f"{number(s.quantile(0.1))} to {number(s.quantile(0.9))}" for s in (planned, today)
        ]
        told = f"Eight years in ten have {ranges[0]} minutes with the plan, and {ranges[1]} today."
        chance = "No SAIDI target is set."
        if target is not None:
            chance = (
                f"The chance of missing the target of {target:g} minutes goes from "
                f"{number(missed[0], 2)}% to {number(missed[1], 2)}% a year."
            )
        sheet.add("Spread", DONE, told, chance, "Storms and uncertain rates widen this.")

    def schedule(self) -> None:
        params, sheet = self.params, self.sheet
        if not params.budgets_eur:
            sheet.add("Schedule", MISSING, "No yearly budgets are set, so all is built at once.")
            return
        has_back_feeds = params.outage_model == "crew" and not load_flow.obstacle(self.basis.grid)
        rows, carried_eur = [], 0.0
        for year, budget_eur in enumerate(params.budgets_eur, 1):
            own = [job.cost_eur for job in self.jobs if job.year == year]
            carried_eur += budget_eur - sum(own)
            then = self._outages([a for job in self.jobs if job.year <= year for a in job.actions])
            rows.append(
                {
                    "year": year,
                    "budget_eur": budget_eur,
                    "cost_eur": float(sum(own)),
                    "carried_over_eur": carried_eur,
                    "jobs": len(own),
                    "saidi_min": then.saidi_min,
                    "yearly_value_eur": self._value_eur(self.before, then),
                    "failing_back_feeds": self._failing_back_feeds(then)[0]
                    if has_back_feeds
                    else np.nan,
                }
            )
        years = sheet.tables["years"] = pd.DataFrame(rows)
        net_eur = phasing.net_value_eur(
            years.cost_eur.to_numpy(), years.yearly_value_eur.to_numpy(), params
        )
        sheet.kpis["phased_net_value_eur"] = net_eur
        told = [
            f"By year, it spends {listing(map(money, years.cost_eur), 6)}, and SAIDI is "
            f"{listing(map(number, years.saidi_min), 6)} minutes. Its net value to customers is "
            f"{money(net_eur)}. The order is not proven optimal."
        ]
        doubts = ["The plan costs more than all budgets."] if carried_eur < -0.01 else []
        if len(failing := years.year[years.failing_back_feeds > 0]):
            doubts.append(f"Some back-feeds fail the AC check in year {listing(failing)}.")
        sheet.add("Schedule", WARNING if doubts else DONE, *told, *doubts)

    def money(self) -> None:
        params, before, after = self.params, self.before, self.after
        yearly_eur = self.sheet.kpis["yearly_value_eur"] = self._value_eur(before, after)
        told = (
            f"The value to customers is {money(yearly_eur)} a year. It is a social value, not cash."
        )
        if not (params.incentive_minute_eur or params.incentive_interruption_eur):
            self.sheet.add("Regulated cash", MISSING, told, "No incentive rates are set.")
            return
        paid_eur = params.incentive_minute_eur * (before.cml - after.cml)
        paid_eur += params.incentive_interruption_eur * (before.interruptions - after.interruptions)
        factors = discount(params.discount_rate_pct / 100, 1 + np.arange(params.incentive_years))
        cash_eur = self.sheet.kpis["regulated_cash_eur"] = paid_eur * factors.sum()
        cash = (
            f"At your rates, the whole plan earns {money(paid_eur)} a year for "
            f"{count(params.incentive_years, 'year')}: {money(cash_eur)} today, before its cost."
        )
        self.sheet.add("Regulated cash", DONE, told, cash)
