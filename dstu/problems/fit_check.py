"""The quick check of fit: failures seen against failures expected, in every stretch of ages between two failures.

On the scale of expected failures, those of the right law come as a Poisson stream. Each stretch therefore has a
Poisson tail, which is multiplied by an allowance for the number of stretches tried.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc

from dstu.core.likelihood import Batch
from dstu.core.lives import Lives, resolution
from dstu.core.problem import Problem
from dstu.core.stack import padded
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.problems.expected_failures import ExpectedFailures

LEVEL = 0.014
_MOST_KNOTS = 24
_BLOCK = 1 << 15
# Two significant digits are never further than this from the truth.
_TWO_DIGITS = 0.05

MISFIT = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: {seen} {stretch}, where it expects {about}. "
    "Check that these are like units failing in one way, and try other laws with `dstu compare`.",
    severity="blocks",
)
YOUNG = phrase("by {end} {unit}")
OLD = phrase("after {start} {unit}")
BETWEEN = phrase("between {start} and {end} {unit}")
IN_ALL = phrase("in all")
LONE = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: {failure} {when} {end} {unit} drives the result. "
    "The law expects {expected:.2g} failures by then, and the other lives do not contradict it. "
    "Find out whether this failure had a cause of its own, such as a fitting error.",
    severity="blocks",
)
OUTLIVED = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: it expects {expected:.2g} units to reach {age} {unit}, "
    "and {count} did. Check that these are like units failing in one way, and try other laws with `dstu compare`.",
    severity="blocks",
)


class Stretches(NamedTuple):
    """Stretches of ages. The first runs from new to the first failure."""

    start: Floats
    end: Floats
    seen: Floats
    expected: Floats
    chance: Floats
    """Of a gap this wide between seen and expected, after the allowance."""


def poor_fit(problem: Problem, unit: str) -> Note | None:
    """For a `LifeProblem`."""
    lives = problem.data
    if (point := problem.best_point) is None or problem.jointly(_plainly_fit, "plainly fit"):
        return None
    if (found := _misfit(problem, lives, point)) is None:
        return _outlived(problem, lives, point, unit) if lives.interval.any() else None
    lone = found.chance[0] < LEVEL and found.expected[0] < found.seen[0] < 1.5
    if lone and (note := _lone_failure(problem, lives, found, unit)):
        return note
    # Where the tails underflow, the deviance still tells which stretch is the worst.
    worst = np.flatnonzero(found.chance <= found.chance.min() * (1 + 1e-6) + 1e-300)
    start, end, seen, expected, _ = np.array(found)[:, worst[np.argmax(deviance(*np.array(found)[2:4, worst]))]]
    stretch = (IN_ALL if end == np.inf else YOUNG) if start == 0 else OLD if end == np.inf else BETWEEN
    about = phrase("{count:,.0f}") if expected >= 10 else phrase("{count:.2g}")
    count = round(seen)
    counted = phrase("1 failure") if count == 1 else phrase("{count} failures") if count else phrase("no failure")
    ages = {"start": start, "end": end, "unit": unit}
    words = {"seen": counted(count=count), "stretch": stretch(**ages), "about": about(count=expected)}
    return MISFIT(model=problem.model.key, failures=seen, expected=expected, **ages, **words)


def _plainly_fit(problems: Sequence[Problem]) -> list[bool]:
    """Clears most small tables in one pass. Each of the others is then looked at by itself."""
    points = {place: point for place, each in enumerate(problems) if (point := each.best_point) is not None}
    tables = {place: problems[place].data for place in points if problems[place].data.failures <= _MOST_KNOTS}
    cleared = np.zeros(len(problems), bool)
    if tables and problems[0].sample_size and problems[0].likeness is not None:
        theta, hazard = (
            problems[0].values(np.array([points[place] for place in tables])),
            problems[0].model.cumulative_hazard,
        )
        failures, rests = (padded(own) for own in zip(*(each.summands for each in tables.values()), strict=True))
        ages, weights = (np.concatenate(each) for each in zip(failures, rests, strict=True))
        ends = np.zeros((1, len(tables)))
        # A knot that is there twice only repeats stretches, or makes an empty one.
        knots = np.concatenate([ends, np.sort(failures[0], axis=0), ends + np.inf])
        expected = np.einsum("ij,kij->kj", weights, np.minimum(hazard(ages, *theta), hazard(knots, *theta)[:, None]))
        seen = [
            np.einsum("ij,kij->kj", failures[1], by(failures[0], knots[:, None])) for by in (np.less_equal, np.less)
        ]
        chances = _chances(np.array(seen), expected, expected, expected)[2]
        cleared[list(tables)] = chances.min(axis=0) > 1.001 * LEVEL
    return list(cleared.tolist())


def deviance(seen: Floats, expected: Floats) -> Floats:
    """Half the Poisson deviance of a count."""
    seen, expected = np.maximum(seen, 1e-300), np.maximum(expected, 1e-12)
    half: Floats = seen * np.log(seen / expected) - seen + expected
    return half


def _lone_failure(problem: Problem, lives: Lives, found: Stretches, unit: str) -> Note | None:
    """Names the first failure, if the law fits once that unit is taken out of the table."""
    row = int(np.argmin(lives.right))
    others = lives.take(np.arange(len(lives)) != row)
    rest = replace(problem, data=others)
    if len(others) and (point := rest.best_point) is not None and _misfit(rest, others, point) is not None:
        return None
    tag = None if lives.position is None else str(lives.position[row])
    failure = phrase("the failure of {tag}", tag=tag) if tag else phrase("the failure")
    when = phrase("at") if lives.exact[row] else phrase("found at")
    values = {"tag": tag, "failure": failure, "when": when, "end": found.end[0], "unit": unit}
    return LONE(model=problem.model.key, expected=found.expected[0], **values)


def _outlived(problem: Problem, lives: Lives, point: Floats, unit: str) -> Note | None:
    """Units that reached an age which the law all but rules out.

    The stretches can miss this, since they spread a failure that was found at an inspection as the law itself would.
    The chance that so many units get there is at most the Poisson tail of the number expected to.
    """
    ages, which = np.unique(lives.left, return_inverse=True)
    reached = np.cumsum(np.bincount(which, lives.count)[::-1])[:_MOST_KNOTS]
    ages, theta = ages[::-1][:_MOST_KNOTS], problem.values(point)
    entries, which = np.unique(lives.entry, return_inverse=True)
    passed = problem.model.cumulative_hazard(ages, *theta)[:, None] - problem.model.cumulative_hazard(entries, *theta)
    expected = np.exp(-np.maximum(passed, 0)) @ np.bincount(which, lives.count)
    chances = np.nan_to_num(gammainc(reached, expected), nan=1) * len(ages)
    if chances[worst := int(np.argmin(chances))] >= LEVEL / 4:
        return None
    return OUTLIVED(
        model=problem.model.key, count=round(reached[worst]), age=ages[worst], unit=unit, expected=expected[worst]
    )


def _misfit(problem: Any, lives: Lives, point: Floats) -> Stretches | None:
    """The stretches, if the law at `point` fails in any."""
    theta, ages = problem.values(point), np.sort(lives.right)[: np.count_nonzero(lives.failed)]
    distinct = ages[np.append(ages[:1] > 0, ages[1:] != ages[:-1])]
    ranks = _ranks(len(distinct))
    knots = np.concatenate([[0], distinct[ranks], [np.inf]])
    # A condensed table blurs the ages a little, so its failures are counted from the table itself.
    screened = problem.rough is not problem.batch and lives.plain and lives.units == len(lives)
    if screened and _scan(problem.rough, theta, knots, None, ages).chance.min() > 2 * LEVEL:
        return None
    # Allowing for rounding is costly and can only clear the law, so skip it unless the quick test has failed.
    found = _scan(problem.batch, theta, knots, None)
    if found.chance.min() < LEVEL and lives.exact.any():
        found = _scan(problem.batch, theta, knots, np.concatenate([[0], _rounding(lives, distinct, ranks), [0]]))
    return found if found.chance.min() < LEVEL else None


def _ranks(ages: int) -> Ints:
    """Which of the distinct ages of failure bound the stretches: all, or some that crowd towards both ends."""
    if ages <= _MOST_KNOTS:
        return np.arange(ages)
    tail = np.geomspace(1, ages / 10, _MOST_KNOTS // 3) - 1
    ranks = np.concatenate([tail, np.linspace(0.2, 0.8, _MOST_KNOTS // 3 - 1) * (ages - 1), ages - 1 - tail])
    return np.unique(np.round(ranks).astype(np.intp))


def _rounding(lives: Lives, distinct: Floats, ranks: Ints) -> Floats:
    """How far each of these ages may be from the truth. Ties show that rounding matters."""
    ages = distinct[ranks]
    step = resolution(np.append(ages, lives.oldest))
    if len(distinct) == lives.failures:
        return np.full(len(ages), step / 2)
    gaps = np.diff(distinct, prepend=distinct[0], append=distinct[-1])
    return np.maximum(step, np.minimum(np.maximum(gaps[ranks], gaps[ranks + 1]), _TWO_DIGITS * ages))


@cache
def _pairs(knots: int) -> tuple[Ints, Ints, Floats]:
    first, last = np.triu_indices(knots, 1)
    return first, last, ((first > 0) & (last < knots - 1)).astype(float)


def _scan(
    batch: Batch, theta: Sequence[Values], knots: Floats, slack: Floats | None, failed: Floats | None = None
) -> Stretches:
    before = np.append(np.nextafter(knots[:-1], 0), np.inf)
    ages = [knots, before] if slack is None else [knots, before, np.maximum(knots - slack, 0), knots + slack]
    seen, expected = _accounts(batch, theta, np.array(ages))
    if failed is not None:
        seen = failed.searchsorted(np.array(ages), "right").astype(float)
    earliest, latest = (expected[0], expected[0]) if slack is None else expected[2:]
    first, last, _ = _pairs(len(knots))
    return Stretches(knots[first], knots[last], *_chances(seen, expected[0], earliest, latest))


def _chances(seen: Floats, expected: Floats, earliest: Floats, latest: Floats) -> tuple[Floats, Floats, Floats]:
    """Each stretch's failures seen and expected, and its chance. `seen` is up to each knot, and then just before it.

    The knots are the first axis of the rest, which may have a second for several tables.
    """
    first, last, inner = _pairs(len(expected))
    # A stretch ends at a failure by its making. That one counts as a sign of too many, and not of too few.
    most, least = seen[0, last] - seen[0, first], np.maximum(seen[1, last] - seen[0, first], 0)
    nominal = expected[last] - expected[first]
    many = most > nominal
    chance = np.empty(most.shape)
    chance[many] = gammainc(most[many], np.maximum(latest[last] - earliest[first], 1e-14 * latest[first])[many])
    chance[~many] = gammaincc(least[~many] + 1, np.maximum(earliest[last] - latest[first], 0)[~many])
    # Less than half a failure can only be the share of a wide interval, which proves nothing.
    chance[(many & (most < 0.5)) | np.isnan(chance)] = 1
    failures = np.maximum(seen[0, -1], 1)
    allowance = (2 + 2 * np.log(failures)) * (1 + (inner * ((failures / np.maximum(most, 1)) ** 1.5).T).T * 3)
    return np.where(many, most, least), nominal, chance * allowance


def _accounts(batch: Batch, theta: Sequence[Values], ages: Floats) -> tuple[Floats, Floats]:
    """The failures seen and expected up to each of `ages`, which include infinity."""
    grid, hazard = np.sort(ages, axis=None), batch.model.cumulative_hazard
    pieces = [
        whole.part(slice(start, start + _BLOCK)) for whole in batch.terms for start in range(0, len(whole), _BLOCK)
    ]
    # For a small table one call of the law costs far less than one for each piece.
    together = hazard(np.concatenate([grid, *(each.age for each in pieces)]), *theta) if len(pieces) < 5 else None
    ledger, done = ExpectedFailures(hazard(grid, *theta) if together is None else together[: len(grid)]), len(grid)
    for terms in pieces:
        hazards = hazard(terms.age, *theta) if together is None else together[done : done + len(terms)]
        nodes, done = grid.searchsorted(terms.age), done + len(terms)
        ledger.add(terms, hazards, nodes)
        if terms.upper is not None:
            ledger.add_intervals(terms, (hazards, hazard(terms.upper, *theta)), (nodes, grid.searchsorted(terms.upper)))
    places = grid.searchsorted(ages)
    return ledger.seen[0, places], ledger.expected[0, places]
