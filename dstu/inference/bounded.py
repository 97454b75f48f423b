"""What a fit says when it is asked for bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dstu.inference.cross_check import compare_bounds
from dstu.messages.notes import Log, Note, phrase
from dstu.results.figures import Figures, Indicator
from dstu.results.layout import as_text

_ESTIMATE, _NO_ESTIMATE = phrase("The estimate of {label} is {estimate}."), phrase("There is no estimate of {label}.")
_LOWER, _NO_LOWER = (
    phrase("With {confidence:percent} confidence, it is at least {lower}."),
    phrase("It has no lower bound."),
)
_UPPER, _NO_UPPER = (
    phrase("With {confidence:percent} confidence, it is at most {upper}."),
    phrase("It has no upper bound."),
)


@dataclass(frozen=True)
class Bounded:
    """The bounds of some estimands by a fit's method, and by the cross-check if there is one."""

    figures: Figures
    cross_check: Figures | None
    steps: Sequence[Note]
    of_method: Sequence[Note]
    """The warnings that the bound methods gave."""
    of_figures: Sequence[Note]
    """Those that can be read off the figures, such as an age far beyond the data."""
    relied_on: Figures | None = None
    """The any-law bounds, where the settings rely on them."""

    @property
    def warnings(self) -> list[Note]:
        """The fit's own apply too."""
        return [*self.of_method, *self.of_figures]

    @property
    def compared(self) -> Log:
        """A warning where the main bounds claim more than those to rely on, and a step where they claim less."""
        return compare_bounds(self.figures, self.relied_on or self.cross_check) if self.cross_check else Log()

    def widest(self, index: int) -> Indicator:
        """An indicator with bounds that claim no more than the cross-check's; or the any-law ones, if relied on."""
        own = self.figures.indicators[index]
        if self.relied_on is not None:
            return replace(self.relied_on.indicators[index], estimate=own.estimate)
        if self.cross_check is None:
            return own
        checked = self.cross_check.indicators[index]
        lower = None if own.lower is None or checked.lower is None else min(own.lower, checked.lower)
        upper = None if own.upper is None or checked.upper is None else max(own.upper, checked.upper)
        return replace(own, lower=lower, upper=upper)


@dataclass(frozen=True, repr=False)
class Answer(Indicator):
    """One quantity, with the `estimate`, `lower` and `upper` to rely on, and all `warnings` that bear on them."""

    confidence: float = 0.9
    warnings: Sequence[Note] = ()

    def __repr__(self) -> str:
        figures = {"label": self.name_in_words, "confidence": self.confidence, "estimate": self.said(self.estimate)}
        figures |= {"lower": self.said(self.lower, "down"), "upper": self.said(self.upper, "up")}
        said = [
            _NO_ESTIMATE if self.estimate is None else _ESTIMATE,
            _NO_LOWER if self.lower is None else _LOWER,
            _NO_UPPER if self.upper is None else _UPPER,
        ]
        return as_text(" ".join(each(**figures).message for each in said), [], [], self.warnings)
