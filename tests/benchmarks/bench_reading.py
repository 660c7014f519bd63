import gzip
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter

import engine
from engine.networks.grid.generator import generate
from tests import small_grid
from tests.benchmarks.harness import measure
from tests.benchmarks.release import FOLDER, in_release

TITLE = "reading"

_MEMORY_CAP = 4 * 2**30
_IN_RELEASE = """
import engine, sys, time
def once():
    started = time.process_time()
    engine.load("saidi", sys.argv[1])
    return time.process_time() - started
print(min(once() for _ in range(3)))
"""
# Each with the name of its function and its arguments.
_PANDAPOWER = {
    **{
        name: (name, {})
        for name in (
            *("mv_oberrhein", "case33bw", "create_cigre_network_mv", "simple_mv_open_ring_net"),
            *("example_simple", "example_multivoltage"),
        )
    },
    "mv_oberrhein, generation": ("mv_oberrhein", {"scenario": "generation"}),
    "mv_oberrhein, with substations": ("mv_oberrhein", {"include_substations": True}),
    "create_cigre_network_mv, all generators": ("create_cigre_network_mv", {"with_der": "all"}),
}
_SIMBENCH = (
    *(f"1-MV-{name}--0-sw" for name in ("rural", "semiurb", "urban", "comm")),
    *("1-HVMV-mixed-1.105-0-sw", "1-HVMV-urban-2.203-0-sw"),
    *("1-MVLV-rural-1.108-0-sw", "1-MVLV-semiurb-all-0-sw"),
)
# Kept between runs, since SimBench takes up to a minute to build a grid.
_NETS = FOLDER.parent / "reference-nets"


def read_in_a_process_of_its_own(path, repeats=1):
    """Processor seconds, peak megabytes, and any refusal."""
    command = [sys.executable, "-m", __name__, str(path), str(repeats)]
    return json.loads(subprocess.check_output(command))


def run(report):
    with tempfile.TemporaryDirectory() as folder:
        sizes(report, Path(folder))
        limits(report, Path(folder))
    models(report)
    report.note(
        "Times are processor seconds, for 45,000 stations in CSV the quickest of three readings. "
        "Memory is the whole process at its peak, under a cap of 4 GB. Models are set against "
        "pandapower's load flow of the whole model, station by station."
    )
    report.limit("A workbook takes several times as long to read as the same tables in CSV.")


def sizes(report, folder):
    frames = generate(stations=45_000, seed=1)
    tables = small_grid.write_csv(folder / "small", frames)
    seconds, peak_mb, refusal = read_in_a_process_of_its_own(tables, 3)
    released = in_release(_IN_RELEASE, str(tables))
    report.figure(
        "45,000 synthetic stations and their lines, read from CSV and validated",
        f"{seconds:.2f} s, {peak_mb:.0f} MB",
        f"release 1.0 in the same run: {released:.2f} s",
        seconds <= released and not refusal,
    )
    book = small_grid.write_workbook(folder / "grid.xlsx", frames)
    seconds, peak_mb, refusal = read_in_a_process_of_its_own(book)
    met = seconds <= 10 and peak_mb <= 1000 and not refusal
    report.figure("The same as a workbook", f"{seconds:.1f} s, {peak_mb:.0f} MB", "10 s, 1 GB", met)
    tables = small_grid.write_csv(folder / "large", generate(stations=500_000, seed=1))
    seconds, peak_mb, refusal = read_in_a_process_of_its_own(tables)
    measured = f"{seconds:.1f} s, {peak_mb:.0f} MB"
    report.figure("500,000 stations from CSV", measured, "accepted", not refusal)


def limits(report, folder):
    with xlsxwriter.Workbook(folder / "far.xlsx") as book:
        sheet = book.add_worksheet("stations")
        sheet.write_row("A1", ["id", "source"])
        sheet.write("AN1000000", " ")
    for name, block in (("cells", b"1," * 101 + b"1\n"), ("bytes", b"x" * 600)):
        with gzip.open(folder / f"{name}.csv.gz", "wb", compresslevel=1) as file:
            for _ in range(100):
                file.write(block * 10_000)
    for what, name in (
        ("A workbook with one space in a far cell", "far.xlsx"),
        ("102 million cells", "cells.csv.gz"),
        ("600 MB inside a gzip", "bytes.csv.gz"),
    ):
        seconds, peak_mb, refusal = read_in_a_process_of_its_own(folder / name)
        measured = f"{seconds:.1f} s, {peak_mb:.0f} MB"
        report.figure(
            f"{what}: refused", measured, "in seconds", "limit" in refusal and seconds < 10
        )


def saved_net(name):
    import pandapower.networks
    import simbench

    path = _NETS / f"{name}.json"
    if not path.exists():
        if name in _SIMBENCH:
            net = simbench.get_simbench_net(name)
        else:
            function, arguments = _PANDAPOWER[name]
            net = getattr(pandapower.networks, function)(**arguments)
        net.pop("profiles", None)
        _NETS.mkdir(exist_ok=True)
        pandapower.to_json(net, str(path))
    return pandapower.from_json(str(path))


def models(report):
    from tests.engine.readers.agreement import agreement

    names, close = (*_PANDAPOWER, *_SIMBENCH), 0
    for name in names:
        found = agreement(saved_net(name))
        if found is None:
            report.figure(f"`{name}`", "meshed, and refused for that")
            continue
        close += found.voltage_pu <= 0.002
        load = "load equal"
        if abs(found.missing_kw) >= 0.01:
            load = f"{found.missing_kw:,.0f} kW outside the medium-voltage grid"
        measured = f"voltages within {found.voltage_pu:.5f} pu; {load}"
        if "model.voltages" in found.warnings:
            measured += "; the result warns of the difference"
        report.figure(f"`{name}`", measured, "0.002 pu and equal load, or named", found.holds)
    report.lead(
        f"Of {len(names)} electrical models, {close} are read so that every station's voltage is "
        "within 0.002 pu of pandapower's own load flow."
    )


def _read(path):
    started, refusal = time.process_time(), ""
    try:
        engine.load("saidi", path)
    except engine.InputError as error:
        refusal = str(error)
    return time.process_time() - started, refusal


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    measured = measure(lambda: min(_read(sys.argv[1]) for _ in range(int(sys.argv[2]))))
    print(json.dumps([measured.value[0], measured.peak_mb, measured.value[1]]))
