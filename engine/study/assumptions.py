"""Sets of assumptions: named bundles of parameter values, for one study or several.

Applying a set only sets its parameters, so links and results hold values and never its name.
"""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, get_args

from engine.networks.shipped import DATA_FOLDER
from engine.problems import InputError, Problem, listing
from engine.study.contract import Study
from engine.study.params import Origin
from engine.study.result import refuse_newer
from engine.study.values import check, plain

FORMAT = 1
ENDINGS = (".toml", ".json")
_PARTS = ("value", "origin", "why")


@dataclass(frozen=True)
class Assumption:
    value: Any
    origin: Origin = "assumed"
    why: str = ""


@dataclass(frozen=True)
class AssumptionSet:
    name: str
    studies: Mapping[str, Mapping[str, Assumption]] = field(default_factory=dict)

    def of(self, study: Study) -> dict[str, Assumption]:
        """Its assumptions for a study, with each value as a result holds it."""
        given = self.studies.get(study.name, {})
        values = {name: one.value for name, one in given.items()}
        params, problems = check(study.params, values, rules=False)
        if problems:
            raise InputError(Problem(str(one), f"The set '{self.name}'") for one in problems)
        values = plain(params)
        return {name: Assumption(values[name], one.origin, one.why) for name, one in given.items()}

    def values(self, study: Study) -> dict[str, Any]:
        return {name: one.value for name, one in self.of(study).items()}

    def to_json(self) -> str:
        studies = {
            study: {name: vars(one) for name, one in assumptions.items()}
            for study, assumptions in self.studies.items()
        }
        return json.dumps({"format": FORMAT, "name": self.name, **studies}, indent=1)


# It sets nothing, since the parameters' own defaults follow the publications.
PUBLICATION = AssumptionSet("Publication")


@cache
def present_day() -> AssumptionSet:
    return read_set(DATA_FOLDER / "assumptions" / "present-day.toml")


def read_set(path: Path) -> AssumptionSet:
    """From TOML or JSON, with an optional `name` and a section for each study."""
    try:
        text = path.read_text("utf-8-sig")
        content = json.loads(text) if path.suffix.lower() == ".json" else tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not a set of assumptions: {error}.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path.name} is not a set of assumptions: it has no sections.")
    refuse_newer(content.pop("format", FORMAT), FORMAT, "set of assumptions")
    name = str(content.pop("name", path.stem))
    if loose := [key for key, section in content.items() if not isinstance(section, dict)]:
        raise InputError(
            f"In {path.name}, {listing(loose)} must stand in a study's section, such as [saidi]."
        )
    studies = {
        study: {key: _assumption(f"{path.name}, {key}", entry) for key, entry in section.items()}
        for study, section in content.items()
    }
    return AssumptionSet(name, studies)


def _assumption(place: str, entry: Any) -> Assumption:
    if not isinstance(entry, dict):
        return Assumption(entry)
    if "value" not in entry or set(entry) - set(_PARTS):
        raise InputError(f"{place}: give a value, and beside it at most its origin and why.")
    if (origin := entry.get("origin", "assumed")) not in get_args(Origin):
        raise InputError(f"{place}: the origin is one of {listing(get_args(Origin))}.")
    return Assumption(entry["value"], origin, str(entry.get("why", "")))
