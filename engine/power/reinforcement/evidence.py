"""Published loads beside those that the default assumptions give."""

import numpy as np

from engine.power.reinforcement.params import ReinforcementParams
from engine.power.shared.demand import Demand, unequal_joint_kw
from engine.study.evidence import Evidence

_DENA = "dena, as cited by eDisGo, for 70 to 500 devices"
_CHOSEN = "The default coincidence was chosen with this figure in view."


def cases() -> list[Evidence]:
    params, devices = ReinforcementParams(), np.array([200.0])
    chargers, heat_pumps = (
        float(unequal_joint_kw(limit, devices, devices)[0] / devices[0])
        for limit in (params.charger_coincidence, params.heat_pump_coincidence)
    )
    homes_kw = Demand(params.home_coincidence).flow_kw(np.array([100.0]), params.peak_kw)[0]
    return [
        *(
            Evidence(
                f"Coincidence of 200 {what}", _DENA, given, ours, "calibrated", "", 0.02, _CHOSEN
            )
            for what, given, ours in (("chargers", 0.2, chargers), ("heat pumps", 0.8, heat_pumps))
        ),
        Evidence(
            "Joint peak per home, of 100 homes",
            "Kerber's curve, as used by pylovo",
            1.44,
            float(homes_kw) / 100,
            "differs",
            "kW",
            0.01,
            "The defaults follow Rusck's curve, and match the 2.1 kW per home of the Schutterwald "
            "data.",
            expect=2.10,
        ),
    ]
