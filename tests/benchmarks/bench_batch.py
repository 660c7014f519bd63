import math
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.benchmarks.harness import measure

TITLE = "batches"
AREAS_OF_A_COUNTRY = 500_000


def batch(study, data, *flags):
    """The command from start to end, and its summary."""
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "netcase",
            "batch",
            study,
            f"--data={data}",
            "--split",
        ]
        measured = measure(lambda: subprocess.run([*command, f"--out={out}", *flags], check=True))
        return measured, pd.read_csv(Path(out) / "summary.csv")


def operator(stations, jobs):
    return batch("optimal-mix", f"synthetic-grid:stations={stations},seed=1", f"--jobs={jobs}")


def run(report):
    operator(260, 1)  # compiles the kernels
    whole, summary = operator(45_500, 2)
    report.figure(
        f"Optimal Mix for {len(summary)} synthetic substations (45,500 stations), two workers",
        f"{whole.seconds / 60:.1f} min; "
        f"{(summary['status'] == 'optimal').mean():.0%} proven optimal",
        "about 10 min",
        whole.seconds <= 600,
    )
    (one, summary), (two, _) = operator(4_550, 1), operator(4_550, 2)
    speed_up = one.seconds / two.seconds
    report.lead(
        f"Two workers are {speed_up:.2f} times as fast as one. Ten times the runs take "
        f"{whole.peak_mb / two.peak_mb:.2f} times the memory."
    )
    report.figure(
        f"{len(summary)} substations, one worker against two, start-up included",
        f"{one.seconds:.0f} s against {two.seconds:.0f} s",
        "1.7 times",
        speed_up >= 1.7,
    )
    report.figure(
        "Memory of the command and two workers, for that batch and the tenfold one",
        f"{two.peak_mb:.0f} MB and {whole.peak_mb:.0f} MB",
        "flat: within a quarter",
        whole.peak_mb <= 1.25 * two.peak_mb,
    )
    batch("coincidence", "schutterwald-area", "--jobs=1")  # compiles the kernels
    town, summary = batch("coincidence", "schutterwald", "--jobs=2")
    per_area_s = 2 * town.seconds / len(summary)
    report.figure(
        f"Coincidence for Schutterwald's {len(summary)} transformer areas, four scenarios each",
        f"{per_area_s:.1f} s of one worker per area",
    )
    hours = AREAS_OF_A_COUNTRY * per_area_s / 3600
    report.note(
        f"At that rate, {AREAS_OF_A_COUNTRY:,} low-voltage areas take {hours:,.0f} worker-hours: "
        f"{math.ceil(hours / 12)} workers for a night of 12 hours. That is an estimate for areas "
        "like Schutterwald's."
    )
    report.limit(
        "One process reads all data and collects all results, so give each region a batch of its "
        "own."
    )
