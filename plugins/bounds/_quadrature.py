"""Finds where densities of one variable have their mass, from few values: a likelihood can be costly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from dstu.plugin import Floats, Values

_DROP = 16.0
"""How far below its peak a log-density is still worth following."""
_CUT_OFF_DROP = _DROP / 3
"""An end of the scan that is nearer the peak than this, at 0.5% of its density, hides mass beyond it."""
_FLOOR = 60.0
"""Log-densities are held at this far below the peak: the mass is nil, and −∞ would spoil the interpolation."""
_MAX_ZOOMS = 12
"""Each zoom on a narrow peak shrinks the span many times over, so this many exhaust a float."""
_WELL_FILLED = 0.7
"""Once the mass spans this share of the nodes, another zoom would gain little."""
_QUANTILE_NODES = 1025
"""Quantiles are interpolated linearly, so they need a fine grid. It costs no further values of the density."""


class Slices(NamedTuple):
    """Log-densities, one a row, each at evenly spaced nodes that span its mass."""

    nodes: Floats
    logs: Floats
    cut_off: Values
    """Whether a density was still high at an end of the search."""

    @classmethod
    def of(cls, log_density: Callable[[Floats, Values], Floats], scan: Floats, size: int) -> "Slices":
        """Zoom in from the rows of `scan`. `log_density(x, rows)` is asked only for rows that are not settled."""
        rows = np.arange(len(scan))
        nodes, logs = np.zeros((len(scan), size)), np.zeros((len(scan), size))
        x, y = scan, log_density(scan, rows)
        cut_off = y[:, [0, -1]].max(axis=1) > y.max(axis=1) - _CUT_OFF_DROP
        for _ in range(_MAX_ZOOMS):
            first, last = _span_of_mass(y)
            # The scan is uneven, so every row is zoomed at least once.
            again = np.full(len(rows), x is scan) | (last - first < _WELL_FILLED * size)
            if not again.any():
                break
            rows, x = rows[again], np.linspace(x[again, first[again]], x[again, last[again]], size, axis=1)
            y = log_density(x, rows)
            nodes[rows], logs[rows] = x, y
        return cls(nodes, logs, cut_off)

    def refined(self, size: int) -> tuple[Floats, Floats]:
        """`size` nodes a row, and the logarithm of the mass between each two."""
        x = np.linspace(self.nodes[:, 0], self.nodes[:, -1], size, axis=1)
        peak = self.logs.max(axis=1, keepdims=True)
        y = cubic(np.fmax(self.logs - peak, -_FLOOR), 2 * size - 1)
        # Simpson's rule in each cell.
        heights = np.exp(y[:, :-1:2]) + 4 * np.exp(y[:, 1::2]) + np.exp(y[:, 2::2])
        return x, peak + np.log(heights / 6 * np.diff(x))

    def log_masses(self) -> Floats:
        masses: Floats = logsumexp(self.refined(2 * self.nodes.shape[1])[1], axis=1)
        return masses

    def quantiles(self, shares: Floats) -> Floats:
        x, logs = self.refined(_QUANTILE_NODES)
        masses = np.exp(np.fmax(logs - logs.max(axis=1, keepdims=True), -_FLOOR))
        below = np.cumsum(np.pad(masses, ((0, 0), (1, 0))), axis=1)
        return np.array([np.interp(shares * sums[-1], sums, row) for sums, row in zip(below, x, strict=True)])


def _span_of_mass(logs: Floats) -> tuple[Values, Values]:
    """For each row, the indices of the nodes just outside those that are near its peak."""
    high, count = logs >= logs.max(axis=1, keepdims=True) - _DROP, logs.shape[1]
    return np.maximum(high.argmax(axis=1) - 1, 0), np.minimum(count - high[:, ::-1].argmax(axis=1), count - 1)


def cubic(values: Floats, size: int) -> Floats:
    """Evenly spaced `values` at `size` even places along the last axis, each from its four nearest."""
    count = values.shape[-1]
    places = np.linspace(0, count - 1, size)
    first = np.clip(places.astype(int) - 1, 0, count - 4)
    u = places - first
    a, b, c, d = (values[..., first + step] for step in range(4))
    # Newton's forward-difference formula.
    curve: Floats = a + u * (b - a + (u - 1) / 2 * (c - 2 * b + a + (u - 2) / 3 * (d - 3 * c + 3 * b - a)))
    return curve
