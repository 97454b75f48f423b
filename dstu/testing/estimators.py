"""Checks of an estimator, on each kind of table that it accepts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dstu.core.protocols import Estimate, Estimator
from dstu.messages.notes import Log, Note
from dstu.testing.checks import Check, NotApplicableError, agree, require
from dstu.testing.samples import TABLES, Case, accepted, complete, describe, repaired, rescaled, some, to_time

_UNITS = 20
_MANY = 4000


def _cases(estimator: Estimator) -> list[Case]:
    return some(accepted(estimator.objection, _UNITS, list(TABLES), (True, False)))


def _values(estimator: Estimator, case: Case) -> Sequence[float]:
    values = estimator.estimate(case.problem, Log()).values
    if values is None:
        raise NotApplicableError(f"It gives no estimate for {case}.")
    return values


def _estimated(estimator: Estimator, cases: Sequence[Case]) -> list[tuple[Case, Sequence[float]]]:
    """With no failure, an estimator may decline to give values."""
    estimates = ((case, estimator.estimate(case.problem, Log()).values) for case in cases)
    if found := [(case, values) for case, values in estimates if values is not None]:
        return found
    raise NotApplicableError("It gives no estimate for the tables that this check needs.")


def protocol(estimator: Estimator) -> None:
    for case in _cases(estimator):
        log, problem = Log(), case.problem
        require(isinstance(estimator.recommends(problem), Note | None), "recommends must give a Note or None.")
        estimate = estimator.estimate(problem, log)
        require(isinstance(estimate, Estimate), "estimate must give a dstu.plugin.Estimate(values, problem).")
        require(all(note.message for note in log.steps + log.warnings), "A step or warning is empty. Give it words.")
        if estimate.values is None:
            require(not problem.failures, f"For {case}, it gives no values. Give them, or object to such data.")
            continue
        said = f"For {case}, it gives {tuple(map(float, estimate.values))}"
        require(len(estimate.values) == len(case.truth), f"{said}. Give every parameter in order, held ones too.")
        for index, (each, value) in enumerate(zip(problem.parameters, estimate.values, strict=True)):
            require(each.admits(value), f"{said}, outside the domain of {each.name}. Keep it {each.domain}.")
            if index not in problem.free:
                agree(value, case.truth[index], f"{said}. Take the held {each.name} from problem.priors.")


def reproducible(estimator: Estimator) -> None:
    for case, values in _estimated(estimator, _cases(estimator)):
        message = f"For {case}, it gives {{wanted}} and then {{found}}. Keep no state, and seed any random numbers."
        agree(_values(estimator, case), values, message, 1e-12)


def unit(estimator: Estimator) -> None:
    for case, values in _estimated(estimator, _cases(estimator)):
        if any(each.scales_time for each in case.problem.parameters):
            agree(
                _values(estimator, case.in_unit(60)),
                rescaled(case.problem.model, values, 60),
                f"For {case}, times 60 times as long give {{found}}, not {{wanted}}. "
                "Remove any constant that is in a unit of time.",
                1e-5,
            )


def survivors(estimator: Estimator) -> None:
    cases = [case for case in _cases(estimator) if case.table != TABLES[repaired] and len(case.problem.free) == 1]
    for case, values in _estimated(estimator, [case for case in cases if not case.problem.data.failed.all()]):
        law, lives = case.problem.model, case.problem.data
        more = case.seeing(replace(lives, count=np.where(lives.failed, 1, 3) * lives.count))
        before, after = law.quantile(0.5, *values), law.quantile(0.5, *_values(estimator, more))
        require(
            after > before * (1 + 1e-6),
            f"For {case}, three times the survivors take the median life from {before:.6g} to {after:.6g}. "
            "Use the survivors and their counts, or object to censored data.",
        )


def recovery(estimator: Estimator) -> None:
    # Some of the standard's formulas are consistent only with little censoring, so the mildest kind decides.
    for watch in (complete, repaired, to_time):
        if cases := list(accepted(estimator.objection, _MANY, [watch], (True, False))):
            break
    for case, values in _estimated(estimator, cases):
        problem = case.problem
        require(
            np.abs(problem.point(values) - problem.point(case.truth)) < 0.08,
            f"For {case}, thousands of lives give {describe(problem.model, values)}, over 8% from the truth. "
            "Correct the formula, or object to such data.",
        )


CHECKS = (
    Check("protocol", "It gives a possible value for each parameter, and keeps held ones.", protocol),
    Check("reproducible", "The same data give the same estimate.", reproducible),
    Check("unit", "The estimate does not depend on the unit of time.", unit),
    Check("survivors", "More survivors mean a longer life.", survivors),
    Check("recovery", "A large sample gives back the parameters that it was drawn with.", recovery),
)
