"""Batches started from a page, and batches opened on one.

A batch runs in a process of its own, so that it gets all cores and can resume.
"""

import atexit
import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import streamlit as st

from dashboard.components import show
from dashboard.components.access import visitor
from dashboard.components.draft import Draft
from dashboard.components.job import all_solved
from dashboard.server.openings import portfolio_example, portfolio_scenarios
from dashboard.server.policy import policy
from engine.batch.folder import Opened, Summary, open_batch, result_name
from engine.problems import InputError
from engine.readers.files import open_archive
from engine.store.home import home
from engine.study.result import Result

_INDEX = ("batch.json", "summary.csv", "curves.csv")
_ORDER = "order.json"
_MOST_AT_ONCE = 2
_processes: dict[Path, subprocess.Popen[bytes]] = {}
_starting = threading.Lock()


@dataclass(frozen=True, eq=False)
class Source:
    """An opened batch, and the way to any one of its results."""

    batch: Opened
    read: Callable[[str], bytes]

    def result(self, file: str) -> Result:
        # The name comes from a table that anyone may have edited.
        if not re.fullmatch(r"results/[A-Za-z0-9-]+\.json", file):
            raise InputError(f"'{file[:80]}' is not one of this batch's results.")
        try:
            return Result.from_json(self.read(file))
        except (OSError, KeyError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"The batch lacks its file {file}, or it is damaged.") from error


def from_folder(folder: Path) -> Source:
    try:
        files = {name: (folder / name).read_bytes() for name in _INDEX if (folder / name).exists()}
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} cannot be read.") from error
    return Source(open_batch(files), lambda name: (folder / name).read_bytes())


def from_zip(name: str, content: bytes) -> Source:
    try:
        archive = open_archive(name, content)
        members = {PurePosixPath(member).name: member for member in archive.namelist()}
        files = {part: archive.read(members[part]) for part in _INDEX if part in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{name} is not a zip, or it is damaged.") from error
    return Source(open_batch(files), lambda file: archive.read(members[PurePosixPath(file).name]))


def solved_example(draft: Draft) -> Source | None:
    """A study's small example needs no batch: the pool solves it, once for all visitors."""
    scenarios = portfolio_scenarios(draft.study.name, draft.values)
    results = all_solved(scenarios, "portfolio")
    keys = tuple(scenario.key for scenario in scenarios)
    return _as_batch(draft.study.name, keys, results) if results else None


@st.cache_resource(max_entries=4, show_spinner=False)
def _as_batch(study: str, keys: tuple[str, ...], _results: Sequence[Result]) -> Source:
    batch, runs = portfolio_example(study)
    summary, files = Summary(batch), {}
    for index, (run, key, result) in enumerate(zip(runs, keys, _results, strict=True)):
        name = result_name(run, key)
        files[name] = result.to_json().encode()
        summary.add(index, run, name, json.loads(files[name]))
    with tempfile.TemporaryDirectory() as folder:
        summary.write(Path(folder), complete=True)
        return Source(from_folder(Path(folder)).batch, files.__getitem__)


def folder_for(draft: Draft) -> Path:
    """Each visitor's own, and the same for the same scenario."""
    owner = hashlib.sha256(visitor().encode()).hexdigest()[:24]
    return home() / "batches" / owner / draft.scenario().key[:24]


def is_running(folder: Path) -> bool:
    return folder in _processes and _processes[folder].poll() is None


def start(draft: Draft, sweep: Mapping[str, str], folder: Path) -> None:
    settings = draft.query(every=True)
    if "time_limit_s" in settings:
        settings["time_limit_s"] = str(min(draft.values["time_limit_s"], policy().longest_run_s))
    order = {
        "study": draft.study.name,
        "data": draft.data,
        "values": {n: v for n, v in settings.items() if n not in ("v", "data", *sweep)},
        "sweep": dict(sweep),
        "jobs": policy().runs_per_visitor,
    }
    # -P keeps the working folder off the import path.
    command = [sys.executable, "-P", "-m", "dashboard.server.portfolio_batch", str(folder / _ORDER)]
    with _starting:
        others = [other for other in _processes if is_running(other)]
        if any(other.parent == folder.parent for other in others):
            raise InputError("You have a batch running with other settings. Let it end first.")
        if len(others) >= _MOST_AT_ONCE:
            raise InputError("The server is running as many batches as it may. Try again later.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _ORDER).write_text(json.dumps(order), "utf-8")
        with (folder / "log.txt").open("wb") as log:
            _processes[folder] = subprocess.Popen(command, stdout=log, stderr=log)


def running_for(folder: Path) -> Path | None:
    """The batch that this folder's owner has running, under any settings."""
    return next((f for f in list(_processes) if f.parent == folder.parent and is_running(f)), None)


def stop(folder: Path) -> None:
    _processes[folder].terminate()
    _processes[folder].wait()


def delete(folder: Path) -> None:
    shutil.rmtree(folder)


def last_line(folder: Path) -> str:
    log = folder / "log.txt"
    return ["", *log.read_text("utf-8", "replace").splitlines()][-1] if log.exists() else ""


@st.fragment(run_every=1)
def progress(folder: Path) -> None:
    if not is_running(folder):
        st.rerun()
    counts = re.fullmatch(r"(\d+) of (\d+) runs done", last_line(folder))
    with st.container(border=True):
        show.text(f"{counts[0] if counts else 'Starting'}… You may leave this page meanwhile.")
        st.progress(int(counts[1]) / int(counts[2]) if counts else 0.0)
        if st.button("Cancel"):
            stop(folder)
            st.rerun()


@atexit.register
def _stop_all() -> None:
    for folder in _processes:
        stop(folder)
