"""Studies and data as plain dictionaries, for `list`, `describe` and the reference pages."""

from dataclasses import asdict
from typing import Any

from engine.catalogue import studies
from engine.readers.examples import examples
from engine.study.columns import meaning
from engine.study.contract import Study, Table
from engine.study.params import Param, declared
from engine.study.values import allowed, plain
from engine.study.words import unit_in


def catalogue() -> dict[str, Any]:
    return {
        "studies": [_about(study) for study in studies().values()],
        "examples": [
            {
                "name": example.name,
                "data": example.kind,
                "title": example.title,
                "synthetic": example.synthetic,
                "credit": example.credit,
                "licence": example.licence,
                "options": {name: asdict(option) for name, option in example.options.items()},
            }
            for example in examples().values()
        ],
    }


def description(study: Study) -> dict[str, Any]:
    specs, defaults = declared(study.params), plain(study.params())
    return {
        **_about(study),
        "publication": study.publication,
        "parameters": [
            _parameter(spec) | {"default": defaults[name]} for name, spec in specs.items()
        ],
        "methods": list(specs["method"].choices) if "method" in specs else [],
        "analyses": [{"name": item.name, "title": item.title} for item in study.analyses],
        "kpis": [
            {"name": kpi.name, "label": kpi.label, "unit": kpi.unit, "help": kpi.help}
            for kpi in study.kpis
        ],
        "tables": [_table(study, table) for table in study.tables],
    }


def _table(study: Study, table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "title": table.title,
        "columns": list(table.columns),
        "meanings": {column: meaning(study, table.name, column) for column in table.columns},
        "units": {column: unit_in(column) for column in table.columns},
        "for_drawing": table.for_drawing,
    }


def _about(study: Study) -> dict[str, Any]:
    return {
        "name": study.name,
        "title": study.title,
        "question": study.question,
        "data": study.kind or None,
        "default_example": study.default_example or None,
    }


def _parameter(spec: Param) -> dict[str, Any]:
    names = ("name", "label", "type", "unit", "minimum", "maximum", "optional", "origin", "group")
    return {
        **{name: getattr(spec, name) for name in names},
        "help": spec.help,
        "allowed": allowed(spec) + (", or none" if spec.optional else ""),
        "choices": list(spec.choices),
        "columns": [_parameter(column) for column in spec.columns],
    }
