from dataclasses import astuple

import pytest

from engine.fibre.fttcab.published.grid_means import published, recompute
from engine.study.evidence import recorded


@pytest.mark.slow
def test_the_record_is_what_the_code_gives_today():
    """On the table of the smallest grids. If not, run `data/reference/fttcab/record.py`."""
    fresh = [astuple(case) for case in recompute(published().query("table == '2.7'"))]
    assert len(fresh) == 7
    assert [astuple(case) for case in recorded("fttcab") if case.where == "Table 2.7"] == fresh


def test_every_recorded_mean_is_near_the_published_one_or_says_why():
    """Within 5%. A note's first sentence only gives the difference."""
    means = [case for case in recorded("fttcab") if not case.unit]
    assert len(means) == 43
    far = [case for case in means if abs(case.ours / case.published - 1) > 0.05]
    assert [case.what for case in far if case.note.partition(" grids.")[2] == ""] == []
