"""The `netcase` command."""

import json
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from dashboard.exports.data_set import check_data_target, save_data
from dashboard.exports.formats import check_target
from engine import api
from engine.batch.plan import plan
from engine.batch.run import run_batch
from engine.built import built_data, check_buildable
from engine.catalogue import study_named
from engine.problems import ClusterError, InputError, Problem, StoreError
from engine.readers.files import files_at
from engine.readers.raw import ReadOptions
from engine.store.assumption_sets import values_from
from engine.store.cache import solve_cached
from engine.study.link import Request, read_link
from engine.study.result import Result
from engine.study.runner import solve
from engine.study.scenario import VERSION, Scenario
from engine.study.scenario_file import read_scenario_file
from netcase import descriptions, terminal
from netcase.api import export

FAILED, BAD_INPUT, NO_PLAN = 1, 2, 3

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A name from `netcase list`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
Data = Annotated[str | None, typer.Option(metavar="NAME_OR_PATH", help="An example or your data.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")
]
Assumptions = Annotated[
    str | None,
    typer.Option(metavar="NAME_OR_FILE", help="A set of assumptions, applied before --set."),
]
Crs = Annotated[str | None, typer.Option(metavar="EPSG:n", help="The CRS of x and y.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="The encoding of text files.")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="TABLE.HEADING=COLUMN", help="Say what a heading means."),
]
OpenLoops = Annotated[bool, typer.Option("--open-loops", help="Make a meshed grid radial.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Solve afresh.")]


@app.callback(invoke_without_command=True)
def netcase(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """What to build in a network, what it costs and what it gains. Alone, serves the dashboard."""
    if version:
        typer.echo(VERSION)
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve()


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8501,
    host: str = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="A public demonstration: no uploads and no saving.")
    ] = False,
) -> None:
    """Serve the dashboard."""
    from dashboard.server import start

    start.serve(host, port, not no_browser, demo, terminal.say)


@app.command("list")
def list_(as_json: AsJson = False) -> None:
    """List the studies and the shipped examples."""
    found = descriptions.catalogue()
    if as_json:
        typer.echo(json.dumps(found, indent=2))
    else:
        terminal.print_catalogue(found)


@app.command()
def describe(study: StudyName, as_json: AsJson = False) -> None:
    """Show a study's parameters, methods, KPIs and tables."""
    about = descriptions.description(study_named(study))
    if as_json:
        typer.echo(json.dumps(about, indent=2))
    else:
        terminal.print_description(about)


@app.command()
def run(
    study: Annotated[str | None, typer.Argument(metavar="[STUDY]")] = None,
    data: Data = None,
    settings: Settings = None,
    assumptions: Assumptions = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="FILE_OR_LINK", help="Start from this scenario.")
    ] = None,
    analysis: Annotated[str, typer.Option(help="Run a further analysis of the scenario.")] = "",
    as_json: AsJson = False,
    outs: Annotated[
        list[Path] | None,
        typer.Option("--out", help="A folder for CSV files, or a file. May be repeated."),
    ] = None,
    built: Annotated[
        Path | None, typer.Option(help="Write the network with the plan built, as a data set.")
    ] = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    columns: Columns = None,
    open_loops: OpenLoops = False,
    no_cache: NoCache = False,
) -> None:
    """Run a study."""
    options = ReadOptions(crs, decimal, encoding, _pairs(columns, "--column"), {}, open_loops)
    case = _scenario(study, scenario, data, assumptions, settings, options, analysis, outs or ())
    for out in outs or ():
        check_target(out)
    if built:
        check_buildable(case.study, analysis)
        check_data_target(built)
    with terminal.progress_bar() as progress:
        result = (solve if no_cache else solve_cached)(case, progress)
    try:
        if as_json:
            typer.echo(result.to_json())
        else:
            terminal.print_result(result)
    finally:  # a reader such as `head` may have closed the pipe
        _write_files(case, result, built, outs or [])
    if not result.feasible:
        if as_json:
            terminal.say(result.verdict)
        raise typer.Exit(NO_PLAN)


def _write_files(case: Scenario, result: Result, built: Path | None, outs: list[Path]) -> None:
    """Reports only when all are written, since the messages may go to a closed pipe too."""
    written = []
    try:
        if built and result.feasible:
            save_data(built_data(case.study, case.data, result), built)
            written.append(built)
        for out in outs:
            export(result, out)
            written.append(out)
    finally:
        for path in written:
            terminal.say(f"Wrote {path}")


@app.command()
def check(
    study: StudyName,
    data: Data = None,
    settings: Settings = None,
    assumptions: Assumptions = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    columns: Columns = None,
    open_loops: OpenLoops = False,
) -> None:
    """Report every problem in the data, or summarise what was read."""
    options = ReadOptions(crs, decimal, encoding, _pairs(columns, "--column"), {}, open_loops)
    case = _scenario(study, None, data, assumptions, settings, options, "")
    if case.data:
        terminal.print_summary(case.data, case.study.ignores)
    else:
        typer.echo(f"{study} needs no data, and its parameters are valid.")


@app.command(context_settings={"allow_extra_args": True})
def batch(
    context: typer.Context,
    study: StudyName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Run again with it to resume.")],
    data: Annotated[
        list[str] | None, typer.Option(metavar="PATH_OR_PATTERN", help="May be repeated.")
    ] = None,
    settings: Settings = None,
    assumptions: Assumptions = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="NAME=V1,V2,...", help="Run each of these values.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Workers; by default all cores.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    split: Annotated[
        bool | None, typer.Option(help="By substation or transformer; by default if it is large.")
    ] = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    columns: Columns = None,
    open_loops: OpenLoops = False,
    no_cache: NoCache = False,
) -> None:
    """Run a study on many data sets, or for many values."""
    if context.args:
        raise InputError(
            f"'{context.args[0]}' belongs to no flag. Put a pattern in quotes, as in "
            '--data "grids/*.xlsx", or repeat --data.'
        )
    options = ReadOptions(crs, decimal, encoding, _pairs(columns, "--column"), {}, open_loops)
    values, swept = _pairs(settings, "--set"), _pairs(sweep, "--sweep")
    if assumptions:
        assumed = values_from(assumptions, study_named(study))
        values = {name: value for name, value in assumed.items() if name not in swept} | values
    planned = plan(study_named(study), data or (), values, swept, split, options)
    with terminal.batch_bar() as report:
        summary = run_batch(
            planned, out, report, jobs=jobs, scheduler=scheduler, resume=not no_cache
        )
    failures = summary.failures
    for failure in failures[:20]:
        terminal.say(f"Failed: {failure}")
    terminal.say(f"{len(summary):,} runs, {len(failures):,} failed. Wrote {out / 'summary.csv'}")
    if failures:
        raise typer.Exit(FAILED)


def _pairs(texts: Sequence[str] | None, flag: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    if odd := [name for name, equals, _ in parts if not equals]:
        raise InputError(Problem(f"{flag} takes NAME=VALUE, not '{text}'.") for text in odd)
    return {name.strip(): value for name, _, value in parts}


def _spare_inputs(outs: Sequence[Path], inputs: Sequence[str | None]) -> None:
    for given in filter(os.path.exists, filter(None, inputs)):
        path = Path(given).resolve()
        # A result's CSV files have names such as stations.csv, too.
        at_risk = {path, path.parent} if path.suffix.lower() == ".csv" else {path}
        if at_risk & {out.resolve() for out in outs}:
            raise InputError(f"--out could overwrite your input {given}. Choose another name.")


def _scenario(
    name: str | None,
    source: str | None,
    data: str | None,
    assumptions: str | None,
    settings: Sequence[str] | None,
    options: ReadOptions,
    analysis: str,
    outs: Sequence[Path] = (),
) -> Scenario:
    if not name and not source:
        raise InputError("Name a study (see `netcase list`), or give --scenario.")
    request, sha256, is_link, bundled = Request(name or ""), "", False, None
    if source and source.lower().endswith(".netcase"):
        from engine.store import bundle

        found = bundle.from_bytes(source, next(iter(files_at(Path(source)).values()), b""))
        request, bundled = Request(found.result.study, values=found.result.params), found.data
    elif source:
        is_link = ("://" in source or "?" in source) and not os.path.exists(source)  # noqa: PTH110
        request, sha256 = (read_link(source), "") if is_link else read_scenario_file(Path(source))
    if name and name != request.study:
        raise InputError(f"The scenario is one of {request.study}, not of {name}.")
    _spare_inputs(outs, [source, assumptions, data or request.data])
    study = study_named(request.study)
    if is_link and not data:
        reading = api.read_reference(study, request.data)
    else:
        reading = api.read(study, data or request.data or bundled, options)
    if sha256 and reading.dataset and reading.dataset.sha256 != sha256:
        terminal.say(
            "Warning: the data has changed since this scenario was written, or it was then read "
            "with columns assigned or other flags, which a scenario does not keep. A bundle does."
        )
    if sha256 and not data and not reading.dataset and not reading.raw:
        raise InputError([*reading.problems, Problem("Give the scenario's data with --data.")])
    assumed = values_from(assumptions, study) if assumptions else {}
    values = {**request.values, **assumed, **_pairs(settings, "--set")}
    return api.prepare(study, reading, values, analysis=analysis, earlier=request.problems)


def main() -> None:
    terminal.keep_every_letter()
    try:
        # On Windows, Typer would expand "grids/*.xlsx" although the user quoted it.
        app(prog_name="netcase", windows_expand_args=False)
    except InputError as error:
        for problem in error.problems:
            terminal.say(f"Problem: {problem}")
        sys.exit(BAD_INPUT)
    except (ClusterError, StoreError) as error:
        terminal.say(str(error))
        sys.exit(FAILED)
    except Exception as error:
        if os.environ.get("NETCASE_DEBUG"):
            logging.getLogger("netcase").exception("The command failed")
        terminal.say(f"Netcase failed: {error!r}. Set NETCASE_DEBUG=1 for the details.")
        sys.exit(FAILED)
