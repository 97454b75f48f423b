"""Rank regression: the straight line through the failures on the law's probability paper."""

import numpy as np

from dstu.plugin import (
    Estimate,
    Estimator,
    Floats,
    InputError,
    LifeProblem,
    Lives,
    Log,
    Note,
    Problem,
    differentiate,
    hookimpl,
    maximise,
)

from .._standard_law import named_values

MOST_PARAMETERS = 2
MOST_FAILURES = 1_000_000

RANKS = Note(
    "median-ranks",
    "Each of the {failures} failures has the median rank (i − 0.3)/(n + 0.4), where i is its rank among the "
    "n = {units} lives, adjusted for survivors by Johnson's method.",
)
LINE = Note(
    "rank-regression",
    "The logarithms of the failures' ages are nearest to those of the law's quantiles at these ranks, by least "
    "squares, where {values:cases}. The line explains {explained:.1%} of their variance.",
)
ONLY_ESTIMATES = Note(
    "rank-regression-bounds",
    "Rank regression gives only the estimates. Every bound but the standard's comes from the likelihood, and is the "
    "same as with the estimator mle.",
)
LATE_SURVIVORS = Note(
    "survivors-unused",
    "Most of the units, {count} of {units}, outlived the last failure. Rank regression uses their number but not "
    "their ages, so prefer the estimator mle.",
)


class RankRegression(Estimator):
    key = "rank-regression"
    title = "least squares on probability paper, with median ranks"

    def objection(self, problem: Problem) -> str | None:
        if not isinstance(problem, LifeProblem):
            return "ranks need one table of lives"
        lives = problem.data
        if lives.late_entry:
            return "ranks need every unit to have been watched from new"
        if lives.interval.any():
            return "ranks need the age of each failure, and some are known only to lie between two inspections"
        if len(problem.parameters) > MOST_PARAMETERS:
            return "a line on probability paper is for a law of one or two parameters"
        if not problem.free:
            return "every parameter is held, so there is no line to fit"
        if len(np.unique(lives.left[lives.exact])) < 2:
            return "a line needs failures at two different ages or more"
        if lives.failures > MOST_FAILURES:
            return "it ranks each failure by itself, and takes a million at most"
        return None

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        lives = problem.data
        ages, shares = median_ranks(lives)
        logs = np.log(ages)

        def closeness(points: Floats) -> Floats:
            theta = [np.asarray(each)[..., None] for each in problem.values(points)]
            misses = logs - np.log(problem.model.quantile(shares, *theta))
            return np.asarray(-np.mean(misses**2, axis=-1) / logs.var())

        starts = problem.as_starts([problem.model.guess(np.exp(logs.mean()), min(logs.std(), 1)), *problem.guesses()])
        lines = maximise(lambda points, _: differentiate(closeness, points, problem.free, 2), starts, problem.free)
        best = int(np.argmax(np.where(lines.found, lines.value, -np.inf)))
        if not lines.found[best]:
            raise InputError(
                "No line fits these failures best on the paper of the law {key}. Try another law, or leave out "
                "--estimator.",
                key=problem.model.key,
            )
        values = [
            float(value) if problem.is_free(each.name) else problem.priors[each.name].value
            for each, value in zip(problem.parameters, problem.values(lines.point[best]), strict=True)
        ]
        log.step(RANKS(failures=len(ages), units=lives.units))
        log.step(LINE(values=named_values(problem, values), explained=max(1 + float(lines.value[best]), 0)))
        log.step(ONLY_ESTIMATES)
        if (outlived := round(lives.count[lives.left > ages[-1]].sum())) > lives.units / 2:
            log.warn(LATE_SURVIVORS(count=outlived, units=lives.units))
        return Estimate(values, problem)


def median_ranks(lives: Lives) -> tuple[Floats, Floats]:
    """Each failure's age, in order, and the share failed by then. A survivor outlives a failure of the same age."""
    lives = lives.take(np.lexsort((~lives.failed, lives.left)))
    counts = np.round(lives.count).astype(np.intp)
    units, repeats = int(counts.sum()), counts[lives.failed]
    survivors_before = np.repeat(np.cumsum(counts * ~lives.failed)[lives.failed], repeats)
    at_risk = units - survivors_before - np.arange(repeats.sum())
    # Each failure takes 1/(at_risk + 1) of the ranks that are left.
    ranks = -(units + 1) * np.expm1(np.cumsum(np.log1p(-1 / (at_risk + 1))))
    return np.repeat(lives.left[lives.failed], repeats), (ranks - 0.3) / (units + 0.4)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [RankRegression()]
