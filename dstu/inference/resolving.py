"""Turns what the settings name, or leave to a default, into a law, plugins and catalogue entries."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dstu.core.lives import Data, Lives, Totals
from dstu.core.model import Model
from dstu.core.problem import FEW_FAILURES, Problem
from dstu.inference.plugin_checks import check_law
from dstu.inference.priors import Priors, priors_of
from dstu.inference.selection import choose_plan
from dstu.messages.errors import InputError
from dstu.messages.notes import Log
from dstu.options.settings import Settings
from dstu.problems.lives import LifeProblem
from dstu.problems.totals import TotalsProblem
from dstu.provenance.trace import default
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import Kind, registry
from dstu.standard.catalogue import Catalogue, Entry

_KINDS: dict[type, type[Problem]] = {Lives: LifeProblem, Totals: TotalsProblem}


def law_of(settings: Settings) -> Model:
    """The law that was named, else the equipment's, else the default."""
    key = settings.model or (
        settings.equipment and Catalogue(settings.catalogue).find("equipment", settings.equipment).law
    )
    with blaming_plugins():
        model: Model = registry().model(key or default("model", registry().defaults("model")[0].key))
    check_law(model)
    return model


def plugin_keys(settings: Settings) -> dict[Kind, str | None]:
    return {"model": settings.model, "plan": settings.plan, "estimator": settings.estimator, "bounds": settings.bounds}


def resolved(settings: Settings) -> Settings:
    """The same settings with nothing left to a default or to the catalogue, which a later release may change."""
    catalogue, law = Catalogue(settings.catalogue), law_of(settings)
    used: list[Entry | None] = [catalogue.find("process", key) for key in settings.process or {}]
    if settings.equipment:
        used.append(catalogue.find("equipment", settings.equipment))
    has_range = bool(settings.equipment and catalogue.find("equipment", settings.equipment).is_of_nu)
    if not has_range and any(each.takes_prior for each in law.parameters):
        used.append(catalogue.general(law.key))
    pinned: dict[str, dict[str, Any]] = {}
    for entry in filter(None, used):
        pinned.setdefault(entry.kind, {})[entry.key] = entry.as_written()
    return settings.replace(
        model=law.key, confidence=settings.confidence, seed=settings.seed, unit=settings.unit, catalogue=pinned
    )


def check_settings(settings: Settings) -> None:
    """Raise for what is wrong with the settings whatever the lives."""
    priors_of(law_of(settings), settings)
    for kind, key in plugin_keys(settings).items():
        if key and kind != "model":
            registry().find(kind, key)


def build_problem(
    data: Any, settings: Settings, reasons: Log, kind: type[Problem] | None = None
) -> tuple[Problem, Priors]:
    """The problem that the data and the settings make. `kind` is needed for anything but lives and totals."""
    model, chosen, plan = law_of(settings), Log(), None
    if isinstance(data, Lives) and (data.failures <= FEW_FAILURES or settings.estimator):
        # The standard's formulas count ties. A likelihood does not care, and a large table is spared the sorting.
        data = data.tied()
    if isinstance(data, Data):
        kind, plan = kind or _KINDS[type(data)], choose_plan(data, settings.plan, chosen)
    if not (isinstance(kind, type) and issubclass(kind, Problem)):
        raise InputError(
            "--kind needs a subclass of dstu.plugin.Problem that takes a {data}.", data=type(data).__name__
        )
    unsettled = kind(model, data, plan, {}, (), settings.confidence)
    known = priors_of(model, settings, unsettled)
    problem = replace(unsettled, priors=known.priors, free=known.free(unsettled.tells_nu)).narrowed()
    reasons.steps += filter(None, [problem.describe(settings.unit), *chosen.steps])
    reasons.warn(*chosen.warnings)
    return problem, known


class Posed(NamedTuple):
    """A problem that has yet to be solved, with its settings resolved and the reasons so far."""

    problem: Problem
    known: Priors
    settings: Settings
    reasons: Log


@np.errstate(all="ignore")
def pose(data: Any, settings: Settings, kind: type[Problem] | None = None) -> Posed:
    settings, reasons = resolved(settings), Log()
    with blaming_plugins(plugin_keys(settings)):
        return Posed(*build_problem(data, settings, reasons, kind), settings, reasons)
