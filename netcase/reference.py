"""Writes the manual's reference pages from the declarations: `python -m netcase.reference`."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from engine.catalogue import studies
from engine.readers.examples import examples
from engine.readers.read import kinds
from engine.study.contract import Study
from netcase.descriptions import description

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_MARK = "<!-- Written by `make docs` from the declarations in the code. -->"


def pages() -> dict[str, str]:
    found = {f"{name}.md": _study(study) for name, study in studies().items()}
    found |= {"tables.md": _tables(), "examples.md": _examples()}
    return {name: "\n\n".join([_MARK, *parts]) + "\n" for name, parts in found.items()}


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(str(c).replace('|', '/') for c in line)} |" for line in lines)


def _study(study: Study) -> list[str]:
    about = description(study)
    parameters = (
        (
            f"`{spec['name']}`",
            f"{spec['label']}. {spec['help']}",
            spec["unit"],
            spec["allowed"],
            "built in" if spec["columns"] else json.dumps(spec["default"]).replace("null", "none"),
            spec["origin"],
        )
        for spec in about["parameters"]
    )
    kpis = ((f"`{k.name}`", f"{k.label}. {k.help}".strip(), k.unit) for k in study.kpis)
    analyses = [(f"`{analysis.name}`", analysis.title) for analysis in study.analyses]
    data = f"Data: [`{study.kind}`](tables.md#{study.kind}), by default `{study.default_example}`."
    data = data if study.kind else "It needs no data."
    return [
        f"# Reference: `{study.name}`",
        f"[{study.question}](../studies/{study.name}.md) {data}",
        "## Parameters",
        _table(["Name", "Meaning", "Unit", "Allowed", "Default", "Origin"], parameters),
        "## KPIs",
        _table(["Name", "Meaning", "Unit"], kpis),
        *(["## Analyses", _table(["Name", "Gives"], analyses)] if analyses else []),
        "## Tables",
        *(part for table in about["tables"] for part in _result_table(table)),
    ]


def _result_table(about: dict[str, Any]) -> list[str]:
    rows = ((f"`{name}`", text, about["units"][name]) for name, text in about["meanings"].items())
    drawing = " It feeds a drawing or the checker." if about["for_drawing"] else ""
    return [
        f"### `{about['name']}`",
        f"{about['title']}.{drawing}",
        _table(["Column", "Meaning", "Unit"], rows),
    ]


def _tables() -> list[str]:
    parts = ["# Reference: input tables", "How files are read is in [Data](../data.md)."]
    for kind in kinds():
        parts += [f"## {kind.name}", f"{kind.title}."]
        for spec in kind.tables:
            need = "must" if spec.geometry_required else "may"
            shape = f" Each row {need} have a shape: {spec.geometry}.".replace("_", " ")
            rows = [
                (f"`{c.name}`", c.type, "yes" if c.required else "", c.help) for c in spec.columns
            ]
            parts += [
                f"### `{spec.name}`{'' if spec.required else ' (optional)'}",
                f"{spec.help.rstrip('.')}.{shape if spec.geometry else ''}",
                *([_table(["Column", "Type", "Needed", "Meaning"], rows)] if rows else []),
            ]
    return parts


def _examples() -> list[str]:
    rows = (
        (f"`{one.reference({})}`", one.kind, one.description, one.credit, one.licence)
        for one in examples().values()
    )
    return [
        "# Reference: shipped examples",
        "Each keeps its own licence. A generated one is shown with its options and their defaults.",
        _table(["Name", "Kind", "What it is", "Credit", "Licence"], rows),
    ]


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, "utf-8")
