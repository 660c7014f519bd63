"""Parameters, declared once. The form, the link, `--set` and the reference derive from this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field

Origin = Literal["published", "inferred", "calibrated", "assumed"]
ParamType = Literal["flag", "whole", "number", "choice", "text", "list", "table"]
SEARCH_GROUP = "Search"


@dataclass(frozen=True)
class Param:
    """Everything that a front end knows about a parameter, or about a column of a table one."""

    label: str
    help: str
    origin: Origin
    default: Any
    unit: str
    group: str
    minimum: float | None
    maximum: float | None
    step: float | None
    slider: tuple[float, float] | None
    choices: Mapping[Any, str]
    main: bool
    when_empty: str
    only_if: Mapping[str, tuple[Any, ...]]
    name: str = ""
    type: ParamType = "text"
    optional: bool = False
    columns: tuple["Param", ...] = ()

    def applies(self, values: Mapping[str, Any]) -> bool:
        return all(values.get(name) in allowed for name, allowed in self.only_if.items())


def param(
    default: Any,
    label: str,
    *,
    help: str = "",
    origin: Origin = "assumed",
    unit: str = "",
    group: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    step: float | None = None,
    slider: tuple[float, float] | None = None,
    choices: Mapping[Any, str] | None = None,
    main: bool = False,
    when_empty: str = "No limit",
    only_if: Mapping[str, tuple[Any, ...]] | None = None,
) -> Any:
    """Declare a field of a `Params` or a `Row`; `...` as the default makes a column required.

    The annotation sets the type: bool, int, float, str, a Literal (with `choices` for labels),
    `tuple[str, ...]` for a list of ids or `tuple[SomeRow, ...]` for an editable table. With
    `| None` it may be left empty, which the form explains by `when_empty`.
    `main` puts it among the sidebar's few controls. `slider` draws it as one, over the usual
    part of its range. `only_if` hides it unless other parameters have one of the given values.
    """
    field: Any = Field(default, ge=minimum, le=maximum)
    field.metadata.append(
        Param(
            label=label,
            help=help,
            origin=origin,
            default=default,
            unit=unit,
            group=group,
            minimum=minimum,
            maximum=maximum,
            step=step,
            slider=slider,
            choices=choices or {},
            main=main,
            when_empty=when_empty,
            only_if=only_if or {},
        )
    )
    return field


class Row(BaseModel):
    """One row of a table parameter. Links hold rows by position, so add columns only at the end."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )


class Params(BaseModel):
    """A study's parameters."""

    model_config = Row.model_config

    def broken_rules(self) -> Iterable[str]:
        """A sentence for each broken rule that spans several values. Override where needed."""
        return ()


class SearchParams(Params):
    """The parameters of a study that optimises. Each study adds its own `method`."""

    seed: int = param(
        0,
        "Random seed",
        help="The same seed gives the same result.",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=2**31 - 1,
    )
    time_limit_s: float = param(
        300.0,
        "Time limit",
        help="A safety net. A search that reaches it returns its best plan so far, and says so.",
        unit="s",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=86_400,
    )


def declared(model: type[BaseModel]) -> Mapping[str, Param]:
    """The parameters of a `Params` class, or the columns of a `Row`; search settings come last."""
    return _declared(model)  # behind a plain function, whose signature mypy can see


@cache
def _declared(model: type[BaseModel]) -> Mapping[str, Param]:
    found = []
    for name, field in model.model_fields.items():
        spec = next(item for item in field.metadata if isinstance(item, Param))
        found.append(_typed(replace(spec, name=name), field.annotation))
    return {spec.name: spec for spec in sorted(found, key=lambda spec: spec.group == SEARCH_GROUP)}


def _typed(spec: Param, annotation: Any) -> Param:
    if get_origin(annotation) in (Union, UnionType):
        (inner,) = (part for part in get_args(annotation) if part is not NoneType)
        return _typed(replace(spec, optional=True), inner)
    if get_origin(annotation) is Literal:
        labels = {value: spec.choices.get(value, str(value)) for value in get_args(annotation)}
        return replace(spec, type="choice", choices=labels)
    if get_origin(annotation) is tuple:
        item = get_args(annotation)[0]
        if item is str:
            return replace(spec, type="list")
        return replace(spec, type="table", columns=tuple(declared(item).values()))
    scalars: dict[Any, ParamType] = {bool: "flag", int: "whole", float: "number", str: "text"}
    return replace(spec, type=scalars[annotation])
