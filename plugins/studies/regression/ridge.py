"""Finds the cells whose life the likelihood would lengthen without end, such as a supplier's with no failure.

It would likewise shorten that of a cell whose units had all failed by their first inspection.
"""

from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, Slopes, maximise

from .._covariates.design import Design, null_space

_FAR = 10.0
"""A cell that the search has moved further than this is on its way out. It stops at about 23."""
_NONE = 1e-6


class Ridge(NamedTuple):
    """Directions are in the logarithm of the scale, and then in the slopes."""

    cells: Bools
    """Those that tell nothing at the top of the likelihood."""
    flat: Floats
    """Orthonormal columns: the directions that change no other cell."""
    rising: Floats
    """One of those, in which the likelihood of each of the `cells` rises."""

    def moves(self, gradients: Floats) -> Bools:
        """Whether each of some functions changes along the ridge, and so has no estimate."""
        changes: Bools = np.abs(gradients @ self.flat).max(axis=-1) > _NONE * np.abs(gradients).max(axis=-1)
        return changes


def ridge_of(design: Design, rows: Floats) -> Ridge | None:
    """`rows` has each cell's 1 and its columns for the slopes that are free, with zeros for those that are held."""
    has_failed, has_lasted = design.failed > 0, design.in_cells(design.lives.left > 0) > 0
    settled, moving = has_failed & has_lasted, np.abs(rows).max(axis=0) > 0
    if not (open_ways := null_space(rows[settled][:, moving])).size:
        return None
    gains = np.where(has_failed, -1.0, 1.0)[:, None] * rows[:, moving] @ open_ways
    lengths = np.linalg.norm(gains, axis=1)
    loose = ~settled & (lengths > _NONE)
    gains = gains[loose] / lengths[loose, None]

    # Whatever the law, a cell's likelihood nears its top as −exp(−gain) does, so that stands in for it.
    def objective(points: Floats, _: object) -> Slopes:
        losses = np.exp(-gains @ points[0])
        return Slopes(-losses.sum()[None], (losses @ gains)[None], -((gains.T * losses) @ gains)[None])

    end = maximise(objective, np.zeros((1, gains.shape[1])), range(gains.shape[1])).point[0]
    cells = np.zeros(design.cells, bool)
    cells[loose] = gains @ end > _FAR
    if cells.all() or not (ways := null_space(rows[~cells][:, moving])).size:
        return None
    flat = np.zeros((len(moving), ways.shape[1]))
    flat[moving] = ways
    rising = flat @ ways.T @ open_ways @ end
    cells &= np.abs(rows @ flat).max(axis=1) > _NONE
    return Ridge(cells, flat, rising / (np.abs(rows @ rising).max() or 1))
