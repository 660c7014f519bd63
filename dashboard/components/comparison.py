"""The scenarios that a visitor compares, and their link.

The link is `/compare?v=1&study=<study>&name=<name>&s=<query of the scenario's own link>...`.
"""

from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any
from urllib.parse import parse_qsl

import streamlit as st

from dashboard.components.draft import Draft, Pairs, note_edit
from dashboard.figures.view import view_of
from engine.catalogue import study_named
from engine.problems import InputError, Problem
from engine.study import link
from engine.study.contract import Study

MOST = 4


@dataclass(eq=False)
class Comparison:
    study: Study
    drafts: list[Draft] = field(default_factory=list)
    # While it shows the study's example pair: the scenario that the pair was made from, and itself.
    example: tuple[Any, Any] = (None, None)

    @property
    def is_example(self) -> bool:
        return self.example[1] == self.query(every=False)

    def show_example(self, source: Draft) -> None:
        """The study's telling pair on the visitor's own data, until they make a comparison."""
        wanted = source.query(every=False)
        if self.drafts and not (self.is_example and self.example[0] != wanted):
            return
        self.drafts = [
            Draft(self.study, source.data, {**source.values, **changes}, name=name)
            for name, changes in view_of(self.study.name).pair.items()
        ]
        self.example = wanted, self.query(every=False)

    def add(self, draft: Draft) -> None:
        taken = {other.name for other in self.drafts}
        if not draft.name or draft.name in taken:
            draft.name = next(n for letter in "ABCD" if (n := f"Scenario {letter}") not in taken)
        self.drafts.append(draft)

    def remove(self, draft: Draft) -> None:
        self.drafts.remove(draft)
        note_edit()

    def rename(self, draft: Draft, name: str) -> None:
        if name.strip() and all(other.name != name.strip() for other in self.drafts):
            draft.name = name.strip()
        note_edit()

    def query(self, *, every: bool) -> dict[str, str | list[str]]:
        inner = [link.address("", draft.query(every=every))[2:] for draft in self.drafts]
        names = [draft.name for draft in self.drafts]
        return {"v": link.LINK_FORMAT, "study": self.study.name, "name": names, "s": inner}


def comparison_of(study: Study) -> Comparison:
    """The visitor's comparison for a study, which also becomes the one that Compare shows."""
    st.session_state["compared"] = study.name
    held: dict[str, Comparison] = st.session_state.setdefault("comparisons", {})
    return held.setdefault(study.name, Comparison(study))


def add_to_comparison(draft: Draft) -> int | None:
    """How many scenarios the comparison now holds; None if it was full."""
    comparison = comparison_of(draft.study)
    if comparison.is_example:
        comparison.drafts.clear()
    if not any((d.data, d.values) == (draft.data, draft.values) for d in comparison.drafts):
        if len(comparison.drafts) == MOST:
            return None
        copy = draft.copy()
        copy.name = draft.name
        comparison.add(copy)
    return len(comparison.drafts)


def open_link(pairs: Pairs) -> None:
    """Make a link's comparison the current one, or raise with all that is wrong with it."""
    names, queries = ([text for key, text in pairs if key == part] for part in ("name", "s"))
    outer = link.read_query("", [pair for pair in pairs if pair[0] not in ("name", "s")])
    problems = [*outer.problems]
    odd = [key for key, _ in pairs if key not in ("v", "study", "name", "s")]
    problems += [Problem(f"A comparison's link has no part '{key}'.") for key in odd]
    if len(queries) > MOST or len(names) > len(queries):
        problems.append(Problem(f"A comparison holds up to {MOST} scenarios, each with one name."))
    try:
        comparison = Comparison(study_named(outer.values.get("study", "")))
    except InputError as error:
        raise InputError([*problems, *error.problems]) from error
    for query, name in list(zip_longest(queries, names, fillvalue=""))[:MOST]:
        request = link.read_query("", parse_qsl(query, keep_blank_values=True))
        draft = Draft.of(comparison.study, request)
        draft.name = name
        comparison.add(draft)
        problems += [Problem(str(problem), draft.name) for problem in draft.link_problems]
    if problems:
        raise InputError(problems)
    comparison_of(comparison.study).drafts = comparison.drafts
