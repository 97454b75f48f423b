"""Puts a study's question to a group of the record."""

from collections.abc import Mapping
from typing import Any

from dstu.core.errors import unknown_key
from dstu.record.assessing import observed, own_settings
from dstu.record.population import Population
from dstu.studies.comparison import compare
from dstu.studies.empirical import empirical
from dstu.studies.result import Study

STUDIES = {"compare": compare, "empirical": empirical}


def run(kind: str, population: Population, options: Mapping[str, Any]) -> Study:
    if kind not in STUDIES:
        raise unknown_key("study", kind, STUDIES)
    settings = own_settings(population.group.definition)
    if kind == "compare":
        settings.pop("model", None)
    given = {name: value for name, value in options.items() if value is not None}
    return STUDIES[kind](observed(population.life_table()), **settings | given)
