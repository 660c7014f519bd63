"""Asks a study's checker about a result that has been spoilt."""

from dataclasses import replace

import engine
from engine.catalogue import study_named
from engine.study.check import discrepancies
from engine.study.progress import Progress


def faults_of(result, data=None, params=None, **tables):
    """What the check says, as one text, under other parameters or with other tables."""
    study = study_named(result.study)
    network = engine.load(study.name, data).network if study.kind else None
    spoilt = replace(result, tables={**result.tables, **tables})
    settings = study.params(**{**result.params, **(params or {})})
    audit = study.implementation().check(network, settings, spoilt.tables, Progress())
    return "; ".join(discrepancies(spoilt, audit, study.headline))
