"""Chooses the plan, the estimator and the bound method by asking the plugins."""

from typing import TypeVar

from dstu.core.lives import Data
from dstu.core.plan import Plan
from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Estimator
from dstu.messages.errors import InputError, PluginError, words
from dstu.messages.notes import Log, Note
from dstu.runtime.registry import Kind, registry

Chosen = TypeVar("Chosen", Plan, Estimator, BoundMethod)

NAMED_PLAN = Note("plan-named", "The plan is {key}, as named: {title}.")
NAMED_ESTIMATOR = Note("estimator-named", "The estimator is {key}, as named: {title}.")


def choose_plan(data: Data, named: str | None, reasons: Log) -> Plan:
    if named:
        plan: Plan = registry().find("plan", named).provided
        _refuse("plan", plan.key, plan.objection(data))
        reasons.step(NAMED_PLAN(key=plan.key, title=plan.title))
        if caution := plan.caution(data):
            reasons.warn(caution)
        return plan
    plans: list[Plan] = registry().defaults("plan")
    for plan in plans:
        if reason := plan.recognises(data):
            reasons.step(reason)
            return _unrivalled("plan", plan)
    raise PluginError("No installed plan describes these data. Name one with --plan, or install dstu again.")


def choose_estimator(problem: Problem, named: str | None, by_likelihood: bool = False) -> tuple[Estimator, Note]:
    if named:
        estimator: Estimator = registry().find("estimator", named).provided
        _refuse("estimator", estimator.key, estimator.objection(problem))
        return estimator, NAMED_ESTIMATOR(key=estimator.key, title=estimator.title)
    objections = []
    estimators: list[Estimator] = registry().defaults("estimator")
    for estimator in estimators:
        if (by_likelihood or not problem.standard_applies) and problem.sample_size and estimator.follows_standard:
            continue
        if reason := estimator.recommends(problem):
            if objection := estimator.objection(problem):
                objections.append(objection)
                continue
            return _unrivalled("estimator", estimator), reason
    raise InputError(
        "These data cannot be assessed so: {objection}.",
        objection=words(objections[0] if objections else "no estimator applies"),
    )


def choose_bounds(problem: Problem, named: str | None, by_likelihood: bool = False) -> BoundMethod:
    if named:
        method: BoundMethod = registry().find("bounds", named).provided
        _refuse("bounds", method.key, method.objection(problem))
        return method
    methods: list[BoundMethod] = registry().defaults("bounds")
    if not problem.standard_applies:
        # Nobody has to file another kind of bound for such data, so one that holds its level leads.
        methods.sort(key=lambda method: not method.holds_level)
    for method in methods:
        if method.spans_laws or (by_likelihood and method.follows_standard):
            continue
        if not (objection := method.objection(problem)):
            return _unrivalled("bounds", method)
    raise InputError("These data cannot be bounded: {objection}.", objection=words(objection or ""))


def choose_cross_check() -> BoundMethod | None:
    methods: list[BoundMethod] = registry().defaults("bounds")
    return next((_unrivalled("bounds", each) for each in methods if each.holds_level and not each.spans_laws), None)


def choose_any_law() -> BoundMethod:
    methods: list[BoundMethod] = registry().defaults("bounds")
    for method in (each for each in methods if each.spans_laws):
        return method
    raise PluginError("No installed bound method spans laws. Install dstu again with pip.")


def _refuse(option: str, key: str, objection: str | None) -> None:
    if objection:
        raise InputError(
            "{option:option} {key} does not suit these data: {objection}. Leave it out to have one chosen.",
            option=option,
            key=key,
            objection=words(objection or ""),
        )


def _unrivalled(kind: Kind, chosen: Chosen) -> Chosen:
    """A result names a plugin by its key, so the key must not be in doubt."""
    registry().find(kind, chosen.key)
    return chosen
