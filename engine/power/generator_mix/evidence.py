"""Phillipson (2014), section 4.2, beside our figures."""

from engine.power.generator_mix.inputs.builder import Builder
from engine.power.generator_mix.inputs.calibration import FLOWS
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.study import STUDY
from engine.readers.examples import examples, load_example
from engine.study.evidence import Evidence
from engine.study.progress import Progress
from engine.study.runner import checked_outcome

_STAND_INS = "Phillipson's profiles are not published; ours are stand-ins from SimBench."


def cases() -> list[Evidence]:
    district = load_example(examples()["dutch-district"], "dutch-district").network
    builder = Builder(district, MixParams())
    kpis = checked_outcome(STUDY, district, MixParams(), Progress()).kpis
    coefficients = zip(
        FLOWS, builder.model.coefficients, builder.calibrated.coefficients, strict=True
    )
    figures = [
        (f"Loss coefficient: {flow.lower()}", "Figure 4.5", printed, ours, "")
        for flow, printed, ours in coefficients
    ]
    ratio = kpis["loss_after_kwh"] / kpis["loss_before_kwh"]
    chp_pct, pv_pct = (100 * kpis[name] / kpis["homes"] for name in ("chp_homes", "pv_homes"))
    figures += [
        ("Loss with the best mix over today's, without export", "Figure 4.7", 0.58, ratio, ""),
        ("Homes with micro-CHP, without export", "Table 4.3", 23, chp_pct, "%"),
        ("Homes with solar, without export", "Table 4.3", 54, pv_pct, "%"),
    ]
    return [
        Evidence(what, where, printed, ours, "inputs unpublished", unit, reason=_STAND_INS)
        for what, where, printed, ours, unit in figures
    ]
