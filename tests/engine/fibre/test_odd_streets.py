import pandas as pd
import pytest

import engine
from dashboard.exports.report import scenario_report
from tests.engine.fibre.village import lines, village

ONE_HOME = pd.DataFrame({"x": [50], "y": [0], "homes": [1]})
ODD = {
    "one home on one path": {
        "streets": lines([(0, 0), (100, 0)], road_class=["footway"]),
        "buildings": ONE_HOME,
    },
    "a closed loop": {
        "streets": lines([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]),
        "buildings": pd.DataFrame({"x": [50, 50], "y": [-9, 9], "homes": [2, 3]}),
    },
    "two offices between junctions": village()
    | {"offices": pd.DataFrame({"x": [50, 250], "y": [3, 297]})},
    "an office at the only home": {
        "streets": lines([(0, 0), (100, 0)], may_dig=[0]),
        "buildings": ONE_HOME,
        "offices": ONE_HOME[["x", "y"]],
    },
}


@pytest.mark.parametrize("study", ["ftth-points", "ftth-trenches"])
@pytest.mark.parametrize("case", ODD)
def test_odd_streets_get_a_plan(case, study):
    """Loops, lone paths and offices anywhere give a plan for every home, and a report."""
    result = engine.run(study, ODD[case])
    assert result.status == "optimal"
    assert result.kpis["homes"] == ODD[case]["buildings"].homes.sum()
    assert b"Where the money goes" in scenario_report(result, "")


@pytest.mark.parametrize("method", ["best", "insertion", "cfrs"])
@pytest.mark.parametrize("case", ODD)
def test_odd_streets_get_cabinets(case, method):
    """Even where no ring fits; where no street may be dug, a message."""
    result = engine.run("fttcab", ODD[case], method=method, exact_rings=True)
    if "may_dig" in ODD[case]["streets"]:
        assert result.status == "infeasible" and "C1 cannot be activated" in result.verdict
    else:
        assert result.kpis["coverage_pct"] == 100
        assert b"Where the money goes" in scenario_report(result, "")
