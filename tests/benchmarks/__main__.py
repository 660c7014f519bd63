"""Run the named benchmarks, or all, and rewrite their pages under docs/benchmarks."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tests.benchmarks.harness import Report
from tests.paths import ROOT

known = [path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")]
names = sys.argv[1:] or sorted(known)
if set(names) - set(known):
    sys.exit(f"The benchmarks are: {', '.join(sorted(known))}")
if len(names) > 1:
    # A process each, so that one's memory is not counted against the next.
    runs = [subprocess.run([sys.executable, "-m", __package__, name]) for name in names]
    sys.exit(max(run.returncode for run in runs))

with tempfile.TemporaryDirectory() as home:
    os.environ["NETCASE_HOME"] = home
    module = import_module(f"tests.benchmarks.bench_{names[0]}")
    report = Report(names[0], module.TITLE)
    module.run(report)
(ROOT / "docs" / "benchmarks" / f"{names[0]}.md").write_text(report.page(), "utf-8")
