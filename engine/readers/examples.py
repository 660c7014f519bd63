"""The shipped examples: each a folder with an `example.toml` and either tables or a generator."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from importlib import import_module

from engine.networks.dataset import Dataset
from engine.networks.shipped import DATA_FOLDER
from engine.problems import Findings, InputError, Problem, listing
from engine.readers.files import files_at
from engine.readers.formats import raw_tables
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.read import kind_named, read_raw

# Links keep their figures only if no later reader tidies the examples.
_AS_SHIPPED = ReadOptions(verbatim=True)


@dataclass(frozen=True)
class Option:
    """A whole number that shapes a generated example."""

    label: str
    default: int
    minimum: int
    maximum: int


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    title: str
    description: str
    credit: str
    licence: str
    synthetic: bool = False
    # What the conversion filled in, by `table.column`.
    assumed: Mapping[str, str] = field(default_factory=dict)
    # `module:function`, which takes the options and returns DataFrames by table name.
    generator: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)

    def reference(self, settings: Mapping[str, int]) -> str:
        """`name`, or for a generated example `name:option=value,...`."""
        pairs = (f"{key}={settings.get(key, spec.default)}" for key, spec in self.options.items())
        return f"{self.name}:{','.join(pairs)}".rstrip(":")


@cache
def examples() -> dict[str, Example]:
    found = {}
    for path in sorted(DATA_FOLDER.glob("*/example.toml")):
        about = tomllib.loads(path.read_text("utf-8"))
        about["options"] = {key: Option(**spec) for key, spec in about.get("options", {}).items()}
        found[path.parent.name] = Example(path.parent.name, **about)
    return found


def example_of(reference: str) -> Example | None:
    return examples().get(reference.partition(":")[0])


def settings_of(example: Example, reference: str) -> dict[str, int]:
    settings, problems = {key: spec.default for key, spec in example.options.items()}, []
    for pair in filter(None, reference.partition(":")[2].split(",")):
        key, _, text = (part.strip() for part in pair.partition("="))
        spec = example.options.get(key)
        if spec is None:
            known = listing(example.options) or "none"
            problems.append(f"The example {example.name} has no option '{key}'; it has {known}.")
        elif text.isdecimal() and len(text) < 19 and spec.minimum <= int(text) <= spec.maximum:
            settings[key] = int(text)
        else:
            problems.append(
                f"{spec.label} ({key}) must be a whole number from {spec.minimum:,} to "
                f"{spec.maximum:,}, not '{text[:40]}'."
            )
    if problems:
        raise InputError(map(Problem, problems))
    return settings


def load_example(example: Example, reference: str) -> Dataset:
    return _load(example.reference(settings_of(example, reference)))


@lru_cache(maxsize=16)
def _load(reference: str) -> Dataset:
    example = examples()[reference.partition(":")[0]]
    kind, findings = kind_named(example.kind), Findings(assumed=dict(example.assumed))
    if example.generator:
        module, function = example.generator.split(":")
        frames = getattr(import_module(module), function)(**settings_of(example, reference))
        raws = [RawTable.from_frame(name, frame) for name, frame in frames.items()]
    else:
        found = files_at(DATA_FOLDER / example.name)
        contents = {name: data for name, data in found.items() if data}
        raws = raw_tables(kind, contents, _AS_SHIPPED, findings)
    return replace(
        read_raw(kind, reference, raws, _AS_SHIPPED, findings).valid(),
        reference=reference,
        title=example.title,
        credit=example.credit,
        synthetic=example.synthetic,
    )
