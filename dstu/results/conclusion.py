"""The one figure by which a study answers for a group, and its verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from dstu.core.protocols import Side
from dstu.messages.notes import Note, phrase, plain
from dstu.results.figures import as_required, heading_of, in_words

_AT_LEAST = phrase("{label} must be at least {required}")
_AT_MOST = phrase("{label} must be at most {required}")

SHOWN = Note("shown", "Shown: {requirement}, and its bound is {bound}.")
NOT_SHOWN = Note("not-shown", "Not shown: {requirement}, and its bound is {bound}.")
BREACHED = Note("not-shown", "Not shown: {breach}")
CONTRADICTED = Note("cannot-be-assessed", "Cannot be assessed: {requirement}, but the data contradict the model.")
UNCHECKED = Note(
    "cannot-be-assessed", "Cannot be assessed: {requirement}, but no bound here is known to hold its level."
)
UNBOUNDED = Note("cannot-be-assessed", "Cannot be assessed: {requirement}, but the data give no bound.")


@dataclass(frozen=True)
class Conclusion:
    """The figure that leads a study's answer. Give it to `context.result`, which adds the verdict.

    Args:
        label: What it is a figure of, such as "unavailability".
        side: `Side.LOWER` if the truth is at least the bound, and `Side.UPPER` if at most.
        bound: A bound that holds its level, or None if the data give none.
        estimate: The figure itself, if there is one.
        unit: Its unit. A probability has none.
        is_probability: Whether it is one.
        required: What the bound must reach, or stay within.
        breach: A sentence, if a limit is known to be broken. The verdict is then `not-shown`, whatever is required.
        digits: How many of its digits mean something.
        worst: The unit whose figure it is, if it is the worst of several. Another assessment may name another.
        holds_level: False if the bound is not known to hold its level. It then gives no verdict.

    Example:
        >>> from dstu.plugin import Conclusion, Side, phrase
        >>> leaks = Conclusion(phrase("share that leaks"), Side.UPPER, 0.03121, is_probability=True, required=0.05)
        >>> leaks.in_words.message, leaks.verdict().code
        ('share that leaks ≤ 0.0313', 'shown')
    """

    label: Note
    side: Side
    bound: float | None
    estimate: float | None = None
    unit: str = ""
    is_probability: bool = False
    required: float | None = None
    breach: Note | None = None
    digits: int = 3
    worst: str | None = None
    holds_level: bool = True

    @property
    def _is_lower(self) -> bool:
        return self.side == Side.LOWER

    def said(self, value: float | None) -> Note:
        """A bound in words, rounded to the safe side."""
        return in_words(value, "down" if self._is_lower else "up", self.digits, self.unit, self.is_probability)

    @property
    def named(self) -> Note:
        """The label, with the worst unit's name."""
        if self.worst is None:
            return self.label
        return phrase("{label} (unit {name})", label=self.label, name=self.worst)

    @property
    def heading(self) -> Note:
        """The label, with the unit if it has one."""
        return heading_of(self.label, self.unit, self.is_probability)

    @property
    def nature(self) -> tuple[object, ...]:
        """Two figures can be compared only if this is the same."""
        return self.label.english, self.side, self.unit, self.is_probability

    @property
    def in_words(self) -> Note:
        """What every listing says of it."""
        if plain(self.bound) is None:
            return phrase("{label}: no figure to rely on", label=self.named)
        if self._is_lower:
            return phrase("{label} ≥ {lower}", label=self.named, lower=self.said(self.bound))
        return phrase("{label} ≤ {upper}", label=self.named, upper=self.said(self.bound))

    @property
    def requirement(self) -> Note | None:
        if self.required is None:
            return None
        return (_AT_LEAST if self._is_lower else _AT_MOST)(label=self.named, required=self.required_in_words)

    @property
    def required_in_words(self) -> Note:
        return as_required(self.required, self.unit, self.is_probability)

    @property
    def margin(self) -> float | None:
        """How many times over the bound meets the requirement. For a probability near 1 that would say little."""
        if not (self.required and self.bound is not None) or (self.is_probability and self._is_lower):
            return None
        return self.bound / self.required if self._is_lower else self.required / max(self.bound, 1e-300)

    def verdict(self, blocked: bool = False) -> Note | None:
        """Its code is the outcome. `blocked` says that a warning rules out relying on the bound."""
        if self.breach is not None:
            return BREACHED(breach=self.breach)
        if self.required is None:
            return None
        if blocked or self.bound is None or plain(self.bound) is None:
            return (CONTRADICTED if blocked else UNBOUNDED)(requirement=self.requirement)
        if not self.holds_level:
            return UNCHECKED(requirement=self.requirement)
        met = self.bound >= self.required if self._is_lower else self.bound <= self.required
        return (SHOWN if met else NOT_SHOWN)(requirement=self.requirement, bound=self.said(self.bound))

    def to_dict(self, blocked: bool = False) -> dict[str, Any]:
        verdict = self.verdict(blocked)
        own = {each.name: plain(getattr(self, each.name)) for each in fields(self)}
        if self.holds_level:
            # Results that were stored without it must replay to the same document.
            del own["holds_level"]
        judged = {"verdict": verdict and verdict.code, "reason": verdict and verdict.to_dict()}
        return own | {"side": Side(self.side).name.lower()} | judged

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Conclusion":
        own = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
        own |= {name: own[name] and Note("", **own[name]) for name in ("label", "breach")}
        own["side"] = Side[own["side"].upper()]
        return cls(**own)
