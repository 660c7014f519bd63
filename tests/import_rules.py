"""The rule for import-linter that keeps each study's checker apart from its solver."""

from importlinter import Contract, ContractCheck, output

# What a checker may take from its own study: the parameters, and `inputs`, which derives further
# input from data and parameters (prices per street, wind samples) and knows of no plan.
INPUT_SIDE = {"params", "inputs"}
# The declaration joins checker and solver; evidence and analyses may ask the checker too.
MAY_ASK_THE_CHECKER = {"study", "evidence", "analyses", "checker"}


def place(module):
    """The study's package and the part of it, such as ("engine.power.saidi", "checker")."""
    names = module.split(".")
    if len(names) < 4 or names[:2] not in (["engine", "power"], ["engine", "fibre"]):
        return None, None
    return ".".join(names[:3]), "params" if names[3].endswith("_params") else names[3]


def is_allowed(importer, imported):
    (study, part), (other_study, other_part) = place(importer), place(imported)
    if study is None or other_study is None:
        return True
    if other_part == "checker":
        return part in MAY_ASK_THE_CHECKER
    if other_study != study or study.endswith(".shared"):
        return True
    return other_part in INPUT_SIDE or part not in {"checker", *INPUT_SIDE}


class IndependentCheckers(Contract):
    def check(self, graph, verbose):
        broken = [
            f"{importer} -> {imported}"
            for importer in sorted(graph.modules)
            for imported in sorted(graph.find_modules_directly_imported_by(importer))
            if not is_allowed(importer, imported)
        ]
        return ContractCheck(kept=not broken, metadata={"broken": broken})

    def render_broken_contract(self, check):
        for line in check.metadata["broken"]:
            output.print_error(line)
