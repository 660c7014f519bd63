"""Uploading data: the files, the answers to what they leave open, and what came of reading them."""

from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.components import show
from dashboard.components.maps import draw_map
from dashboard.figures.data_preview import preview
from dashboard.figures.markup import without_flags
from engine import api
from engine.networks.schema import Kind
from engine.problems import listing
from engine.readers.files import ENDINGS
from engine.readers.headings import columns_of
from engine.readers.raw import ReadOptions
from engine.readers.read import Reading
from engine.readers.table import match_columns
from engine.study.words import count

_IGNORE = "Not used"


def uploader(kind: Kind) -> list[UploadedFile]:
    files = st.file_uploader(
        "One workbook, zip, GeoPackage or network file, or a file for each table",
        type=[ending[1:] for ending in ENDINGS],
        accept_multiple_files=True,
        key=f"upload-{kind.name}",
    )
    # A mended file takes the place of the one with its name.
    return list({file.name: file for file in files}.values())


def default_name(files: list[UploadedFile]) -> str:
    return listing((PurePosixPath(file.name).stem for file in files), 3)[:200]


def read_upload(kind: Kind, files: list[UploadedFile]) -> Reading:
    """Read the files under the visitor's answers so far, and draw the questions."""
    # Answers go by the files' names, so that they outlast the upload of a mended file.
    case = f"{kind.name}-{hash(tuple(file.name for file in files))}"
    uploads = case, [file.file_id for file in files]
    answers: dict[str, ReadOptions] = st.session_state.setdefault("answers", {})
    options = answers.setdefault(case, ReadOptions())
    last = st.session_state.get("reading")
    if not last or last[:2] != (uploads, options):
        with st.spinner("Reading…"):
            contents = {file.name: file.getvalue() for file in files}
            found = api.read_files(kind.name, default_name(files), contents, options)
        last = st.session_state["reading"] = uploads, options, found
    reading: Reading = last[2]

    _problems(reading)
    chosen = options
    if reading.openings:
        label = f"Make the grid radial with {count(len(reading.openings), 'open point')}"
        chosen = replace(chosen, open_loops=st.toggle(label, key=f"{case}-loops"))
    unsettled = bool(options.columns or options.tables) or _asks_for_answers(reading)
    with st.expander("How to read the files: columns, coordinates, numbers", expanded=unsettled):
        chosen = _mapping(kind, reading, _spelling(chosen, case), case)
    if chosen != options:
        answers[case] = chosen
        st.rerun()
    return reading


def _asks_for_answers(reading: Reading) -> bool:
    problems = [problem.message for problem in reading.problems if not problem.ids]
    doubts = reading.dataset.warnings_for() if reading.dataset else []
    return any("--column" in text for text in doubts) or any(
        "--" in text or "missing" in text for text in problems
    )


def _problems(reading: Reading) -> None:
    if not reading.problems:
        return
    st.subheader(f"{count(len(reading.problems), 'problem')} to mend")
    rows = [(p.table, p.column, without_flags(p.message)) for p in reading.problems]
    show.small_frame(pd.DataFrame(rows, columns=["Table", "Column", "Problem"]))
    show.quiet("Mend the file and add it again with +. Of two with one name, the newer counts.")


def _spelling(options: ReadOptions, case: str) -> ReadOptions:
    marks = {None: "As the file shows", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
    left, middle, right = st.columns(3)
    crs = left.text_input("CRS of x and y", placeholder="EPSG:28992", key=f"{case}-crs")
    mark = middle.selectbox(
        "Decimal mark", list(marks), format_func=marks.__getitem__, key=f"{case}-mark"
    )
    encoding = right.text_input(
        "Text encoding", placeholder="As the file shows", key=f"{case}-text"
    )
    return replace(
        options, crs=crs.strip() or None, decimal=mark, encoding=encoding.strip() or None
    )


def _mapping(kind: Kind, reading: Reading, options: ReadOptions, case: str) -> ReadOptions:
    """A choice for each sheet and heading that was not recognised, or that was set by hand."""
    tables, columns = dict(options.tables), dict(options.columns)
    for name in dict.fromkeys([*tables, *(raw.name for raw in reading.unused if raw.headings)]):
        _ask(
            f"The sheet or file '{name}' is",
            [spec.name for spec in kind.tables],
            tables,
            name,
            case,
        )
    for table, raw in reading.raw.items():
        spec = kind.table(table)
        best = [found[0] for found in match_columns(kind, spec, raw, ReadOptions()).values()]
        used = {index for index, match in best if match.scale is not None}
        refused = {raw.headings[index] for index, match in best if match.scale is None}
        names = [column.name for column in columns_of(spec)]
        unknown = [text for index, text in enumerate(raw.headings) if text and index not in used]
        for heading in list(dict.fromkeys(unknown))[:40]:
            question = f"In {table}, '{heading}' is"
            _ask(question, names, columns, f"{table}.{heading}", case, heading in refused)
    return replace(options, tables=tables, columns=columns)


def _ask(
    question: str,
    choices: list[str],
    answers: dict[str, str],
    name: str,
    case: str,
    is_refused: bool = False,
) -> None:
    """A heading that is refused for its unit is left out only if the visitor says so."""
    left, right = st.columns(2, vertical_alignment="center")
    with left:
        show.text(question)
    answer = right.selectbox(
        show.literal(question),
        [_IGNORE, *choices],
        index=None if is_refused else 0,
        key=f"{case}-is-{name}",
        label_visibility="collapsed",
    )
    if answer == _IGNORE and is_refused:
        answers[name] = ""
    elif answer in (None, _IGNORE):
        answers.pop(name, None)
    else:
        answers[name] = str(answer)


def show_reading(reading: Reading) -> None:
    """The map, and beside it what was read and what was assumed."""
    left, right = st.columns([3, 2], gap="medium")
    if spec := preview(reading):
        with left:
            draw_map(spec, f"preview-{hash(spec.bounds)}", share=0.7)
    with right if spec else left:
        data = reading.dataset
        if data and data.warnings:
            st.subheader("What to check")
            show.bullets([without_flags(text) for text in data.warnings_for()])
        if reading.tables and reading.tables.frames:
            st.subheader("What was read")
            sizes = [f"{name}: {count(len(f), 'row')}" for name, f in reading.tables.frames.items()]
            notes = data.notes if data else ()
            show.bullets([*sizes, *map(without_flags, notes)])
        if data and data.assumed:
            st.subheader("What was assumed")
            show.bullets([without_flags(text) for text in data.assumptions_for()])
