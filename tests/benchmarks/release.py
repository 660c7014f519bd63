"""Release 1.0 from git, so that a benchmark can time it beside today's code in one run."""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO

from tests.paths import ROOT

COMMIT = "200c5d2"
# Kept between runs, with its compiled kernels.
FOLDER = ROOT / ".venv" / "release-1.0"

_RUN = """
import json, sys, engine
study, data, params, repeats = json.loads(sys.argv[1])
runs = [engine.run(study, data, **params) for _ in range(repeats)]
best = min(runs, key=lambda run: run.seconds)
names = ("seconds", "status", "objective", "bound", "gap", "kpis")
print(json.dumps({name: getattr(best, name) for name in names}))
"""


def released_source():
    if not (FOLDER / "engine").exists():
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(FOLDER, filter="data")
    return FOLDER


def in_release(program, *arguments):
    """What a Python program prints, as JSON, when it runs on the release's packages."""
    folder = released_source()
    command = [sys.executable, "-c", program, *arguments]
    env = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, cwd=folder, env=env))


def released_run(study, data=None, repeats=1, **params):
    """The seconds, status, objective, bound, gap and KPIs of the release's quickest run."""
    return in_release(_RUN, json.dumps([study, data, params, repeats]))
