"""Registers that say in words what each row is."""

import pandas as pd
import pytest

import engine

CABLES = pd.DataFrame(
    {"from": ["T", "J", "J"], "to": ["J", "A", "B"], "cross_section_mm2": 95, "length_m": 30}
)


def load(**columns):
    homes = pd.DataFrame({"id": ["T", "J", "A", "B"], "x": [0, 30, 60, 30], "y": [0, 0, 0, 30]})
    return engine.load("reinforcement", {"homes": homes.assign(**columns), "cables": CABLES})


@pytest.mark.parametrize("flags", [{}, {"source": [1, 0, 0, 0]}])
@pytest.mark.parametrize(
    "words",
    [["Trafo", "Muffe", "Hausanschluss", "Hausanschluss"], ["Transformer", "JOINT", "Home", ""]],
)
def test_a_column_of_roles_marks_transformers_and_joints(words, flags):
    """Two homes, not three, and the result says how the column was read."""
    data = load(Art=words, **flags)
    assert data.network.source.tolist() == [True, False, False, False]
    assert data.network.is_home.tolist() == [False, False, True, True]
    assert f"'{words[1]}' is a junction" in " ".join(data.assumptions_for())
    assert data.warnings == {}


def test_one_unknown_word_leaves_the_column_unread_with_a_warning():
    """The joint then counts as a home, which must not pass in silence."""
    data = load(source=[1, 0, 0, 0], Art=["Trafo", "Knooppunt", "Haus", "Haus"])
    assert data.network.is_home.sum() == 3
    assert "J count as homes" in data.warnings["homes.junction"]
    assert "'Art' in homes went unread" in data.warnings["homes.junction"]


def test_the_datas_own_flags_come_before_its_words():
    """The words are named as unused."""
    words = ["Trafo", "Muffe", "Haus", "Haus"]
    data = load(source=[1, 0, 0, 0], junction=[0, 1, 1, 0], Art=words)
    assert data.network.is_home.sum() == 1
    assert "Not used: the column 'Art'" in " ".join(data.assumptions_for())


def test_an_unread_column_of_numbers_may_be_the_transformers_rating():
    """A column of text cannot be, so it raises no doubt."""
    marked = {"source": [1, 0, 0, 0], "junction": [0, 1, 0, 0]}
    assert (
        "'Sn' in homes" in load(**marked, Sn=[250, None, None, None]).warnings["homes.rating_kva"]
    )
    assert load(**marked, Street="Lindenweg").warnings == {}
