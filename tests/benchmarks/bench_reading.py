import json
import subprocess
import sys
import tempfile
from pathlib import Path

import engine
from engine.networks.grid.generator import generate
from tests.benchmarks.harness import measure

TITLE = "reading a grid"


def read_in_a_process_of_its_own(stations):
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in generate(stations=stations, seed=1).items():
            frame.to_csv(Path(folder) / f"{name}.csv", index=False)
        size_mb = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
        return *json.loads(
            subprocess.check_output([sys.executable, "-m", __name__, folder])
        ), size_mb


def run(report):
    seconds, peak_mb, _ = read_in_a_process_of_its_own(45_000)
    report.figure(
        "45,000 synthetic stations and their lines, read from CSV and validated",
        f"{seconds:.2f} s, {peak_mb:.0f} MB",
        "3 s, 500 MB",
        seconds <= 3 and peak_mb <= 500,
    )
    more_s, more_mb, _ = read_in_a_process_of_its_own(450_000)
    report.figure(
        "Ten times as many",
        f"{more_s:.1f} s ({more_s / seconds:.1f} times), "
        f"{more_mb:.0f} MB ({more_mb / peak_mb:.1f} times)",
        "12 times",
        max(more_s / seconds, more_mb / peak_mb) <= 12,
    )
    seconds, _, size_mb = read_in_a_process_of_its_own(500_000)
    report.figure(
        "500,000 stations",
        f"accepted; {size_mb:.0f} MB of CSV in {seconds:.1f} s",
        "accepted",
        True,
    )
    report.note("Times are the quicker of two readings. Memory is the whole process at its peak.")


if __name__ == "__main__":
    measured = measure(lambda: engine.load("saidi", sys.argv[1]).sha256, repeats=2)
    print(json.dumps([measured.seconds, measured.peak_mb]))
