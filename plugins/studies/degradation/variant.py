"""A variant of the model of wear says which of its three variances are there. Here each is fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_expit

from dstu.plugin import Floats, Ints

from .differences import Differences, Pooled, Sums, log_likelihood, pooled, shares

Scatter = Literal["wander", "both", "gauge"]
"""Why a unit's readings stray from a straight line: its wear is uneven, the gauge errs, or both."""

_SPLITS = {"wander": -np.inf, "gauge": np.inf}
_REACH = 30.0
"""A ratio of two variances is sought between e^−30 and e^30."""
_NODES = 31
_NEGLIGIBLE = 8.0
"""A posterior's grid leaves out what is less likely than its mode by this much, as a logarithm."""
_MOST_ZOOMS = 8
_SEARCH_NODES, _SEARCH_ZOOMS = 17, 8


class Grid(NamedTuple):
    """Ratios of the variances, with a row for each split and a column for each κ."""

    sums: Sums
    kappa: Floats
    pooled: Pooled
    log_likelihood: Floats
    log_mass: Floats
    """Each node's share of the posterior, but for a constant."""


@dataclass(frozen=True)
class Variant:
    data: Differences
    own_rates: bool
    scatter: Scatter
    gauge: float | None = None
    """The deviation of the gauge's error as a share of the way, if it is held above 0."""

    @property
    def terms(self) -> int:
        return 1 + self.own_rates + (self.scatter == "both")

    def scale(self, sums: Sums) -> Floats | None:
        """σ² for each split, where a held gauge fixes it."""
        return None if self.gauge is None else self.gauge**2 / shares(sums.split[:, None])[1]

    @cached_property
    def maximum(self) -> Grid:
        """The one node at which the likelihood is greatest."""
        grid = self._search(False, _SEARCH_NODES, _SEARCH_ZOOMS, _about_the_best)
        row, column = np.unravel_index(grid.log_likelihood.argmax(), grid.kappa.shape)
        return self._grid(self.data.sums(grid.sums.split[[row]]), grid.kappa[[row]][:, [column]], False)

    @cached_property
    def posterior(self) -> Grid:
        """Nodes across the ratios that the data allow, with the drift and σ² integrated out."""
        return self._search(True, _NODES, _MOST_ZOOMS, _about_the_mass)

    @property
    def support(self) -> float:
        """The greatest restricted log-likelihood, by which variants are compared."""
        return float(self.posterior.log_likelihood.max())

    def _search(self, restricted: bool, nodes: int, zooms: int, narrow: "Narrowing") -> Grid:
        """Narrows a grid of splits, and for each split a grid of κ of its own, so as to follow a curved ridge."""

        def over_kappa(split: Floats) -> Grid:
            sums = self.data.sums(split, for_many_kappas=self.own_rates)
            if not self.own_rates:
                return self._grid(sums, np.zeros((len(split), 1)), restricted)
            typical = sums.weight.sum(axis=1, keepdims=True) / np.count_nonzero(self.data.span)
            ratios = np.tile(np.linspace(-_REACH, _REACH, nodes), (len(split), 1))
            for _ in range(zooms):
                grid = self._grid(sums, np.exp(ratios) / typical, restricted)
                # Jeffreys's prior for a spread between units, times the width of each node.
                prior = log_expit(ratios) + np.log(ratios[:, 1:2] - ratios[:, :1])
                grid = grid._replace(log_mass=grid.log_mass + prior)
                if (narrower := narrow(ratios, grid.log_likelihood, grid.log_mass)) is None:
                    break
                ratios = narrower
            return grid

        if self.scatter != "both":
            return over_kappa(np.array([_SPLITS[self.scatter]]))
        splits = np.linspace(-_REACH, _REACH, nodes)[None]
        for _ in range(zooms):
            grid = over_kappa(splits[0])
            masses = np.logaddexp.reduce(grid.log_mass, axis=1)
            if (narrower := narrow(splits, grid.log_likelihood.max(axis=1)[None], masses[None])) is None:
                break
            splits = narrower
        return grid

    def _grid(self, sums: Sums, kappa: Floats, restricted: bool) -> Grid:
        found = pooled(sums, kappa)
        value = log_likelihood(found, self.data.count, self.scale(sums), restricted)
        if self.scatter != "both":
            return Grid(sums, kappa, found, value, value)
        # The prior is flat in each free deviation while it is small, so it does not shun a variance of 0.
        prior = log_expit(-sums.split) / 2 + (log_expit(sums.split) / 2 if self.gauge is None else 0)
        return Grid(sums, kappa, found, value, value + prior[:, None])


Narrowing = Callable[[Floats, Floats, Floats], Floats | None]
"""From rows of nodes with their log-likelihoods and log-masses to narrower rows, or None if these will do."""


def _about_the_best(nodes: Floats, values: Floats, _: Floats) -> Floats:
    best = values.argmax(axis=1)
    return _between(nodes, best - 1, best + 1)


def _about_the_mass(nodes: Floats, _: Floats, masses: Floats) -> Floats | None:
    matters, count = masses > masses.max(axis=1, keepdims=True) - _NEGLIGIBLE, nodes.shape[1]
    first, last = matters.argmax(axis=1), count - 1 - matters[:, ::-1].argmax(axis=1)
    return None if (last - first > 0.6 * count).all() else _between(nodes, first - 1, last + 1)


def _between(nodes: Floats, first: Ints, last: Ints) -> Floats:
    rows, count = np.arange(len(nodes)), nodes.shape[1]
    low, high = nodes[rows, np.maximum(first, 0)], nodes[rows, np.minimum(last, count - 1)]
    return np.asarray(low[:, None] + (high - low)[:, None] * np.linspace(0, 1, count))
