"""The parameters that the data allow, as points with a weight for each limit of a prediction.

The weight is the likelihood, times one that is even in the failures that the data should have had. For a constant
hazard that gives the exact Poisson limits: the upper as if one more unit had failed, and the lower as if not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dstu.plugin import Batch, Floats, Ints, LifeProblem, Lives, Problem, Terms, method_version

from .._repairs.problem import RepairProblem
from .sampling import draw_points

Predictable = LifeProblem | RepairProblem
Likelihoods = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
"""From points and whose they are to the log-likelihood, the failures expected, and their slope in the scale."""

_NODES, _SHAPES, _NARROWINGS = 49, 21, 3
_WIDEST, _WIDEST_SHAPE, _NEGLIGIBLE = 14.0, 2.5, 13.0
_FILLED = 0.75
"""A row of the grid is fine enough once this share of its nodes have weight."""


class Weighted(NamedTuple):
    """Points (n, p), and the logarithms of their weights."""

    points: Floats
    for_upper: Floats
    for_lower: Floats


def needs_sampling(problem: Problem) -> bool:
    """Whether its free parameters are too many for a grid over one scale and one shape."""
    scales = [problem.parameters[index].scales_time for index in problem.free]
    return len(scales) > 2 or scales.count(True) > 1


def weighted(problem: Predictable, rng: np.random.Generator) -> list[Weighted]:
    """With ν known as a range, for each of its ends and its middle."""
    if not problem.free:
        return [Weighted(node[None], np.zeros(1), np.zeros(1)) for node in _across_range(problem)]
    if needs_sampling(problem):
        return [_sampled(problem, node, rng) for node in _across_range(problem)]
    return problem.jointly(_grids, "prediction")


def _across_range(problem: Predictable) -> Floats:
    return problem.across_range(problem.starts[0] if problem.maximum is None else problem.maximum.point, 3)


def _rough_and_exposure(problem: Predictable) -> tuple[Batch, Batch]:
    """The data, and the same had every life been a survivor: minus its log-likelihood is the failures expected."""
    rough = problem.rough if isinstance(problem, LifeProblem) else problem.batch
    survivors = [
        Terms("survival", each.age if each.upper is None else (each.age + each.upper) / 2, each.weight)
        for each in rough.terms
    ]
    return rough, Batch(problem.model, survivors)


def _or_no_weight(logs: Floats) -> Floats:
    return np.where(logs < np.inf, logs, -np.inf)


@np.errstate(all="ignore")
def _sampled(problem: Predictable, centre: Floats, rng: np.random.Generator) -> Weighted:
    rough, exposure = _rough_and_exposure(problem)
    points = draw_points(problem, lambda each: rough.slopes(each).value, centre, rng)
    scales = [index for index in problem.free if problem.parameters[index].scales_time]
    expected = exposure.slopes(points, scales, 1)
    for_upper = _or_no_weight(np.log(np.abs(expected.gradient.sum(axis=1))))
    return Weighted(points, for_upper, _or_no_weight(for_upper - np.log(-expected.value)))


@np.errstate(all="ignore")
def _grids(problems: Sequence[Predictable]) -> list[list[Weighted]]:
    """Each row of a grid runs along the scale, and is narrowed to where the weight lies."""
    first = problems[0]
    scale = next(index for index in first.free if first.parameters[index].scales_time)
    rows = [_rows(each, scale) for each in problems]
    sizes = [each[..., 0].size for each in rows]
    owners, likelihoods = np.repeat(np.arange(len(rows)), sizes), _likelihoods(problems, scale)
    points = np.concatenate([each.reshape(-1, 1, each.shape[-1]) for each in rows]).repeat(_NODES, axis=1)
    low, high = points[:, 0, scale] - _WIDEST, points[:, 0, scale] + _WIDEST
    (plain, for_upper, expected), going = np.empty((3, len(points), _NODES)), np.arange(len(points))
    # Release 1 narrowed every row as often as it might.
    enough = _FILLED * _NODES if method_version() > 1 else np.inf
    for _ in range(_NARROWINGS + 1):
        step = (high - low) / (_NODES - 1)
        points[going, :, scale] = low[:, None] + step[:, None] * np.arange(_NODES)
        found = likelihoods(points[going].reshape(-1, points.shape[-1]), owners[going].repeat(_NODES))
        likely, expected[going], slope = (each.reshape(-1, _NODES) for each in found)
        plain[going] = likely + np.log(step)[:, None]
        # A gradient can overflow just before the likelihood does, where neither has any weight.
        for_upper[going] = weights = _or_no_weight(plain[going] + np.log(np.abs(slope)))
        matter = weights >= weights.max(axis=1, keepdims=True) - _NEGLIGIBLE
        low, high = low + step * (matter.argmax(axis=1) - 1), high - step * (matter[:, ::-1].argmax(axis=1) - 1)
        coarse = matter.sum(axis=1) < enough
        going, low, high = going[coarse], low[coarse], high[coarse]
        if not len(going):
            break
    for_lower = _or_no_weight(for_upper - np.log(expected))
    if isinstance(first, RepairProblem) and (stops := first.data.stops_at_failure).any():
        # Where every history stops at a failure, the likelihood alone gives the exact limits under Weibull.
        for_lower = np.where(for_lower > -np.inf, plain, -np.inf)
        for_upper = for_lower if stops.sum() == first.data.units else for_upper
    # Like problems have as many nodes across the range, but only those with a maximum have several shapes.
    ends, nodes = np.cumsum(sizes).tolist(), len(rows[0])
    every = Weighted(points, for_upper, for_lower)
    return [_by_node(every, slice(end - size, end), nodes) for size, end in zip(sizes, ends, strict=True)]


def _by_node(every: Weighted, rows: slice, nodes: int) -> list[Weighted]:
    columns = (each[rows].reshape(nodes, -1, *each.shape[2:]) for each in every)
    return list(map(Weighted, *columns))


def _rows(problem: Predictable, scale: int) -> Floats:
    """The middle of each row: (nodes of the range, values of a free shape, p)."""
    rows = _across_range(problem)[:, None]
    if len(problem.free) == 2 and problem.maximum is not None:
        place = 1 - problem.free.index(scale)
        reach = min(5 * math.sqrt(np.linalg.inv(-problem.maximum.hessian)[place, place]), _WIDEST_SHAPE)
        rows = rows.repeat(_SHAPES, axis=1)
        rows[..., problem.free[place]] += np.linspace(-reach, reach, _SHAPES)
    return rows


def _likelihoods(problems: Sequence[Predictable], scale: int) -> Likelihoods:
    first = problems[0]
    if isinstance(first, LifeProblem) and first.likeness is not None:
        # Only small tables have peers, and each is summed in the same way with them or alone.
        tables = [each for each in problems if isinstance(each, LifeProblem)]
        unfailed = [replace(each, data=_as_survivors(each.data), free=(scale,)) for each in tables]
        seen, exposed = first.stacked(tables), first.stacked(unfailed)

        def of_tables(points: Floats, owners: Ints) -> tuple[Floats, Floats, Floats]:
            expected = exposed.slopes(points, owners, 1)
            return seen.slopes(points, owners).value, -expected.value, expected.gradient[:, 0]

        return of_tables
    rough, exposure = _rough_and_exposure(first)

    def of_one(points: Floats, _: Ints) -> tuple[Floats, Floats, Floats]:
        expected = exposure.slopes(points, [scale], 1)
        likely = first.log_likelihood(points) if rough is first.batch else rough.slopes(points).value
        return likely, -expected.value, expected.gradient[:, 0]

    return of_one


def _as_survivors(lives: Lives) -> Lives:
    return Lives.of(lives.left, np.full(len(lives), np.inf), lives.count, lives.entry)
