"""The likelihood of lives in cells, each with its own scale, and of simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from dstu.plugin import Batch, Floats, Ints, Model, Samples, Slopes

from .design import Design

_MOST_ROWS_AT_ONCE = 20_000
_CELLS_AT_ONCE = 4096
"""Products over so many stay in the cache, and BLAS starts no threads for them."""


def reach(law: Model, design: Design) -> Floats:
    """Which of the law's parameters each of the problem's acts on (law's, problem's), as ones and zeros."""
    own, scales = np.eye(len(law.parameters)), [float(each.scales_time) for each in law.parameters]
    return np.column_stack([own, *(scales if each.shape is None else own[each.shape] for each in design.slopes)])


class CellLikelihood:
    """Each cell is one table of a batch. The chain rule then takes its derivatives to the slopes."""

    def __init__(self, law: Model, design: Design) -> None:
        self._law, self._design = law, design
        self._acting = [acts.nonzero()[0] for acts in reach(law, design)]
        """For each of the law's parameters, the problem's that act on it: itself, and then some slopes."""
        first = len(law.parameters)
        self._columns = [np.vstack([np.ones(design.cells), design.columns.T[own[1:] - first]]) for own in self._acting]

    def slopes(self, points: Floats, free: Sequence[int], order: int) -> Slopes:
        if len(points) > 1 and len(points) * len(self._design.lives) > _MOST_ROWS_AT_ONCE:
            parts = [self.slopes(point[None], free, order) for point in points]
            value, gradient, hessian = map(np.concatenate, zip(*(each[:3] for each in parts), strict=True))
            return Slopes(value, gradient, hessian, parts[0].noise)
        return self.chained(self.of_cells(points, order), free, order)

    def of_cells(self, points: Floats, order: int) -> Slopes:
        """The log-likelihood of each cell at each point, with its derivatives in the law's own parameters."""
        own = [
            (points[:, acting] @ columns).ravel() for acting, columns in zip(self._acting, self._columns, strict=True)
        ]
        return self._batch(len(points)).slopes(np.transpose(own), range(len(own)), order)

    def chained(self, cells: Slopes, free: Sequence[int], order: int) -> Slopes:
        """From what `of_cells` gives to the sum over all cells, with its derivatives in the `free` parameters."""
        count, size = self._design.cells, len(self._acting) + len(self._design.slopes)
        value = cells.value.reshape(-1, count).sum(axis=1)
        gradient, hessian = np.zeros((len(value), size)), np.zeros((len(value), size, size))
        for start in range(0, count if order else 0, _CELLS_AT_ONCE):
            some = slice(start, start + _CELLS_AT_ONCE)
            columns = [each[:, some] for each in self._columns]
            for first, rows in enumerate(self._acting):
                gradient[:, rows] += cells.gradient[:, first].reshape(-1, count)[:, some] @ columns[first].T
                for second, others in enumerate(self._acting[: first + 1] if order > 1 else ()):
                    weighted = cells.hessian[:, first, second].reshape(-1, 1, count)[..., some] * columns[first]
                    block = weighted @ columns[second].T
                    hessian[:, rows[:, None], others] += block
                    if second < first:
                        hessian[:, others[:, None], rows] += block.transpose(0, 2, 1)
        return Slopes(value, gradient[:, list(free)], hessian[:, list(free)][:, :, list(free)], cells.noise)

    def _batch(self, copies: int) -> Batch:
        design, key = self._design, (self._law.key, copies)
        if key not in design.memo:
            rows = len(design.lives)
            lives = design.lives.take(np.tile(np.arange(rows), copies)) if copies > 1 else design.lives
            owner = (design.cell + design.cells * np.arange(copies)[:, None]).ravel()
            design.memo[key] = Batch.of(self._law, lives, owner, design.cells * copies)
        batch: Batch = design.memo[key]
        return batch


@dataclass(frozen=True)
class StratifiedSamples(Samples):
    strata: Sequence[tuple[Floats, Batch]]
    """For each stratum, the matrix from a point of the problem to the law's own point there, and its lives."""
    size: int = 1

    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        parts = []
        for matrix, batch in self.strata:
            own, chain = batch.slopes(points @ matrix.T, range(len(matrix)), order), matrix[:, list(free)]
            parts.append(Slopes(own.value, own.gradient @ chain, chain.T @ own.hessian @ chain, own.noise))
        return reduce(Slopes.plus, parts)

    def take(self, tables: Ints) -> "StratifiedSamples":
        return replace(self, size=len(tables), strata=[(matrix, batch.take(tables)) for matrix, batch in self.strata])
