"""Failures seen and failures expected, summed up to each node of a grid.

A life is expected to fail as often as the cumulative hazard that it passed through under observation. That holds
under any censoring and late entry. A failure found at an inspection is spread over its interval as the law spreads it.
"""

import numpy as np

from dstu.core.likelihood import Terms
from dstu.numerics.arrays import Floats, Ints

_LEAST_HAZARD = 1e-300


class ExpectedFailures:
    """The accounts of `tables` tables. `levels` is the cumulative hazard at each node; the last is at infinity."""

    def __init__(self, levels: Floats, tables: int = 1) -> None:
        self._levels, self._tables = np.append(levels[:-1], 0), tables
        self._failed, self._ended, self._spent, self._part_failed, self._part_spent = np.zeros((5, tables, len(levels)))

    def add(self, terms: Terms, hazards: Floats, nodes: Ints) -> None:
        """Book summands up to their `age`, given its cumulative hazard and the first node not before it."""
        places = self._places(terms, nodes)
        weight = terms.weight if isinstance(terms.weight, np.ndarray) else np.full(len(nodes), terms.weight)
        ended = self._sum(places, weight)
        self._ended += ended
        self._spent += self._sum(places, weight * hazards)
        if terms.kind == "failure":
            self._failed += ended

    def add_intervals(self, terms: Terms, hazards: tuple[Floats, Floats], nodes: tuple[Ints, Ints]) -> None:
        """Book what lies between the two ends of interval summands."""
        weight = np.broadcast_to(terms.weight, len(terms))
        width, places = np.maximum(hazards[1] - hazards[0], _LEAST_HAZARD), self._places(terms, nodes[1])
        self._failed += self._sum(places, weight)
        self._spent += self._sum(places, weight * _within(width, width)[1])
        spans = nodes[1] - nodes[0]
        row = np.repeat(np.arange(len(spans)), spans)
        back = np.cumsum(spans)[row] - np.arange(len(row))
        reached = np.clip(self._levels[nodes[1][row] - back] - hazards[0][row], 0, width[row])
        failed, spent = _within(reached, width[row])
        self._part_failed += self._sum(places[row] - back, weight[row] * failed)
        self._part_spent += self._sum(places[row] - back, weight[row] * spent)

    @property
    def seen(self) -> Floats:
        seen: Floats = self._failed.cumsum(axis=1) + self._part_failed
        return seen

    @property
    def expected(self) -> Floats:
        ended = self._ended.cumsum(axis=1)
        expected: Floats = self._spent.cumsum(axis=1) + self._levels * (ended[:, -1:] - ended) + self._part_spent
        return expected

    def _places(self, terms: Terms, nodes: Ints) -> Ints:
        return nodes if terms.owner is None else terms.owner * len(self._levels) + nodes

    def _sum(self, places: Ints, values: Floats) -> Floats:
        return np.bincount(places, values, self._failed.size).astype(float, copy=False).reshape(self._tables, -1)


def _within(reached: Floats, width: Floats) -> tuple[Floats, Floats]:
    """For a failure within `width` of hazard: the chance that it came by `reached`, and the mean hazard until then."""
    whole = -np.expm1(-width)
    failed = -np.expm1(-reached) / whole
    # The exact form cancels in a narrow interval, where the failure is as good as uniform.
    narrow = reached * (1 - reached / width / 2)
    return failed, np.where(width < 1e-6, narrow, failed - np.minimum(reached, 1e3) * np.exp(-width) / whole)
