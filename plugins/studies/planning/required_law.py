"""The laws that just meet a requirement: one for each ν in its range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dstu.plugin import Context, Floats, InputError, Model, Note, Problem, phrase

from .._known_law import KnownLaw, given_law

WORST_NU = Note("worst-nu", "The plan holds at the worst ν from {low:rough} to {high:rough}.")
_SHAPE_NODES = 129


@dataclass(frozen=True)
class RequiredLaw:
    shape: KnownLaw
    requirement: Mapping[str, Any]
    others: Sequence[tuple[Model, list[Floats]]] = ()
    """Further laws that a demonstration must rule out, with the parameters at which they just meet the requirement."""

    @classmethod
    def of(cls, context: Context) -> "RequiredLaw":
        settings, log = context.settings, context.log
        if settings.require is None or "duration" in settings.require:
            raise InputError("Give a requirement from new, such as --require mean=10000, 95%=5000 or at:8760=0.99.")
        if (settings.series or 1) > 1:
            raise InputError("A test is of single units, and this requirement is for a series. Give --series 1.")
        # An indicator serves only to say what a bare requirement is about.
        about = {"gamma": (settings.require.get("gamma"),), "at": (settings.require.get("time"),), "interval": None}
        context.ignore(*(name for name, value in about.items() if getattr(settings, name) != value))
        shape = given_law(context)
        name = shape.model.parameters[shape.scale_index].name
        if shape.scaled:
            raise InputError("The test is to judge the scale, so leave out --fix {name}.", name=name)
        if shape.nu_range:
            log.step(WORST_NU(low=shape.nu_range[0], high=shape.nu_range[1]))
        law = cls(shape, settings.require)
        if not (law.at(law.least)[shape.scale_index] > 0).all():
            if shape.model.never_failing(*shape.theta) > 0:
                raise InputError(
                    "Under this {key} law, so few units can ever fail that the requirement is met at any scale. There "
                    "is nothing for a test to show.",
                    key=shape.model.key,
                )
            raise InputError(
                "This {key} law has no finite mean. Require a γ-percent life instead.", key=shape.model.key
            )
        return law

    @property
    def least(self) -> float:
        return float(self.requirement["least"])

    @property
    def is_probability(self) -> bool:
        return "time" in self.requirement

    def said(self, level: float, unit: str | None) -> Note:
        values = {**self.requirement, "level": level, "unit": unit}
        if self.is_probability:
            return phrase("P({time:given} {unit}) = {level:given}", **values)
        if "gamma" in values:
            return phrase("a {gamma:percent} life of {level:given} {unit}", **values)
        return phrase("a mean life of {level:given} {unit}", **values)

    def at(self, level: float, nominal: bool = False) -> list[Floats]:
        """The parameters at which the required indicator is `level`, across ν's range or at its `nominal` value."""
        theta = [np.array([each]) for each in self.shape.theta] if nominal else self.shape.across_range()
        return self._scaled(self.shape.model, theta, level)

    def _scaled(self, model: Model, theta: list[Floats], level: float) -> list[Floats]:
        """`theta` has a scale of 1."""
        wanted = self.requirement
        if self.is_probability:
            scale = wanted["time"] / model.quantile(1 - level, *theta)
        else:
            scale = level / (model.quantile(1 - wanted["gamma"], *theta) if "gamma" in wanted else model.mean(*theta))
        return [
            np.asarray(scale) if each.scales_time else own for each, own in zip(model.parameters, theta, strict=True)
        ]

    def under_any_law(self, problems: Sequence[Problem]) -> "RequiredLaw":
        """With the laws of these problems too, each across its range of shapes."""
        others = []
        for each in problems:
            values = each.values(each.across_range(each.starts[0], _SHAPE_NODES))
            pairs = zip(each.model.parameters, values, strict=True)
            theta = [np.ones(np.shape(own)) if parameter.scales_time else np.asarray(own) for parameter, own in pairs]
            others.append((each.model, self._scaled(each.model, theta, self.least)))
        return replace(self, others=others)

    @property
    def _just_meeting(self) -> list[tuple[Model, list[Floats]]]:
        return [(self.shape.model, self.at(self.least)), *self.others]

    def least_share_failed(self, duration: float) -> float:
        """Of units that only just meet the requirement."""
        return min(float(np.min(model.cdf(duration, *theta))) for model, theta in self._just_meeting)

    def share_failed(self, duration: float, level: float, nominal: bool = False) -> Floats:
        return np.asarray(self.shape.model.cdf(duration, *self.at(level, nominal)))

    def time_to_fail(self, share: float) -> float:
        """The time by which at least this share fail, of units that only just meet the requirement."""
        return max(float(np.max(model.quantile(share, *theta))) for model, theta in self._just_meeting)
