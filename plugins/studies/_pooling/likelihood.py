"""The likelihood of the shared shape, with each plant's scale at its best.

With a scale for every failure or two, its maximum stays biased however many plants there are. So its slope is centred:
the slope that simulated plants have at their true shape is taken off (McCullagh and Tibshirani, 1990).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dstu.plugin import Floats, InputError, Plants, Slopes, find_root, generator

_SPREADS = (0.01, 10.0)
"""The coefficients of variation between which a shape is sought."""
_FIRST_NODES = 9
_WORK, _FEWEST_TABLES, _MOST_TABLES = 12_000, 20, 400


@dataclass(frozen=True, eq=False)
class ShapeLikelihood:
    """Shapes are on their working scale."""

    plants: Plants
    point: Floats
    """It gives the parameters that are held."""
    shape: int
    bias: Floats | None = None
    """Each plant's share of the slope to take off."""
    within: tuple[float, float] | None = None
    """The range of ν to keep to, if any."""

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The shapes of the least scatter and of the greatest."""
        if self.within is not None:
            return self.within
        model, parameter = self.plants.model, self.plants.model.parameters[self.shape]
        least, most = (float(parameter.working(model.guess(1.0, spread)[self.shape])) for spread in _SPREADS)
        # A guess may ignore the scatter, as for a share.
        return (least, most) if abs(most - least) > 1 else (least - 5, least + 5)

    def clipped(self, shapes: Floats) -> Floats:
        return np.clip(shapes, min(self.ends), max(self.ends))

    def points(self, shapes: Floats) -> Floats:
        """For each shape and plant."""
        points = np.tile(self.point, (len(shapes), 1))
        points[:, self.shape] = shapes
        return self.plants.at(points)

    def slopes(self, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood of each shape, its slope and its curvature. A plant with no failure adds nothing."""
        plants, count = self.plants, len(shapes)
        best = plants.fitted(self.points(shapes)).reshape(count * plants.size, -1)
        failing = np.flatnonzero(np.tile(plants.failures > 0, count))
        each = plants.batch(count).take(failing).slopes(best[failing], [plants.scale, self.shape], 2)
        curvatures = each.hessian[:, 1, 1] - np.nan_to_num(_coupling(each) * each.hessian[:, 0, 1])
        value, slope, curvature = (
            np.bincount(failing // plants.size, part).astype(float)
            for part in (each.value, each.gradient[:, 1], curvatures)
        )
        bias = 0.0 if self.bias is None else float(self.bias.sum())
        return value - bias * shapes, slope - bias, curvature

    def maximum(self, near: float | None = None) -> float:
        """The best shape, or one of the `ends` if the likelihood rises all the way there."""
        if near is None:
            nodes = np.linspace(*self.ends, _FIRST_NODES)
            near = float(nodes[np.argmax(np.nan_to_num(self.slopes(nodes)[0], nan=-np.inf))])

        def falling(shapes: Floats) -> tuple[Floats, Floats]:
            _, slope, curvature = self.slopes(shapes)
            return -slope, -curvature

        return float(self.clipped(self._solved(falling, np.array([near]), 1e-3))[0])

    def where_root_is(self, best: float, roots: Floats) -> Floats:
        """The shapes at which the signed root of the likelihood ratio has these values; infinite beyond the `ends`."""
        (top,), _, (curvature,) = self.slopes(np.array([best]))
        error = min((-curvature) ** -0.5, 1.0) if curvature < 0 else 1.0

        def excess(shapes: Floats) -> tuple[Floats, Floats]:
            value, slope, _ = self.slopes(shapes)
            root = np.sign(shapes - best) * np.sqrt(2 * np.maximum(top - value, 0))
            return root - roots, -slope / root

        return self._solved(excess, best + roots * error, 3e-3)

    def _solved(self, rising: Callable[[Floats], tuple[Floats, Floats]], start: Floats, within: float) -> Floats:
        """Its zeros. They are infinite where they lie beyond the `ends`."""

        def inside(shapes: Floats) -> tuple[Floats, Floats]:
            beyond = shapes - self.clipped(shapes)
            value, slope = rising(self.clipped(shapes))
            # A search that has passed an end, and would go on, stops there.
            return np.where(value * beyond < 0, 0, value), np.where(beyond == 0, slope, 0)

        found = find_root(inside, start, within=within, resolution=1e-7, reach=40)
        if np.isnan(found).any():
            raise InputError(
                "The likelihood of the shape of {key} breaks down for these data. Hold it with --fix, or name another "
                "law.",
                key=self.plants.model.key,
            )
        return np.where(found == self.clipped(found), found, np.copysign(np.inf, found - self.clipped(found)))

    def centred(self, shape: float, seed: int) -> "ShapeLikelihood":
        """With the bias that plants of this shape have."""
        plants, rng = self.plants, generator(seed)
        points = self._likely(shape)
        windows, theta = plants.windows(points, rng), plants.theta(points)
        tables = int(np.clip(_WORK / windows.work(plants.model, theta), _FEWEST_TABLES, _MOST_TABLES))
        batch, true = windows.simulate(plants.model, theta, tables, rng), np.tile(points, (tables, 1))
        slopes = np.zeros(batch.size)
        if len(failing := np.flatnonzero(batch.failures() > 0)):
            some = batch.take(failing)
            slopes[failing] = some.slopes(some.fit(true[failing], [plants.scale]).point, [self.shape], 1).gradient[:, 0]
        # The slope at the true scale averages 0, and taking it off removes most of the simulation's noise.
        at_true = batch.slopes(true, [plants.scale, self.shape], 2)
        mean = at_true._replace(hessian=at_true.hessian.reshape(tables, plants.size, 2, 2).mean(axis=0))
        known = at_true.gradient[:, 1] - np.tile(np.nan_to_num(_coupling(mean)), tables) * at_true.gradient[:, 0]
        return replace(self, bias=np.nan_to_num(slopes - known, posinf=0, neginf=0).reshape(tables, -1).mean(axis=0))

    def _likely(self, shape: float) -> Floats:
        """Points to simulate from. A plant's own best scale takes its luck for its nature, and would hide some bias.

        So each is drawn towards the others, as far as their counts look like chance. No bound uses these scales.
        """
        plants, points = self.plants, self.points(np.array([shape]))
        seen, points[..., plants.scale] = plants.failures, np.log(plants.lives.oldest)

        def excess(scale: Floats) -> float:
            points[..., plants.scale] = scale
            return float(np.log(seen.sum() / plants.expected(points).sum()))

        find_root(excess, points[0, 0, plants.scale], 3.0, within=0.01, reach=60)
        alike = np.nan_to_num(plants.expected(points)[0])
        scatter = max(float(((seen - alike) ** 2 - seen).sum() / (alike**2).sum()), 0)
        wanted = np.maximum(alike * (1 + scatter * seen) / (1 + scatter * alike), seen / 2 + 1e-3)
        likely = plants.expecting(points, wanted, within=0.05)[0]
        return np.asarray(np.where(np.isfinite(likely), likely, points[0]))


def _coupling(slopes: Slopes) -> Floats:
    """How far the best scale falls as the shape rises."""
    coupling: Floats = np.where(slopes.hessian[:, 0, 0] < 0, slopes.hessian[:, 0, 1] / slopes.hessian[:, 0, 0], 0)
    return coupling
