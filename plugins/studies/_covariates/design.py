"""Lives sorted into cells, in each of which every covariate has one value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from dstu.plugin import Bools, Floats, Ints, Lives, Parameter, Plan, Values

from .terms import Covariate

_ROWS_FOR_A_CELL, _NODES_IN_A_DEVIATION, _MOST_NODES = 200, 20, 20_000
_FLAT = 1e-12
"""Of the largest eigenvalue of XᵀX: what rounding leaves in a direction that the rows do not have."""


@dataclass(frozen=True)
class Slope(Parameter):
    """What the logarithm of the scale gains for each unit of one column."""

    size: float = 1.0
    """A moderate change in that column. Searches move on the gain over it, so the column's unit does not matter."""
    shape: int | None = None
    """For a check of fit: the place of the law's shape parameter on which it acts instead."""

    def working(self, value: Values) -> Values:
        return value * self.size

    def natural(self, working: Values) -> Values:
        return working / self.size


@dataclass(frozen=True, eq=False)
class Design:
    """The data of a `CovariateProblem`."""

    lives: Lives
    cell: Ints
    """The cell of each life."""
    covariates: Sequence[Covariate]
    values: Floats
    """Each covariate's value in each cell (cells, covariates)."""
    columns: Floats
    """The column of each slope (cells, slopes), in units of its `size`."""
    slopes: Sequence[Slope]
    plan_of: Callable[[Lives], Plan]
    memo: dict[Any, Any] = field(default_factory=dict)
    """Room for work that depends only on the lives and their cells."""

    @classmethod
    def of(
        cls, lives: Lives, covariates: Sequence[Covariate], names: Sequence[str], plan_of: Callable[[Lives], Plan]
    ) -> Self:
        """With a slope of each of the `names`. The cells are in the order of their values."""
        cell = _cells([each.values for each in covariates])
        values = np.empty((cell.max() + 1, len(covariates)))
        values[cell] = np.column_stack([each.values for each in covariates])
        columns = side_by_side(*(each.coded(own) for each, own in zip(covariates, values.T, strict=True)))
        return cls(lives, cell, covariates, values, columns, [Slope(name, "real") for name in names], plan_of)

    def standardised(self) -> Self:
        """The same, with the range of each column as its slope's size."""
        sizes = [float(np.ptp(column)) for column in self.columns.T]
        slopes = [replace(each, size=size) for each, size in zip(self.slopes, sizes, strict=True)]
        return replace(self, columns=self.columns / sizes, slopes=slopes)

    @property
    def units(self) -> int:
        return self.lives.units

    @property
    def failures(self) -> int:
        return self.lives.failures

    @property
    def cells(self) -> int:
        return len(self.values)

    def in_cells(self, chosen: Bools | float = 1.0) -> Floats:
        """The number of units in each cell, among some rows of the lives."""
        return np.bincount(self.cell, self.lives.count * chosen, self.cells).astype(float, copy=False)

    @cached_property
    def failed(self) -> Floats:
        """The number of failures in each cell."""
        return self.in_cells(self.lives.failed)

    def places(self, covariate: int) -> range:
        """Of a covariate's slopes, among all."""
        first = sum(each.width for each in self.covariates[:covariate])
        return range(first, first + self.covariates[covariate].width)

    def coded(self, covariate: int, values: Floats) -> Floats:
        """Rows like those of `columns`, for some values of one covariate. The others are as stated."""
        rows, places = np.zeros((len(values), len(self.slopes))), self.places(covariate)
        rows[:, places] = self.covariates[covariate].coded(values) / [self.slopes[place].size for place in places]
        return rows

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the lives, in the cells that they fill."""
        kept, cell = np.unique(self.cell[rows], return_inverse=True)
        covariates = [replace(each, values=each.values[rows]) for each in self.covariates]
        cells: dict[str, Any] = {"cell": cell, "values": self.values[kept], "columns": self.columns[kept]}
        return replace(self, lives=self.lives.take(rows), covariates=covariates, memo={}, **cells)

    def thinned(self, most: int) -> Self:
        """At most so many rows of failures and as many of survivors, with counts that make up for the rest."""
        kinds = [np.flatnonzero(chosen) for chosen in (self.lives.failed, ~self.lives.failed) if chosen.any()]
        some = [rows[:: -(-len(rows) // most)] for rows in kinds]
        weights = [np.full(len(kept), len(rows) / len(kept)) for rows, kept in zip(kinds, some, strict=True)]
        thin = self.take(np.concatenate(some))
        return replace(thin, lives=replace(thin.lives, count=thin.lives.count * np.concatenate(weights)))

    @cached_property
    def condensed(self) -> Self | None:
        """Each age shared between the two nearest of some nodes, if that leaves far fewer rows.

        The likelihood is then nearly the same, as the nodes are close beside the scatter of the failures in a cell.
        """
        lives = self.lives
        if not lives.plain or self.cells * _ROWS_FOR_A_CELL > len(lives) or not lives.failures:
            return None
        logs, weights = np.log(lives.left), lives.count * lives.failed
        means = np.bincount(self.cell, weights * logs) / np.maximum(self.failed, 1e-300)
        step = np.sqrt(weights @ (logs - means[self.cell]) ** 2 / lives.failures) / _NODES_IN_A_DEVIATION
        if not step * _MOST_NODES > np.ptp(logs):
            return None
        place = (logs - logs.min()) / step
        node = place.astype(np.intp)
        nodes, onward = node.max() + 2, (place - node) * lives.count
        slot = (2 * self.cell + lives.failed) * nodes + node
        counts = np.bincount(np.append(slot, slot + 1), np.append(lives.count - onward, onward))
        if 2 * len(used := np.flatnonzero(counts)) > len(lives):
            return None
        kind, node = np.divmod(used, nodes)
        cell, ages = kind // 2, np.exp(logs.min() + step * node)
        covariates = [replace(each, values=own[cell]) for each, own in zip(self.covariates, self.values.T, strict=True)]
        few = Lives.from_times(ages, kind % 2 == 1, counts[used])
        return replace(self, lives=few, cell=cell, covariates=covariates, memo={})

    def extended(self, columns: Floats, shape: int | None = None) -> Self:
        """With more slopes, which act on the scale or on a `shape`."""
        more = [Slope(f"extra {place}", "real", shape=shape) for place in range(columns.shape[1])]
        return replace(self, columns=side_by_side(self.columns, columns), slopes=[*self.slopes, *more])

    def strata(self, most: int | None) -> list[Ints]:
        """The cells, in at most so many sets of near neighbours. The widest set is halved until there are enough."""
        if most is None or self.cells <= most:
            return list(np.arange(self.cells)[:, None])
        sets = [np.arange(self.cells)]
        while len(sets) < most:
            spreads = np.array([self.columns[each].var(axis=0) * len(each) for each in sets])
            widest, column = np.unravel_index(np.argmax(spreads), spreads.shape)
            halved = sets.pop(widest)
            low = self.columns[halved, column] < self.columns[halved, column].mean()
            sets += [halved[low], halved[~low]]
        return sets


def _cells(columns: Sequence[Floats]) -> Ints:
    """The place of each row among the distinct rows. Sorting single columns is far quicker than sorting rows."""
    cell = np.unique(columns[0], return_inverse=True)[1]
    for column in columns[1:]:
        if cell.max() + 1 < len(cell):
            distinct, places = np.unique(column, return_inverse=True)
            cell = np.unique(cell * len(distinct) + places, return_inverse=True)[1]
    return cell


def side_by_side(*blocks: Floats) -> Floats:
    """As `np.hstack`, with each column in one piece of memory. Work on a few long columns is then far quicker."""
    return np.vstack([each.T for each in blocks]).T


def with_ones(columns: Floats) -> Floats:
    """With a first column for the scale itself."""
    return side_by_side(np.ones((len(columns), 1)), columns)


def null_space(rows: Floats) -> Floats:
    """Orthonormal columns that span every direction in which none of the rows changes."""
    sizes, axes = np.linalg.eigh(rows.T @ rows)
    flat: Floats = axes[:, sizes <= _FLAT * sizes[-1]]
    return flat


def confounded(design: Design, cells: Bools | slice, places: Sequence[int]) -> list[str]:
    """The columns whose slopes, of those at `places`, some cells cannot tell apart. Empty if they can tell all."""
    rows = design.columns[cells][:, places]
    rows = rows - rows[0]
    sizes = np.abs(rows).max(axis=0)
    tangled = np.compress(np.abs(null_space(rows / np.where(sizes > 0, sizes, 1))).sum(axis=1) > 1e-4, places)
    return [
        each.term.column for index, each in enumerate(design.covariates) if np.isin(design.places(index), tangled).any()
    ]
