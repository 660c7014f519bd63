"""Phillipson (2014), section 4.2, beside our figures."""

from engine.power.generator_mix.model import literal_size
from engine.power.generator_mix.params import MixParams
from engine.power.generator_mix.published import calibration
from engine.power.generator_mix.solve import Case, planned
from engine.readers.examples import examples, load_example
from engine.study.evidence import Evidence
from engine.study.progress import Progress

_STAND_INS = "Its profiles are not published; ours are stand-ins from SimBench."


def cases() -> list[Evidence]:
    district = load_example(examples()["dutch-district"], "dutch-district").network
    case = planned(district, MixParams(), Progress())[0]
    builder, found = case.builder, []
    for steps, printed in ((2688, (1_355_252, 2_075_636)), (96, (48_884, 74_612))):
        for noun, figure, ours in zip(
            ("Variables", "Constraints"), printed, literal_size(250, steps, 2, 15), strict=True
        ):
            found.append(
                Evidence(
                    f"{noun} of its model at {steps:,} steps",
                    "Section 4.2.3.1",
                    figure,
                    ours,
                    "reproduced",
                )
            )
    demand = builder.model.homes @ builder.model.demand
    share = 100 * calibration.simulated_loss(demand, demand, 96, 0.075).sum() / demand.sum()
    found.append(
        Evidence(
            "Simulated loss without generators",
            "Section 4.2.1.3",
            7.5,
            share,
            "reproduced",
            "%",
            1e-6,
        )
    )

    ratio = sum(case.period.losses) / sum(Case.today(builder).period.losses)
    chp, pv, _ = 100 * case.sizes.mean(axis=0)
    coefficients = zip(
        calibration.FLOWS, builder.model.coefficients, builder.calibrated.coefficients, strict=True
    )
    approximate = [
        *(
            (f"Loss coefficient: {flow.lower()}", "Figure 4.5", printed, ours, "")
            for flow, printed, ours in coefficients
        ),
        (
            "Loss with the best mix over today's, without export",
            "Figure 4.7",
            round(7.8 / 13.4, 2),
            ratio,
            "",
        ),
        ("Homes with micro-CHP, without export", "Table 4.3", 23, chp, "%"),
        ("Homes with solar, without export", "Table 4.3", 54, pv, "%"),
    ]
    return found + [
        Evidence(what, where, printed, ours, "inputs unpublished", unit, reason=_STAND_INS)
        for what, where, printed, ours, unit in approximate
    ]
