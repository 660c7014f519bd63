"""The sets of assumptions that users keep: a file each, in `assumptions` under NETCASE_HOME.

Files that lie in that folder itself are everyone's. Where people sign in, each saves into a folder
of their own beneath it.
"""

import hashlib
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.catalogue import studies
from engine.problems import InputError, Problem, StoreError, listing, suggestion
from engine.store.cache import write_whole
from engine.store.home import home
from engine.study.assumptions import (
    ENDINGS,
    PUBLICATION,
    Assumption,
    AssumptionSet,
    present_day,
    read_set,
)
from engine.study.contract import Study

_LONGEST_NAME = 80
_saving = threading.Lock()


def shipped(study: Study) -> list[AssumptionSet]:
    """The first is the one that a page opens on."""
    return [present_day(), PUBLICATION] if study.name in present_day().studies else [PUBLICATION]


def kept(study: Study, owner: str) -> tuple[list[AssumptionSet], list[Problem]]:
    """The sets that have values for this study, and what is wrong with any others."""
    found: dict[str, AssumptionSet] = {}
    problems: list[Problem] = []
    for path in dict.fromkeys([*_files(""), *_files(owner)]):
        try:
            one = _read(path)
            if not one.of(study):
                continue
            if _key(one.name) in {*found, *_shipped_keys()}:
                raise InputError(f"{path.name} is left out: another set is named '{one.name}'.")
            found[_key(one.name)] = one
        except InputError as error:
            problems += error.problems
    return sorted(found.values(), key=lambda one: one.name.casefold()), problems


def values_from(name_or_file: str, study: Study) -> dict[str, Any]:
    """What `--assumptions` sets. A file must have something to say about the study."""
    path = Path(name_or_file).expanduser()
    if path.suffix.lower() in ENDINGS:
        if not (values := _read(path).values(study)):
            raise InputError(f"{path.name} has no values for {study.name}.")
        return values
    own, problems = kept(study, "")
    known = {_key(one.name): one for one in (present_day(), PUBLICATION, *own)}
    if _key(name_or_file) in known:
        return known[_key(name_or_file)].values(study)
    names = [one.name for one in known.values()]
    hint = suggestion(name_or_file, names) or (
        f" The sets are {listing(names)}; a file's name ends in .toml or .json."
    )
    missing = Problem(f"{study.name} has no set of assumptions '{name_or_file[:200]}'.{hint}")
    raise InputError([missing, *problems])


def save(name: str, study: Study, values: Mapping[str, Assumption], owner: str) -> AssumptionSet:
    """Saving under the name of one's own set replaces its values for this study, and no others."""
    name = " ".join(name.split())
    if not _key(name) or len(name) > _LONGEST_NAME:
        raise InputError(f"Give the set a name of 1 to {_LONGEST_NAME} letters or digits.")
    if not values:
        raise InputError("Choose at least one value for the set.")
    path = _path(name, owner)
    with _saving:
        if not path.exists() and _key(name) in _taken_keys(owner):
            raise InputError(f"The set '{name}' cannot be changed here. Choose another name.")
        earlier = read_set(path).studies if path.exists() else {}
        whole = AssumptionSet(name, {**earlier, study.name: values})
        _write(path, whole)
    return whole


def is_saved_by(name: str, owner: str) -> bool:
    return _path(name, owner).exists()


def delete(name: str, study: Study, owner: str) -> None:
    """A set's values for one study. The set goes with the last of them."""
    path = _path(name, owner)
    with _saving:
        if not path.exists():
            raise InputError("There is no such set among yours.")
        rest = {key: one for key, one in read_set(path).studies.items() if key != study.name}
        _write(path, AssumptionSet(name, rest))


def _write(path: Path, whole: AssumptionSet) -> None:
    try:
        if whole.studies:
            write_whole(path, whole.to_json().encode())
        else:
            path.unlink()
    except OSError as error:
        raise StoreError(f"The set cannot be written ({error.strerror}).") from error


def _read(path: Path) -> AssumptionSet:
    found = read_set(path)
    if odd := [name for name in found.studies if name not in studies()]:
        hint = suggestion(odd[0], studies())
        raise InputError(f"{path.name} has values for '{odd[0]}', which is no study.{hint}")
    return found


def _shipped_keys() -> set[str]:
    return {_key(one.name) for one in (present_day(), PUBLICATION)}


def _taken_keys(owner: str) -> set[str]:
    names = (one.name for study in studies().values() for one in kept(study, owner)[0])
    return _shipped_keys() | set(map(_key, names))


def _key(name: str) -> str:
    """So that `present-day` names "Present day"."""
    return "-".join(re.findall(r"\w+", name.casefold()))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _folder(owner: str) -> Path:
    return home() / "assumptions" / (_digest(owner) if owner else "")


def _path(name: str, owner: str) -> Path:
    return _folder(owner) / f"saved-{_digest(_key(name))}.json"


def _files(owner: str) -> list[Path]:
    return sorted(path for path in _folder(owner).glob("*") if path.suffix.lower() in ENDINGS)
