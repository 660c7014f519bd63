from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.study import link, words
from engine.study.contract import Study
from engine.study.params import Params, Row, param
from engine.study.values import check, plain


class Price(Row):
    item: str = param(..., "Item")
    eur: float = param(1.0, "Price", minimum=0)


class Every(Params):
    whole: int = param(3, "Breakers", minimum=0, maximum=10)
    share: float = param(0.5, "Share")
    limit: float | None = param(None, "Limit")
    flag: bool = param(False, "Flag")
    method: Literal["best", "greedy"] = param("best", "Method", choices={"best": "The best"})
    ports: Literal[16, 48] = param(16, "Ports")
    text: str = param("", "Text")
    ids: tuple[str, ...] = param(("a",), "Ids")
    prices: tuple[Price, ...] = param((Price(item="dig"),), "Prices")

    def broken_rules(self):
        if self.flag and self.whole == 7:
            yield "Seven is too many with the flag."


STUDY = Study("every", "", "", "", "", "", Every, None, (), (), (), "")
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.builds(
        Every,
        whole=st.integers(0, 6),
        share=NUMBERS,
        limit=st.none() | NUMBERS,
        flag=st.booleans(),
        method=st.sampled_from(["best", "greedy"]),
        ports=st.sampled_from([16, 48]),
        text=st.text(),
        ids=st.lists(st.text()).map(tuple),
        prices=st.lists(st.builds(Price, item=st.text(), eur=st.floats(0, 1e9))).map(tuple),
    )
)
def test_a_link_carries_any_values_exactly(params):
    """Every type of parameter, with any text in it, comes back from its link."""
    request = link.read_link("http://127.0.0.1:8501" + link.link(STUDY, "a&b", plain(params)))
    assert (request.study, request.data, request.problems) == ("every", "a&b", ())
    assert check(Every, request.values) == (params, [])


def test_a_shared_link_names_every_parameter_and_the_address_only_changes():
    """So that no later default can alter a shared link."""
    values = plain(Every(whole=4))
    assert set(link.query(STUDY, "", values, every=True)) == {"v", *Every.model_fields}
    assert link.query(STUDY, "", values, every=False) == {"v": "1", "whole": "4"}


def test_all_bad_values_are_named_at_once():
    """Each message has the label, the rule and the value; table cells have their row."""
    given_values = {
        "whole": "11",
        "share": "nan",
        "methd": "x",
        "ports": "3",
        "ids": "[1",
        "prices": '[["a",1],["b",-2]]',
    }
    messages = "\n".join(map(str, check(Every, given_values)[1]))
    for words_expected in (
        "Breakers (whole) must be a whole number from 0 to 10, not '11'",
        "Share (share) must be a number, not 'nan'",
        "no parameter 'methd'. Did you mean 'method'?",
        "must be one of 16 and 48",
        "Ids (ids) must be a list of ids",
        "row 2, Price, must be a number of at least 0, not '-2'",
    ):
        assert words_expected in messages


def test_rules_across_values_are_checked():
    """A study's own rule reaches the user as a problem."""
    assert [str(p) for p in check(Every, {"flag": "yes", "whole": 7})[1]] == [
        "Seven is too many with the flag."
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/every?v=2", "newer Netcase"),
        ("/every?whole=1&whole=2", "2 different values"),
        ("http://[", "not a link"),
    ],
)
def test_a_mangled_link_says_what_is_wrong(text, words):
    """It never falls back in silence."""
    assert words in str(link.read_link(text).problems[0])


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1_234_567, "EUR", "EUR 1.23 M"),
        (999_999, "EUR", "EUR 1 M"),
        (-14_049, "EUR", "-EUR 14,000"),
        (836.2, "EUR per home", "EUR 836 per home"),
        (0.5, "CHF", "CHF 0.50"),
        (23.44, "min", "23.4 min"),
        (0.22, "months", "7 days"),
        (100.0, "%", "100%"),
        (1e-17, "MVA", "0 MVA"),
    ],
)
def test_numbers_are_rounded_as_a_person_would(value, unit, text):
    """Three significant digits, and the currency in front."""
    assert words.quantity(value, unit) == text
