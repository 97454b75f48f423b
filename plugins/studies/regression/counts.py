"""How many failures each effect rests on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Side

from .._covariates.design import Design
from .small_samples import Split


class Counts(NamedTuple):
    splits: Sequence[Mapping[Side, Split]]
    """For each slope and side. A category sets a level against its first, and a number its high end against its low."""
    as_stated: float
    """The fewest failures that any term has on the side of the stated conditions."""
    share_failed: float
    """Of the units in a typical failure's cell."""

    @classmethod
    def of(cls, design: Design) -> "Counts":
        units, splits, stated = design.in_cells(), [], []
        tallies = np.array([design.failed, design.in_cells(design.lives.exact), units])
        for index, each in enumerate(design.covariates):
            if each.levels:
                places = design.values[:, index].astype(np.intp)
                ends = np.transpose([np.bincount(places, tally, len(each.levels)) for tally in tallies])
                stated.append(ends[int(each.stated), 0])
            else:
                # A unit counts towards each end by its nearness to it.
                column = design.columns[:, design.places(index)[0]]
                nearness = (column - column.min()) / np.ptp(column)
                ends = np.array([tallies @ (1 - nearness), tallies @ nearness])
                stated.append(ends[int(column.max() + column.min() < 0), 0])
            splits += [{Side.LOWER: _split(high, ends[0]), Side.UPPER: _split(ends[0], high)} for high in ends[1:]]
        return cls(splits, float(min(stated)), float(design.failed @ (design.failed / units)) / design.failed.sum())

    @property
    def fewest(self) -> float:
        return min(split.own for sides in self.splits for split in sides.values())


def _split(own: Floats, others: Floats) -> Split:
    failures, exact, units = own.tolist()
    return Split(failures, float(others[0]), 1 - exact / units if units else 1.0)
