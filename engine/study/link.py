"""Links: `/<study>?v=1&data=<example or stored id>&<parameter>=<value>...`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from engine.problems import Problem
from engine.study.contract import Study
from engine.study.params import declared
from engine.study.values import plain, to_text

LINK_FORMAT = "1"


@dataclass(frozen=True)
class Request:
    """A scenario as a link or a file names it, not yet checked."""

    study: str
    data: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()


def query(study: Study, data: str, values: Mapping[str, Any], *, every: bool) -> dict[str, str]:
    """A link's query. With `every`, it names each parameter, so no later default can alter it."""
    specs, defaults = declared(study.params), plain(study.params())
    named = {
        name: to_text(spec, values[name])
        for name, spec in specs.items()
        if name in values and (every or values[name] != defaults[name])
    }
    return {"v": LINK_FORMAT, **({"data": data} if data else {}), **named}


def address(page: str, pairs: Mapping[str, Any]) -> str:
    return f"/{page}?{urlencode(pairs, doseq=True, safe='@:,', quote_via=quote)}"


def link(study: Study, data: str, values: Mapping[str, Any]) -> str:
    """The link to share, from the server's root."""
    return address(study.name, query(study, data, values, every=True))


def read_link(text: str) -> Request:
    try:
        parts = urlsplit(text.strip())
    except ValueError:
        return Request("", problems=(Problem(f"'{text[:80]}' is not a link."),))
    study = parts.path.rstrip("/").rpartition("/")[2]
    return read_query(study, parse_qsl(parts.query, keep_blank_values=True))


def read_query(study: str, pairs: Iterable[tuple[str, str]]) -> Request:
    distinct = list(dict.fromkeys(pairs))
    problems = [
        Problem(f"The link gives '{name}' {times} different values.")
        for name, times in Counter(name for name, _ in distinct).items()
        if times > 1
    ]
    values = dict(distinct)
    problems += format_problems(values.pop("v", LINK_FORMAT))
    return Request(study, values.pop("data", ""), values, tuple(problems))


def format_problems(found: str) -> list[Problem]:
    if found == LINK_FORMAT:
        return []
    return [
        Problem(
            f"The link is in format '{found[:20]}', and this Netcase reads format {LINK_FORMAT}. "
            "It is damaged, or it comes from a newer Netcase."
        )
    ]
