"""A law fitted as `assess` fits it, ready to bound any other function of its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Data
from dstu.core.problem import Problem
from dstu.core.protocols import Request, Side
from dstu.inference.estimands import Estimand
from dstu.inference.limits import limits_by
from dstu.inference.pipeline import assess_data, build_problem
from dstu.inference.selection import choose_bounds, choose_estimator
from dstu.inference.settings import Settings
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats
from dstu.results.assessment import Assessment

LOWEST = Note(
    "lowest-bound", "Each lower bound is the lowest of these: {methods}. It is one-sided, at {confidence:percent}."
)

# These speak of the assessment's own indicators, which a study does not show.
_NOT_PASSED_ON = ("large-relative-error", "data-prove-more", "bounds", "standard-claims-more", "likelihood-claims-more")


@dataclass(frozen=True)
class Fitted:
    result: Assessment
    request: Request

    @classmethod
    def of(cls, data: Data, settings: Settings, warnings: Sequence[Note], log: Log) -> "Fitted":
        """How it was fitted, and what to beware of, go to `log`."""
        settings = settings.resolved()
        result, problem = assess_data(data, settings, warnings), build_problem(data, settings, Log())[0]
        estimate = choose_estimator(problem, settings.estimator)[0].estimate(problem, Log())
        fitted = cls(result, Request(estimate, result.seed, Log(), settings.prior or {}))
        log.steps += [note for note in result.reasons if note.code not in _NOT_PASSED_ON]
        log.warnings += [note for note in result.warnings if note.code not in _NOT_PASSED_ON]
        log.step(LOWEST(methods=fitted.methods, confidence=result.confidence))
        return fitted

    @property
    def problem(self) -> Problem:
        return self.request.problem

    @property
    def methods(self) -> list[str]:
        return [each.bounds for each in (self.result, self.result.cross_check) if each]

    def estimates(self, asked: Sequence[Estimand]) -> Floats:
        if (values := self.request.estimate.values) is None:
            return np.full(len(asked), np.nan)
        quantities, point = [each.quantity(self.problem) for each in asked], self.problem.point(values)
        return np.array([each.natural(each.working(point)) for each in quantities], float)

    def lower_bounds(self, asked: Sequence[Estimand]) -> Floats:
        """Like an assessment's first sentence, they claim no more than the cross-check does."""
        quantities = [each.quantity(self.problem) for each in asked]
        limits = [
            limits_by(choose_bounds(self.problem, key), self.request, quantities, Side.LOWER) for key in self.methods
        ]
        return np.array([each.natural(limit) for each, limit in zip(quantities, np.min(limits, axis=0), strict=True)])
