"""Measured paths as a problem. As a share of the way to the limit, a step of duration t is N(t/μ, ν²t/μ)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.model import Model
from dstu.core.problem import Problem, Simulator
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints
from dstu.numerics.derivatives import Slopes
from dstu.numerics.draws import generator
from dstu.studies.paths import Steps

SCHEME = Note("scheme", "Simulations repeat the paths' steps, each as long as in the data.")


@dataclass(frozen=True, kw_only=True)
class PathBatch(Batch):
    """Sets of paths with the same steps, each as its two sufficient statistics. `terms` are those of joined lives."""

    steps: int
    duration: float
    constant: float
    progress: Floats
    scatter: Floats

    @classmethod
    def of_steps(cls, model: Model, steps: Steps, distance: float) -> "PathBatch":
        return cls(
            model,
            (),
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
        return own.plus(super().slopes(points, free, order)) if self.terms else own

    def take(self, tables: Ints) -> "PathBatch":
        terms = super().take(tables).terms
        return replace(
            self, terms=terms, size=len(tables), progress=self.progress[tables], scatter=self.scatter[tables]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class PathProblem(Problem):
    """`data` counts each step as a failure, since bound methods judge the size of a sample by its failures."""

    batch: PathBatch
    lives: Problem | None = None
    """The lives of other units, if they are joined. `batch` then has their terms."""

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.batch.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        batch = self.batch
        mu = batch.duration / batch.progress[0]
        own = (mu, float(np.sqrt(mu * batch.scatter[0] / batch.steps)) or 0.5)
        return [own, *(self.lives.guesses() if self.lives else ())]

    def simulator(self, seed: int, size: int) -> Simulator:
        batch, rng = self.batch, generator([seed, 2])
        normal, squares = rng.standard_normal(size), 2 * rng.standard_gamma((batch.steps - 1) / 2, size)
        lives = self.lives.simulator(seed, size) if self.lives else None

        def simulate(point: Floats) -> Batch:
            mu, nu = np.exp(point)
            mean = batch.duration / mu
            progress, scatter = mean + nu * np.sqrt(mean) * normal, nu**2 / mu * squares
            return replace(
                batch, terms=lives(point).terms if lives else (), size=size, progress=progress, scatter=scatter
            )

        return simulate

    @property
    def scheme_note(self) -> Note:
        return SCHEME
