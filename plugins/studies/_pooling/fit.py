"""A law fitted to several plants, which gives any figure of each with its bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dstu.plugin import (
    Bools,
    Context,
    Estimand,
    Floats,
    InputError,
    Ints,
    LifeProblem,
    Lives,
    Log,
    Model,
    Note,
    Plan,
    Plants,
    Prior,
    Settings,
    Side,
    words,
)

from .._never_failing import NEVER_FAIL
from .likelihood import ShapeLikelihood
from .scales import between, scale_limits
from .shape import Shape, shared_shape

NO_SHAPE = Note(
    "nothing-to-share",
    "The law {model} has no shape to learn here, so the plants have nothing to share. Each bound rests on one plant's "
    "own failures.",
)
NOT_MEASURED = Note(
    "level-not-measured",
    "The shared parameter {name} can lie at the end of its range, so the bounds are not known to hold their level. "
    "Hold it with --fix {name}=VALUE for bounds that do.",
    severity="limits",
)


@dataclass(frozen=True)
class Sharing:
    """A law, which of its parameters the plants share, and what was known beforehand."""

    model: Model
    settings: Settings
    priors: Mapping[str, Prior]
    origins: Log
    """Where the priors came from."""
    scale: int
    shape: int | None
    is_held: bool
    """Whether the settings leave nothing of the shape to learn."""

    @classmethod
    def of(cls, context: Context) -> "Sharing":
        model, settings, origins = context.law(), context.settings, Log()
        priors, parameters = context.priors(log=origins), list(enumerate(model.parameters))
        open_ = [(place, each) for place, each in parameters if each.name not in priors or priors[each.name].ranged]
        if not (scales := [place for place, each in open_ if each.scales_time]):
            raise InputError(
                "Each plant needs a scale of its own, and here the law {key} has none to estimate. Do not --fix it, "
                "or name another law.",
                key=model.key,
            )
        shapes = [place for place, each in open_ if not each.scales_time]
        if spare := [model.parameters[place].name for place in (*scales[1:], *shapes[1:])]:
            raise InputError(
                "Plants can share one shape, and the law {key} has more parameters to estimate. Hold the rest with "
                "{options:sentences}, or name another law.",
                key=model.key,
                options=[words("--fix {name}=VALUE", name=name) for name in spare],
            )
        shape = next(iter(shapes or [place for place, each in parameters if not each.scales_time]), None)
        return cls(model, settings, priors, origins, scales[0], shape, not shapes or settings.nu is not None)

    @property
    def name(self) -> str | None:
        return None if self.shape is None else self.model.parameters[self.shape].name

    @property
    def symbol(self) -> str:
        return "ν" if self.name == "nu" else self.name or ""

    @property
    def point(self) -> Floats:
        """With each parameter at its prior, or at 0 on the working scale."""
        known = [(each, self.priors.get(each.name)) for each in self.model.parameters]
        return np.array([each.working(prior.value) if prior else 0.0 for each, prior in known])

    def fit(self, lives: Lives, owner: Ints, plan: Plan, log: Log) -> "PooledFit":
        plants, settings = Plants.of(self.model, lives, owner, self.scale), self.settings
        prior, shape = self.priors.get(self.name or ""), None
        if self.shape is not None and prior is not None and self.is_held:
            shape = Shape.held(self.model.parameters[self.shape], prior, settings.confidence)
        elif self.shape is not None:
            plain = ShapeLikelihood(plants, self.point, self.shape)
            shape = shared_shape(plain, self.symbol, prior, settings.free_nu, settings.confidence, settings.seed, log)
        if self.is_held:
            log.warn(NO_SHAPE(model=self.model.key))
        is_learnt = shape is not None and shape.likelihood is not None
        if is_learnt and self.shape is not None and self.model.parameters[self.shape].closed:
            log.warn(NOT_MEASURED(name=self.name))
        theta = [each.natural(at) for each, at in zip(self.model.parameters, self.point, strict=True)]
        if self.model.never_failing(*theta):
            log.warn(NEVER_FAIL(model=self.model.key))
        # Of a shape that is learnt, the prior's own value plays no part.
        for note in self.origins.steps:
            if not is_learnt or note.code == "parameter-fixed":
                log.step(note)
        if not (shape and shape.is_free):
            log.warn(*self.origins.warnings)
        is_free = shape is not None and shape.is_free
        free = (self.scale, self.shape) if is_free and self.shape is not None else (self.scale,)
        together = LifeProblem(self.model, lives, plan, self.priors, tuple(sorted(free)), settings.confidence)
        return PooledFit(self, plants, shape, together, owner)


@dataclass(frozen=True, eq=False)
class PooledFit:
    sharing: Sharing
    plants: Plants
    shape: Shape | None
    together: LifeProblem
    """All the lives under one scale."""
    owner: Ints

    @property
    def is_learnt(self) -> bool:
        return self.shape is not None and self.shape.likelihood is not None

    @property
    def shape_figures(self) -> dict[str, Any] | None:
        """For a result. The `estimate` is the likelihood's maximum. The plants' figures use the `corrected` one."""
        if self.shape is None or self.sharing.shape is None:
            return None
        stated, top = self.shape.stated, self.shape.most_likely
        parameter = self.sharing.model.parameters[self.sharing.shape]
        estimate = stated.estimate if top is None else float(parameter.natural(top))
        more = {"estimate": estimate, "corrected": stated.estimate, "learnt": self.is_learnt}
        known = self.sharing.priors.get(parameter.name)
        return {"name": parameter.name, **stated.to_dict(), **more, "known": known and [known.low, known.high]}

    def points(self, shapes: Floats) -> Floats:
        points = np.tile(self.sharing.point, (len(shapes), 1))
        if self.sharing.shape is not None:
            points[:, self.sharing.shape] = shapes
        return self.plants.at(points)

    @cached_property
    def best(self) -> Floats:
        """Each plant's estimate (plants, p). Its scale is infinite if it has no failure."""
        best: Floats = self.plants.fitted(self.points(np.array([self.shape.estimate if self.shape else 0])))[0]
        return best

    @cached_property
    def log_likelihood(self) -> float | None:
        """At the plain maximum, with no correction of bias."""
        best = self.best
        if self.shape and self.shape.most_likely is not None:
            best = self.plants.fitted(self.points(np.array([self.shape.most_likely])))[0]
        if not len(failing := np.flatnonzero(self.plants.failures)):
            return None
        return float(self.plants.batch().take(failing).slopes(best[failing]).value.sum())

    @cached_property
    def _region(self) -> tuple[Floats, Floats, Floats]:
        """Points (any, plants, p) that the data allow, and each plant's least and greatest scale."""
        shape = self.shape or Shape.of_none(self.sharing.settings.confidence)
        points = self.points(shape.nodes)
        low, high = scale_limits(self.plants, points, shape.room)
        scales = between(low, high, float(np.log(self.plants.lives.oldest)))
        region = np.array([points] * len(scales))
        region[..., self.sharing.scale] = scales
        return region.reshape(-1, *points.shape[1:]), low.min(axis=0), high.max(axis=0)

    @cached_property
    def _has_estimate(self) -> Bools:
        """Not with no failure, nor if all had failed by their first inspection: any short enough scale fits that."""
        has_lasted = np.bincount(self.plants.owner, self.plants.lives.left > self.plants.lives.entry) > 0
        found: Bools = np.isfinite(self.best).all(axis=1) & has_lasted
        return found

    def scales(self) -> tuple[Floats, Floats, Floats]:
        """Each plant's estimate and bounds, with NaN for those that do not exist."""
        ends = (np.where(self._has_estimate, self.best[:, self.sharing.scale], np.nan), *self._region[1:])
        estimate, lower, upper = (np.where(np.isfinite(each), np.exp(each), np.nan) for each in ends)
        return estimate, lower, upper

    def estimate(self, estimand: Estimand, which: slice = slice(None)) -> Floats:
        """For each plant. With no failure there is none."""
        quantity, best = estimand.quantity(self.together), self.best[which]
        found, values = self._has_estimate[which], np.full(len(best), np.nan)
        if found.any():
            values[found] = quantity.natural(quantity.working(best[found]))
        return values

    def limit(self, estimand: Estimand, side: Side, which: slice = slice(None)) -> Floats:
        """For each plant. There is no upper one where the scale has none."""
        quantity, (region, low, high) = estimand.quantity(self.together), self._region
        worst = side * np.fmax.reduce(side * np.asarray(quantity.working(region[:, which])), axis=0)
        if side is Side.UPPER:
            return np.where(np.isfinite(high[which]), quantity.natural(worst), np.nan)
        # A figure from new falls to nothing with the scale.
        return np.asarray(quantity.natural(np.where(np.isinf(low[which]) & (not estimand.from_age), -np.inf, worst)))

    def problem_of(self, plant: int) -> LifeProblem:
        """One plant's own lives, with the shape held between its shared bounds."""
        priors = dict(self.sharing.priors)
        if self.shape and self.sharing.shape is not None:
            parameter = self.sharing.model.parameters[self.sharing.shape]
            ends = np.array([self.shape.estimate, self.shape.nodes[0], self.shape.nodes[-1]])
            priors[parameter.name] = Prior(*parameter.natural(ends).tolist())
        lives = self.together.data.take(self.owner == plant)
        return replace(self.together, data=lives, priors=priors, free=(self.sharing.scale,))
