"""The likelihood's sums for many short paths, with all units taking each step of the elimination together.

LAPACK goes down one long chain, in which each division waits for the one before, and then back again.
"""

import numpy as np

from dstu.plugin import Floats, Ints


class Abreast:
    def __init__(self, counts: Ints, duration: Floats, rest: Floats) -> None:
        """`counts` are each unit's steps. With the longest paths first, those that have an n-th step are a slice."""
        order = np.argsort(-counts, kind="stable")
        starts, self._places = (np.cumsum(counts) - counts)[order], np.argsort(order)
        widths = len(counts) - np.cumsum(np.bincount(counts))[:-1]
        steps = (starts[:width] + place for place, width in enumerate(widths))
        self._steps = [(duration[each], rest[each]) for each in steps]

    def products(self, wander: float, gauge: float) -> tuple[float, float, Floats, Floats]:
        """ln |C| and restᵀC⁻¹rest in all, and each unit's ΔtᵀC⁻¹Δt and ΔtᵀC⁻¹rest, for C = b·diag(Δt) + g·D."""
        log_determinant = squares = 0.0
        weight, lean, inverse, of_time, of_rest = (np.zeros(len(self._places)) for _ in range(5))
        for duration, rest in self._steps:
            width = len(duration)
            carried = gauge * inverse[:width]
            pivot = wander * duration + gauge * (2 - carried)
            inverse = 1 / pivot
            of_time, of_rest = duration + carried * of_time[:width], rest + carried * of_rest[:width]
            scaled = inverse * of_time
            weight[:width] += scaled * of_time
            lean[:width] += scaled * of_rest
            squares += np.einsum("i,i,i", inverse, of_rest, of_rest)
            log_determinant += np.log(pivot).sum()
        return log_determinant, squares, weight[self._places], lean[self._places]
