"""A test at several stresses, and what it can say against the relation."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from dstu.plugin import Note, Prior

from .._covariates.beyond import beyond_the_data
from .._covariates.design import null_space, with_ones
from .._covariates.problem import CovariateProblem

_LEVEL = 0.01
_FEWEST_TO_CHECK = 5

LENGTHENS = Note(
    "stress-lengthens-life",
    "In these data a higher {column} gives a longer life. Check the column.",
    severity="limits",
)
CONTRADICTED = Note(
    "slope-contradicted",
    "The failures at the several stresses contradict {name} = {value:given}, and point to {found:rough}. "
    "Check the value, or leave it out of --fix to fit it.",
    severity="blocks",
)
DISAGREE = Note(
    "levels-disagree",
    "The stresses do not share one shape and this relation. The way of failing may change between them.",
    severity="blocks",
)
CARRIED = Note("", "With every age carried to service: {note}")
SCHEME = Note("scheme", "Simulations repeat the test at each stress, with the same units and ages.")


class StressProblem(CovariateProblem):
    """The stated conditions are those of service, and each stress has one slope."""

    @property
    def scheme_note(self) -> Note:
        return SCHEME

    def describe(self, unit: str) -> Note | None:
        return self.residuals.describe(unit) if self.residuals else None

    def checks(self, unit: str) -> Iterator[Note]:
        if self.maximum is None or self.residuals is None:
            return
        yield from (note.within(CARRIED) for note in self.residuals.checks(unit))
        yield from self.doubts({})

    def doubts(self, held: Mapping[str, float]) -> Iterator[Note]:
        """What the stresses say against the relation, and against those of its free slopes that the user has `held`."""
        if self.agreement is not None and self.agreement < _LEVEL:
            yield DISAGREE
        slopes = self.top[0][self.first_slope :].tolist()
        for stress, parameter, slope in zip(self.data.covariates, self.data.slopes, slopes, strict=True):
            name, value = parameter.name, held.get(parameter.name)
            if value is not None and self._chance_at(name, value) < _LEVEL:
                yield CONTRADICTED(name=name, value=value, found=slope)
            # Whoever holds a negative slope expects just this.
            if slope < 0 and self.is_free(name) and (value is None or value >= 0):
                note = LENGTHENS(column=stress.term.column)
                yield replace(note, severity="blocks") if self._chance_at(name, 0.0) / 2 < _LEVEL else note
        yield from beyond_the_data(self)

    def _chance_at(self, name: str, slope: float) -> float:
        """The p-value of a slope, by the likelihood ratio."""
        return self.chance_of(2 * (self.top[1] - self.holding(name, Prior.exactly(slope)).top[1]))

    @cached_property
    def agreement(self) -> float | None:
        """The p-value of the likelihood ratio against a law of its own at each stress that has enough failures."""
        design = self.data
        tops = {
            cell: each.maximum.value
            for cell, (_, each) in enumerate(self.strata)
            if each.failures >= _FEWEST_TO_CHECK and each.maximum
        }
        fitted = [index - self.first_slope for index in self.free if index >= self.first_slope]
        if (freedom := len(tops) * (len(self.free) - len(fitted)) - len(self.free)) <= 0:
            return None
        if null_space(with_ones(design.columns[list(tops)][:, fitted])).size:
            return None
        joint = replace(self, data=design.take(np.isin(design.cell, list(tops)))).maximum
        return joint and float(chdtrc(freedom, max(2 * (sum(tops.values()) - joint.value), 0)))
