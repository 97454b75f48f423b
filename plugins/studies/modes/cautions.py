"""What a reader must know of the whole unit's figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import (
    FEW_FAILURES,
    Context,
    Fit,
    Indicator,
    InputError,
    Lives,
    Note,
    Side,
    blocking,
    phrase,
    trend_warning,
)

from .series import Target
from .whole import Whole

_WELL_PAST = 1.5
_MUCH = 0.25
_WIDE = 0.7
"""The hazard of the other modes within a failure's interval, on average, beyond which the bounds are too narrow."""

INDEPENDENT = Note(
    "assumes-independent-modes",
    "The life with a mode cured assumes that the modes are independent, which these data cannot test. It assumes too "
    "that the cure is complete and brings no new mode. Only the modes listed count: name any other with --unseen.",
    severity="limits",
)
ONE_MODE = Note(
    "one-mode",
    "There is only one mode, {mode}, so the whole unit's life is that mode's. `dstu assess` is made for that.",
)
INSPECTED = Note(
    "modes-between-inspections",
    "Failures found at inspections: {count}. The modes are therefore fitted together. Each one's part in the bounds "
    "takes the others as estimated, which is close while the intervals are this short.",
)
TOO_WIDE = Note(
    "modes-between-inspections",
    "Failures found at inspections: {count}. The intervals are so long that a unit could often have failed in two ways "
    "within one, and the bounds do not allow for that. Use `dstu assess` for the whole unit.",
    severity="blocks",
)
RENEWED = Note(
    "repair-renews-all-modes",
    "Each repair is taken to leave the unit as good as new in every mode. If it renews only the part that failed, the "
    "other parts are older than these lives say. Then assess each part as an object of its own.",
    severity="limits",
)
PAST_DATA = Note(
    "extrapolation",
    "The answer for {label} reaches the age of {age:rough} {unit}, and no unit was seen beyond {oldest} {unit}. It "
    "rests on the shapes of the modes' laws, and on there being no later mode.",
    severity="limits",
)
BESIDE = Note(
    "beside-assess",
    "With one law, {model}, for all failures, the lower bound of {label} is {other}. By modes it is {own}.",
)
DIFFERS = Note("differs-from-assess", "{beside} {why}")
NOT_BESIDE = Note("not-compared", "One law for all failures gives no figure to set beside this one: {error}")
RESTS = Note(
    "rests-on-the-law",
    "This rests on the modes' laws. With all failures taken together, the bound of {label} that holds under any of the "
    "usual laws is {other}. By modes it is {own}.",
    severity="limits",
)
_MISFITS = phrase("That one law fits these lives badly, so its figure is not to be relied on.")
_UNSEEN = phrase("The bound by modes allows for each mode that has not been seen, and one law does not.")
_RANGE_KEPT = phrase("All the failures together tell the shape, but a mode with few keeps the whole range of its own.")
_MORE_FREEDOM = phrase("Each mode has parameters of its own, which one law for all failures would average out.")
_OWN_SHAPES = phrase("The modes' own laws expect fewer failures at these ages than the one law does. Check each law.")


def about_the_lives(whole: Whole) -> Iterator[Note]:
    lives = whole.lives
    if len(whole.modes) == 1:
        yield ONE_MODE(mode=whole.modes[0].name)
    elif lives.interval.any():
        count = round(lives.count[lives.interval].sum())
        yield (TOO_WIDE if _overlap(whole) > _WIDE else INSPECTED)(count=count)
    if lives.repaired:
        yield from filter(None, [trend_warning(lives)])
        assert lives.after_repair is not None
        if len(whole.modes) > 1 and (lives.after_repair & (lives.entry == 0)).any():
            yield RENEWED


def _overlap(whole: Whole) -> float:
    """Over all failures, the mean hazard that the other modes have within the interval. An exact one has none."""
    lives, total = whole.lives, 0.0
    for mode in whole.modes:
        own = mode.problem.data.take(mode.problem.data.interval)
        for other in whole.without([mode.name]).series.members:
            before, after = (other.model.cumulative_hazard(ages, *other.theta) for ages in (own.left, own.right))
            total += float(own.count @ np.nan_to_num(after - before, posinf=1e9))
    return total / lives.failures


def past_the_data(indicators: Sequence[Indicator], lead: Indicator, oldest: float) -> Iterator[Note]:
    """Of the indicator that reaches furthest. The mean counts only where it leads."""

    def reach(each: Indicator) -> float:
        target = Target.of(each.arguments)
        return target.start + (target.time or each.lower or 0.0)

    furthest = max([lead, *(each for each in indicators if each.arguments)], key=reach)
    if reach(furthest) > _WELL_PAST * oldest:
        yield PAST_DATA(label=furthest.name_in_words, age=reach(furthest), oldest=oldest, unit=furthest.unit)


def beside_assess(context: Context, whole: Whole, own: Indicator, lives: Lives, label: Note) -> dict[str, Any] | None:
    """Sets the leading indicator beside what `dstu assess` gives for `lives`, which fail by these modes."""
    if context.settings.no_check:
        return None
    try:
        result = Fit(lives, context.settings).assessment
    except InputError as error:
        context.log.step(NOT_BESIDE(error=error.note))
        return None
    under_law = (result if result.holds_level else result.cross_check or result).indicators[result.lead_index]
    any_law = result.any_law.indicators[result.lead_index].lower or 0.0 if result.any_law else None
    lower, other = own.lower or 0.0, under_law.lower or 0.0
    said = {"label": label, "own": own.said(lower, "down")}
    beside = BESIDE(model=result.model, other=own.said(other, "down"), **said)
    misfits = blocking(each for each in result.warnings if each.code == "poor-fit")
    if _much_worse(own, lower, other):
        context.log.warn(DIFFERS(beside=beside, why=_MISFITS if misfits else _why_lower(whole, own, other)))
    elif _much_worse(own, other, lower):
        higher = DIFFERS(beside=beside, why=_MISFITS if misfits else _OWN_SHAPES)
        context.log.warn(higher if misfits else replace(higher, severity="limits"))
    else:
        context.log.step(beside)
    if any_law is not None and _much_worse(own, any_law, lower):
        context.log.warn(RESTS(other=own.said(any_law, "down"), **said))
    return {"model": result.model, "fits": not misfits, "lower": under_law.lower, "any_law_lower": any_law}


def _why_lower(whole: Whole, own: Indicator, other: float) -> Note:
    seen = whole.without([each.name for each in whole.modes if not each.failures])
    if len(seen.modes) < len(whole.modes):
        lower = seen.bound(Target.of(own.arguments), Side.LOWER) or 0.0
        if not seen.modes or _much_worse(own, own.lower or 0.0, lower) or not _much_worse(own, lower, other):
            return _UNSEEN
    if sum(each.failures for each in seen.modes) > FEW_FAILURES and any(
        each.problem.ranged is not None for each in seen.modes
    ):
        return _RANGE_KEPT
    return _MORE_FREEDOM


def _much_worse(indicator: Indicator, bound: float, than: float) -> bool:
    """A probability is judged by 1 − P."""
    if indicator.is_probability:
        return 1 - bound > (1 + _MUCH) * (1 - than) + 1e-15
    return bound < (1 - _MUCH) * than
