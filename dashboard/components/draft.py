"""The scenario that a visitor is editing, kept in step with the address bar.

Streamlit can bind widgets to the address itself, but it writes labels, drops bad values in
silence and leaves tables out. So the draft is the one truth, and widgets only mirror it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard.components.access import check_reference, check_size, visitor
from engine import api
from engine.problems import Problem
from engine.store import assumption_sets
from engine.study import link
from engine.study.assumptions import AssumptionSet
from engine.study.contract import Study
from engine.study.scenario import Scenario
from engine.study.values import check, plain

Pairs = list[tuple[str, str]]


@dataclass(eq=False)
class Draft:
    study: Study
    data: str
    values: dict[str, Any]
    link_problems: tuple[Problem, ...] = ()
    name: str = ""
    assumptions: AssumptionSet | None = None  # the set that it started from, once that is known
    key: str = field(default_factory=lambda: uuid4().hex[:8])  # keeps its widgets apart

    @classmethod
    def of(cls, study: Study, request: link.Request | None = None) -> "Draft":
        request = request or link.Request(study.name)
        params, problems = check(study.params, request.values, rules=False)
        data = request.data or study.default_example
        return cls(study, data, plain(params), (*request.problems, *problems))

    @classmethod
    def from_set(cls, study: Study, chosen: AssumptionSet, data: str = "") -> "Draft":
        draft = cls.of(study, link.Request(study.name, data, chosen.values(study)))
        draft.assumptions = chosen
        return draft

    def copy(self) -> "Draft":
        return Draft(self.study, self.data, dict(self.values), assumptions=self.assumptions)

    def use_set(self, chosen: AssumptionSet) -> None:
        """What only the earlier set gave goes back to its default. Other settings stay."""
        defaults = plain(self.study.params())
        earlier = self.assumptions.of(self.study) if self.assumptions else {}
        self.set(**{name: defaults[name] for name in earlier} | chosen.values(self.study))
        self.assumptions = chosen

    def set(self, **values: Any) -> None:
        self.values.update(values)
        note_edit()

    def use_data(self, reference: str) -> None:
        defaults = plain(self.study.params())
        self.data = reference
        self.set(**{name: defaults[name] for name in self.study.tied_to_data})

    def scenario(self, analysis: str = "", **changes: Any) -> Scenario:
        """Raises `InputError` with every problem in the link, the values and the data."""
        values = self.values | changes
        request = link.Request(self.study.name, self.data, values, self.link_problems)
        check_reference(self.data)
        scenario = api.from_request(request, visitor(), analysis)
        check_size(scenario.data)
        return scenario

    def query(self, *, every: bool) -> dict[str, str]:
        return link.query(self.study, self.data, self.values, every=every)


def draft_of(study: Study) -> Draft:
    """The visitor's draft of a study, which outlasts a visit to another page."""
    drafts: dict[str, Draft] = st.session_state.setdefault("drafts", {})
    if study.name not in drafts:
        drafts[study.name] = Draft.from_set(study, assumption_sets.shipped(study)[0])
    return drafts[study.name]


def replace_draft(draft: Draft) -> None:
    st.session_state.setdefault("drafts", {})[draft.study.name] = draft
    note_edit()


def note_edit() -> None:
    st.session_state["edited"] = True


def note_page(page: str) -> None:
    """On another page, a query that we replaced earlier is a new address again."""
    if st.session_state.get("page") != page:
        st.session_state.update(page=page, replaced_queries=set())


def _went_back() -> bool:
    context = get_script_run_ctx()
    return context is not None and context.is_history_navigation


def _is_outdated(pairs: Pairs) -> bool:
    """On a slow line, a click can carry a query that we have replaced since. Back means it."""
    return not _went_back() and tuple(pairs) in st.session_state.get("replaced_queries", ())


def new_address(page: str) -> Pairs:
    """The query in the address bar, if it came from the visitor and not from us."""
    pairs = [(name, text) for name in st.query_params for text in st.query_params.get_all(name)]
    # After a quick second edit, the browser may still hold the address from before the first.
    edited = st.session_state.pop("edited", False)
    # A click in the middle of a switch of pages can leave the new query under the old path.
    strayed = st.session_state.get("arrivals", {}).get(tuple(pairs), page) != page
    is_ours = st.session_state.get("address") == (page, pairs) or _is_outdated(pairs)
    return [] if edited or strayed or is_ours else pairs


def write_address(page: str, query: Mapping[str, str | list[str]]) -> None:
    pairs = [
        (name, text)
        for name, value in query.items()
        for text in ([value] if isinstance(value, str) else value)
    ]
    now = [(name, text) for name in st.query_params for text in st.query_params.get_all(name)]
    last_page, last = st.session_state.get("address", ("", []))
    if last_page != page:
        st.session_state.setdefault("arrivals", {})[tuple(pairs)] = page
    if last_page != page or _went_back():
        last = now
    st.session_state["address"] = page, pairs
    # What we wrote last may still be on its way to the browser.
    if replaced := {tuple(now), tuple(last)} - {tuple(pairs)}:
        st.session_state.setdefault("replaced_queries", set()).update(replaced)
        st.query_params.from_dict(query)


def follow_address(study: Study) -> Draft:
    """The draft, after taking over a newly opened link. A bad link stays in the address bar."""
    if pairs := new_address(study.name):
        draft = Draft.of(study, link.read_query(study.name, pairs))
        st.session_state.setdefault("drafts", {})[study.name] = draft
    draft = draft_of(study)
    if draft.link_problems:
        st.session_state["address"] = study.name, pairs or st.session_state["address"][1]
    else:
        write_address(study.name, draft.query(every=False))
    return draft


def absolute(address: str) -> str:
    """A link from the server's root, as the visitor's browser would reach it."""
    here = urlsplit(st.context.url or "")
    base = st.get_option("server.baseUrlPath").strip("/")
    origin = f"{here.scheme}://{here.netloc}" if here.netloc else ""
    return f"{origin}/{base}{address}" if base else f"{origin}{address}"
