"""A law at the parameters that a result states. Nothing is fitted again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dstu.core.model import Model
from dstu.messages.errors import DstuError
from dstu.numerics.arrays import Floats, Values
from dstu.runtime.registry import registry


@dataclass(frozen=True)
class Law:
    """A law to draw, with its `survival`, `hazard` and `quantile`."""

    model: Model
    theta: tuple[float, ...]
    estimated: bool
    """If not, a lower bound stands in for each estimate that does not exist."""

    @classmethod
    def of(cls, key: str, parameters: Mapping[str, Mapping[str, Any]]) -> "Law | None":
        """None if its plugin is gone, or has other parameters now."""
        try:
            model = registry().model(key)
        except DstuError:
            return None
        if {each.name for each in model.parameters} - set(parameters):
            return None
        stated = [parameters[each.name] for each in model.parameters]
        theta = tuple(each["lower"] if each["estimate"] is None else each["estimate"] for each in stated)
        return None if None in theta else cls(model, theta, all(each["estimate"] is not None for each in stated))

    @property
    def never_failing(self) -> float:
        return float(self.model.never_failing(*self.theta))

    def survival(self, ages: Values) -> Floats:
        return np.asarray(self.model.survival(ages, *self.theta))

    def hazard(self, ages: Values) -> Floats:
        return np.asarray(self.model.hazard(ages, *self.theta))

    def quantile(self, share_failed: Values) -> Floats:
        return np.asarray(self.model.quantile(share_failed, *self.theta))
