"""What differs on Windows, simulated: the command gets patterns unexpanded, and pipes in cp1252."""

import os
import subprocess
import sys

import pandas as pd

from tests import small_grid
from tests.paths import ROOT

# Typer expands patterns itself wherever its `os.name` says Windows.
AS_ON_WINDOWS = """
import os, types, typer.core
typer.core.os = types.SimpleNamespace(**{**vars(os), "name": "nt"})
from netcase.cli import main
main()
"""


def on_windows(folder, *arguments):
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-c", AS_ON_WINDOWS, *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True)


def test_a_pattern_reaches_the_batch_whole(tmp_path):
    """Expanded, its second file would belong to no flag."""
    (tmp_path / "grids").mkdir()
    for name in ("north", "south"):
        small_grid.write_workbook(tmp_path / "grids" / f"{name}.xlsx")
    flags = "--data", "grids/*.xlsx", "--out", "runs", "--jobs", "1"
    ran = on_windows(tmp_path, "batch", "saidi", *flags)
    assert ran.returncode == 0, ran.stderr
    assert len(pd.read_csv(tmp_path / "runs" / "summary.csv")) == 2


def test_redirected_output_keeps_every_letter(tmp_path):
    """Neither a root sign nor a Polish town is in cp1252."""
    assert "√3" in on_windows(tmp_path, "describe", "coincidence").stdout.decode()
    small_grid.write_workbook(tmp_path / "Łódź.xlsx")
    ran = on_windows(tmp_path, "check", "saidi", "--data", "Łódź.xlsx")
    assert "Łódź" in ran.stdout.decode()
    ran = on_windows(tmp_path, "run", "saidi", "--data", "Łódź.xlsx", "--out", "Łódź.json")
    assert "Wrote Łódź.json" in ran.stderr.decode()
    assert (tmp_path / "Łódź.json").exists()
