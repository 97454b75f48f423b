"""Measured paths as a problem. As a share of the way to the limit, a step of duration t is N(t/μ, ν²t/μ)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from dstu.plugin import Floats, Ints, LifeProblem, Lives, Note, Plan, Prior, Problem, Samples, Slopes, generator

from .checks import LEAST_NU, LEVEL, doubts_of_held
from .paths import Increments

SCHEME = Note("scheme", "Simulations repeat the paths' steps, each as long as in the data.")
CONFLICT = Note(
    "paths-and-lives-differ",
    "The lives and the paths disagree about μ. Check the limit, or give --nu-only to take μ from the lives alone.",
    severity="blocks",
)


class Wear(NamedTuple):
    """The steps of all paths, how far a new unit is from the limit, and perhaps the lives of other units."""

    steps: Increments
    distance: float
    lives: Lives | None = None
    plan: Plan | None = None
    doubts: Sequence[Note] = ()
    """What the steps say against one steady drift."""


def has_scatter(steps: Increments, distance: float) -> bool:
    return bool(np.sqrt(steps.scatter / len(steps.owner) / (steps.drift * distance)) >= LEAST_NU)


@dataclass(frozen=True, kw_only=True)
class PathSamples(Samples):
    """Sets of paths with the same steps, each as its two sufficient statistics."""

    steps: int
    duration: float
    constant: float
    progress: Floats
    scatter: Floats
    size: int = 1
    lives: Samples | None = None
    """Joined lives, one table for each set."""

    @classmethod
    def of_steps(cls, steps: Increments, distance: float) -> "PathSamples":
        return cls(
            steps=len(steps.duration),
            duration=float(steps.duration.sum()),
            constant=-float(np.log(2 * np.pi * distance**2 * steps.duration).sum()) / 2,
            progress=np.array([steps.change.sum() / distance]),
            scatter=np.array([steps.scatter / distance**2]),
        )

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        mu, weight = np.exp(points[:, 0]), np.exp(-2 * points[:, 1])
        seen, expected = self.progress * np.sqrt(mu / self.duration), np.sqrt(self.duration / mu)
        within = mu * self.scatter
        squares = weight * (within + (seen - expected) ** 2)
        tilt, bend = weight * (within + seen**2 - expected**2), weight * (within + seen**2 + expected**2)
        value = self.constant + self.steps * (points[:, 0] / 2 - points[:, 1]) - squares / 2
        gradient = np.stack([(self.steps - tilt) / 2, squares - self.steps], axis=-1)
        hessian = np.array([[-bend / 2, tilt], [tilt, -2 * squares]]).transpose(2, 0, 1)
        own = Slopes(value, gradient[:, list(free)], hessian[:, list(free)][:, :, list(free)])
        return own.plus(self.lives.slopes(points, free, order)) if self.lives else own

    def take(self, tables: Ints) -> "PathSamples":
        lives = self.lives and self.lives.take(tables)
        return replace(
            self, lives=lives, size=len(tables), progress=self.progress[tables], scatter=self.scatter[tables]
        )


class PathProblem(Problem):
    data: Wear
    takes_any_law = False

    @cached_property
    def joined(self) -> LifeProblem | None:
        lives, plan = self.data.lives, self.data.plan
        return LifeProblem(self.model, lives, plan, self.priors, self.free) if lives and plan else None

    @cached_property
    def _samples(self) -> PathSamples:
        steps = self.data.steps
        if not self.is_free(self.parameters[1].name):
            # Under a held ν the scatter would speak of μ, and a ν that is a little wrong would outvote the drift.
            steps = Increments(steps.owner[:1], steps.middle[:1], steps.duration.sum()[None], steps.change.sum()[None])
        return replace(
            PathSamples.of_steps(steps, self.data.distance), lives=self.joined.batch if self.joined else None
        )

    @property
    def sample_size(self) -> int:
        """A step tells as much as a failure does."""
        return self._samples.steps + self.counts[1]

    @property
    def counts(self) -> tuple[int, int]:
        units = int(np.count_nonzero(np.bincount(self.data.steps.owner)))
        return units, self.data.lives.failures if self.data.lives else 0

    @property
    def tells_nu(self) -> bool:
        return has_scatter(self.data.steps, self.data.distance)

    @property
    def takes_general_nu(self) -> bool:
        """The general range is that of lives, and would pull a posterior away from what the paths show."""
        return not self.tells_nu

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self._samples.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        paths = self._samples
        mu = paths.duration / paths.progress[0]
        own = (mu, float(np.sqrt(mu * paths.scatter[0] / paths.steps)) or 0.5)
        return [own, *(self.joined.guesses() if self.joined else ())]

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Samples]:
        paths, rng = self._samples, generator([seed, 2])
        normal, squares = rng.standard_normal(size), 2 * rng.standard_gamma((paths.steps - 1) / 2, size)
        lives = self.joined.simulator(seed, size) if self.joined else None

        def simulate(point: Floats) -> Samples:
            mu, nu = np.exp(point)
            mean = paths.duration / mu
            progress, scatter = mean + nu * np.sqrt(mean) * normal, nu**2 / mu * squares
            return replace(paths, lives=lives(point) if lives else None, size=size, progress=progress, scatter=scatter)

        return simulate

    @property
    def scheme_note(self) -> Note:
        return SCHEME

    def checks(self, unit: str) -> Iterator[Note]:
        yield from self.data.doubts
        mu, nu = (None if self.is_free(each.name) else self.priors[each.name] for each in self.parameters)
        yield from doubts_of_held(self.data.steps, self.data.distance, mu, nu)
        if self.joined:
            yield from self.joined.checks(unit)
            yield from [CONFLICT] * self._sources_differ(self.joined)

    def _sources_differ(self, lives: LifeProblem) -> bool:
        """Each source may take its own μ, at the paths' ν. With no failure, the lives' best is a chance of 1."""
        paths = replace(self, data=self.data._replace(lives=None)).maximum
        if paths is None or self.maximum is None:
            return False
        alone = lives.holding(self.parameters[1].name, Prior.exactly(float(np.exp(paths.point[1])))).maximum
        gain = paths.value + (alone.value if alone else 0.0) - self.maximum.value
        return bool((alone or not lives.failures) and chdtrc(1, max(2 * gain, 0)) < LEVEL)


class LivesOfPaths(LifeProblem):
    """Lives whose ν comes from paths. The standard has no formulas for that."""

    standard_applies = takes_any_law = False
