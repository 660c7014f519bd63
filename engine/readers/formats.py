"""Each file to raw tables, by its format."""

from collections.abc import Mapping

from engine.networks.schema import Kind
from engine.problems import Findings, InputError
from engine.readers import files
from engine.readers.delimited import decode, read_delimited
from engine.readers.raw import RawTable, ReadOptions


def raw_tables(
    kind: Kind, contents: Mapping[str, bytes], options: ReadOptions, findings: Findings
) -> list[RawTable]:
    tables = []
    contents = files.unpacked(contents)
    for name in contents:
        try:
            tables += _read_file(kind, name, contents, options, findings)
        except InputError as error:
            findings.problems += error.problems
    return tables


def _read_file(
    kind: Kind, name: str, contents: Mapping[str, bytes], options: ReadOptions, findings: Findings
) -> list[RawTable]:
    ending, content = files.ending(name), contents[name]
    if ending in files.TEXT:
        return [read_delimited(kind, name, decode(name, content, options.encoding, findings))]
    raise InputError(f"{name} is in no format that Netcase reads.")
