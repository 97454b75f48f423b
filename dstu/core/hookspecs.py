"""The whole plugin surface. A hook only hands over objects; the behaviour lives on them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

# The list of commands needs the hooks, and should not wait for NumPy.
if TYPE_CHECKING:
    from dstu.core.model import Model
    from dstu.core.plan import Plan
    from dstu.core.protocols import BoundMethod, Estimator
    from dstu.core.question import Question

hookspec = pluggy.HookspecMarker("dstu")
hookimpl = pluggy.HookimplMarker("dstu")


class Hooks:
    @hookspec
    def dstu_models(self) -> "Iterable[Model]":
        """Laws of life."""
        return ()

    @hookspec
    def dstu_plans(self) -> "Iterable[Plan]":
        """Test plans."""
        return ()

    @hookspec
    def dstu_estimators(self) -> "Iterable[Estimator]":
        """Estimators."""
        return ()

    @hookspec
    def dstu_bounds(self) -> "Iterable[BoundMethod]":
        """Bound methods."""
        return ()

    @hookspec
    def dstu_studies(self) -> "Iterable[Question]":
        """Kinds of study."""
        return ()
