"""Each end of each parameter's range, for tests."""

from engine.study.params import declared


def range_ends(model):
    for spec in declared(model).values():
        values = spec.choices if spec.type == "choice" else (spec.minimum, spec.maximum)
        yield from ({spec.name: value} for value in values if value is not None)
