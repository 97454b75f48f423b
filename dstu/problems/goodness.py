"""A test of fit that is valid under any censoring, with its p-value from a parametric bootstrap.

The statistic sets failures seen against failures expected up to each age, with Anderson and Darling's weights on
the scale of expected failures. Each simulated table is fitted anew, as the data were.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.core.lives import Lives, resolution
from dstu.core.problem import Problem
from dstu.numerics.arrays import Bools, Floats
from dstu.numerics.draws import generator
from dstu.numerics.sequential import looks_at, sequential_p_value
from dstu.problems.expected_failures import ExpectedFailures
from dstu.problems.lives import LifeProblem
from dstu.problems.refits import refitted, with_fewer_summands
from dstu.provenance.method import method
from dstu.runtime.blame import blaming_plugins

_SHARES = np.sin(np.linspace(0, np.pi / 2, 26)[1:-1]) ** 2
_SUMMANDS = 150_000
_FIRST_SUMMANDS = 18_000
"""Fitting fewer at a time would save little, as the calls then cost as much as the arithmetic."""
_BLOCK = 1 << 15
_FEWEST_TABLES, _MOST_TABLES = 199, 999
_FEWEST_FITTED = 50
MOST_LIVES_TESTED = 4000
_LEAST_EXPECTED = 0.05


class FitTest(NamedTuple):
    statistic: float | None = None
    p_value: float | None = None
    simulations: int = 0


@np.errstate(all="ignore")
def judge_fit(problem: Problem, seed: int, level: float = 0.05) -> FitTest:
    """The test of a problem of lives: its `statistic`, `p_value` and number of `simulations`.

    A p-value that is far from `level` rests on fewer simulations.
    """
    assert isinstance(problem, LifeProblem)
    with blaming_plugins({"model": problem.model.key, "plan": problem.plan.key}):
        return _judged(problem, seed, level)


def _judged(problem: LifeProblem, seed: int, level: float) -> FitTest:
    lives, top = problem.data, problem.maximum
    if top is None or lives.failures <= len(problem.free):
        return FitTest()
    if problem.edge is not None and not problem.edge.is_regular:
        # No search could settle where the data's own did not, so the closed parameter stays where it is.
        held = problem.edge.holding(top.point)
        assert isinstance(held, LifeProblem)
        return _judged(held, seed, level)
    # Numerical derivatives make each fit dearer by the square of the number of parameters.
    cost = (len(lives) + lives.failures) * max(len(problem.free) / 2, 1) ** 2
    size = int(np.clip(_SUMMANDS // cost, _FEWEST_TABLES, _MOST_TABLES))
    # Release 1 simulated every table, however plain the outcome.
    looks = [size] if method().version == 1 else looks_at(round(_FIRST_SUMMANDS / cost), size)
    batches = _simulated(problem, top.point, seed, looks)
    first = next(batches)
    # The levels come from the simulations, so that the data are treated as just one more table.
    levels = _levels(first, top.point)
    data = Batch.of(problem.model, _untied(lives.canonical(), seed))
    observed = float(_statistic(data, data.fit(top.point[None], problem.free).point, levels)[0])
    # An inspected table can come again just as it is, and only an exact fit then shows the tie.
    exactly = bool(lives.interval.any()) or method().version == 1

    def fit_worse(batch: Batch) -> Bools:
        fits = refitted(batch, top.point, problem.free, exactly)
        simulated = _statistic(batch, fits.point, levels)[fits.found]
        return simulated[np.isfinite(simulated)] >= observed - 1e-9

    p_value, tables = sequential_p_value(map(fit_worse, chain([first], batches)), level, _FEWEST_FITTED)
    return FitTest(observed) if tables < _FEWEST_FITTED else FitTest(observed, p_value, tables)


def _simulated(problem: LifeProblem, point: Floats, seed: int, looks: Sequence[int]) -> Iterator[Batch]:
    """The further tables of each look."""
    for look, size in enumerate(np.diff(looks, prepend=0).tolist()):
        # The high bits set a look's seed apart from those that a user would try next.
        yield with_fewer_summands(problem.simulator(seed ^ (look << 28), size)(point))


def _untied(lives: Lives, seed: int) -> Lives:
    """Ties come from rounding, which simulations do not have. So tied failures are spread over the data's step."""
    if lives.count[lives.exact].sum() == len(np.unique(lives.left[lives.exact])):
        return lives
    step = resolution(lives.left)
    apart = lives.take(np.repeat(np.arange(len(lives)), np.where(lives.exact, lives.count, 1).astype(np.intp)))
    earliest = np.maximum(apart.left - step / 2, (apart.entry + apart.left) / 2)
    latest = np.minimum(apart.left + step / 2, lives.oldest)
    ages = earliest + (latest - earliest) * generator(seed).random(len(apart))
    exact = apart.exact
    left, right = np.where(exact, ages, apart.left), np.where(exact, ages, apart.right)
    return Lives.of(left, right, np.where(exact, 1, apart.count), apart.entry)


def _levels(batch: Batch, point: Floats) -> Floats:
    """The cumulative hazards by which set shares of all the tables' expected failures have come."""
    fine = np.append(np.geomspace(1e-12, 60, 300), np.inf)
    as_one = [
        replace(each, weight=each.weight * batch.size) if each.owner is None else replace(each, owner=None)
        for each in batch.terms
    ]
    (expected,) = _accounts(Batch(batch.model, as_one), point[None], fine).expected
    return np.append(np.interp(_SHARES * expected[-1], expected[:-1], fine[:-1]), np.inf)


def _statistic(batch: Batch, points: Floats, levels: Floats) -> Floats:
    ledger = _accounts(batch, points, levels)
    seen, expected = ledger.seen, ledger.expected
    whole, inner = expected[:, -1:], expected[:, :-1]
    widths = np.diff(expected, axis=1, prepend=0)
    variance = np.maximum(inner * (1 - inner / whole), _LEAST_EXPECTED)
    terms = (seen[:, :-1] - inner) ** 2 / variance * (widths[:, 1:] + widths[:, :-1]) / (2 * whole)
    return np.asarray(terms.sum(axis=1))


def _accounts(batch: Batch, points: Floats, levels: Floats) -> ExpectedFailures:
    ledger, model = ExpectedFailures(levels, batch.size), batch.model
    values = [each.natural(column) for each, column in zip(model.parameters, points.T, strict=True)]
    owned = (_owned(whole, batch.size) for whole in batch.terms)
    for terms in (
        whole.part(slice(start, start + _BLOCK)) for whole in owned for start in range(0, len(whole), _BLOCK)
    ):
        theta = [column[terms.owner] for column in values]
        hazards = np.nan_to_num(model.cumulative_hazard(terms.age, *theta), posinf=1e300)
        nodes = levels.searchsorted(hazards)
        ledger.add(terms, hazards, nodes)
        if terms.upper is not None:
            later = np.fmax(np.nan_to_num(model.cumulative_hazard(terms.upper, *theta), posinf=1e300), hazards)
            ledger.add_intervals(terms, (hazards, later), (nodes, levels.searchsorted(later)))
    return ledger


def _owned(terms: Terms, tables: int) -> Terms:
    """The summands with an age and an owner each, since every table has its own fit."""
    if terms.owner is not None:
        return terms.part(slice(None))
    return replace(terms.part(np.tile(np.arange(len(terms)), tables)), owner=np.repeat(np.arange(tables), len(terms)))


def lives_to_test(lives: Lives) -> Lives:
    """Each failure is simulated by itself, so a table with many is tested on a sample of its units."""
    few_rows = len(lives) <= MOST_LIVES_TESTED
    if len(lives) + lives.failures <= 2 * MOST_LIVES_TESTED or (few_rows and method().version == 1):
        return lives
    some, rng = Lives.of(lives.left, lives.right, lives.count, lives.entry, window=lives.window), generator(0)
    if not few_rows:
        rows = rng.choice(len(lives), MOST_LIVES_TESTED, replace=False)
        some = some.take(np.lexsort((lives.entry, lives.right, lives.left))[rows])
    if some.failures > MOST_LIVES_TESTED and method().version > 1:
        some = some.canonical()
        counts = rng.binomial(np.round(some.count).astype(np.intp), MOST_LIVES_TESTED / some.failures)
        some = replace(some, count=counts.astype(float)).take(counts > 0)
    return some
