"""The command in a pipeline."""

import os
import subprocess
import sys

import pytest

import engine
from tests.paths import ROOT


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_files_are_written_though_nobody_reads_the_output(tmp_path, flags):
    """As with `2>&1 | head`, which closes the pipe after a few lines."""
    reader, writer = os.pipe()
    os.close(reader)
    paths = tmp_path / "first.json", tmp_path / "second.json"
    outs = [f"--out={path}" for path in paths]
    command = [sys.executable, "-m", "netcase", "run", "ftth-dnpv", *flags, *outs]
    subprocess.run(command, cwd=ROOT, stdout=writer, stderr=writer)
    os.close(writer)
    written = [engine.Result.from_json(path.read_text("utf-8")).study for path in paths]
    assert written == ["ftth-dnpv", "ftth-dnpv"]
