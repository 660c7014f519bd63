import pytest

from engine.catalogue import studies, study_named
from engine.study.columns import EVERY_TABLE, meaning


@pytest.mark.parametrize("study", studies().values(), ids=studies())
def test_every_column_has_a_meaning_and_every_meaning_a_column(study):
    """Both stand in the study's `columns.py`."""
    columns = [(table.name, column) for table in study.tables for column in table.columns]
    assert [pair for pair in columns if not meaning(study, *pair)] == []
    used = {
        (table, name)
        for own, column in columns
        for table in (own, EVERY_TABLE)
        for name in (column, column.replace("_before", "").replace("_after", ""))
    }
    declared = study.module("columns").MEANINGS
    assert {(table, name) for table in declared for name in declared[table]} - used == set()


def test_a_pair_of_columns_shares_one_meaning():
    """Each then says when it holds."""
    study = study_named("wind-placement")
    assert meaning(study, "zones", "export_before_mw") == "The zone's mean net export, today"
    assert meaning(study, "zones", "export_after_mw").endswith("export, with the plan")
