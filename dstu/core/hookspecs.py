"""The whole plugin surface. A hook only hands over objects; the behaviour lives on them."""

from collections.abc import Iterable

import pluggy

from dstu.core.model import Model
from dstu.core.protocols import BoundMethod, Estimator, Plan

hookspec = pluggy.HookspecMarker("dstu")
hookimpl = pluggy.HookimplMarker("dstu")


class Hooks:
    @hookspec
    def dstu_models(self) -> Iterable[Model]:
        """Laws of life."""
        return ()

    @hookspec
    def dstu_plans(self) -> Iterable[Plan]:
        """Test plans."""
        return ()

    @hookspec
    def dstu_estimators(self) -> Iterable[Estimator]:
        """Estimators."""
        return ()

    @hookspec
    def dstu_bounds(self) -> Iterable[BoundMethod]:
        """Bound methods."""
        return ()
