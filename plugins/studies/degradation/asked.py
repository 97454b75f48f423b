"""What is asked of each measured unit, and whose figure the requirement is about."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dstu.plugin import Context, GroupData, InputError

from .options import EACH_UNIT, QUESTION, DegradationOptions


@dataclass(frozen=True)
class Asked:
    gamma: float
    horizon: float | None
    requirement: Mapping[str, Any] | None = None
    of_each_unit: bool = True
    """Whether the least residual life leads the answer, and any requirement is about it."""
    is_groups_question: bool = False

    @property
    def figure(self) -> str:
        """The key in a unit's row of the figure that decides."""
        return str(self.requirement["name"]) if self.requirement and self.of_each_unit else "gamma_life"

    @property
    def figures(self) -> list[str]:
        return ["gamma_life", "mean_life", *["reliability"] * (self.horizon is not None)]

    @classmethod
    def of(cls, context: Context, options: DegradationOptions) -> "Asked":
        gamma, horizon, required = context.settings.gamma[0], options.horizon, context.settings.require
        is_own = isinstance(context.data, GroupData) and context.data.question() == QUESTION
        if required is None:
            context.ignore("require_of")
            return cls(gamma, horizon, None, not options.specimens, is_own)
        if options.specimens or not (options.require_of == EACH_UNIT if options.require_of else is_own):
            return cls(gamma, horizon, required, False, is_own)
        if "duration" in required:
            raise InputError(
                "Each unit has an age of its own, so a requirement of each cannot name one. Write it like at:{time:g}="
                "{least:g}, or give --require-of new-unit.",
                time=required["duration"],
                least=required["least"],
            )
        if horizon is not None and required.get("time", horizon) != horizon:
            raise InputError(
                "--require is about lasting {time:g} more, and --horizon is {horizon:g}. Give one time for both.",
                time=required["time"],
                horizon=horizon,
            )
        return cls(required.get("gamma", gamma), required.get("time", horizon), required, True, is_own)
