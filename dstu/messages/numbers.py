"""Numbers as a reader should see them: no more digits than mean something."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Literal

from dstu.messages.translation import local_number

Rounding = Literal["nearest", "down", "up"]

_MODES = {"nearest": ROUND_HALF_EVEN, "down": ROUND_FLOOR, "up": ROUND_CEILING}
_NUDGES = {"nearest": 0.5, "down": 0.0, "up": 1.0}
_MOST_DECIMALS = 7
ABSENT = "–"


def _decimal(value: float) -> Decimal:
    # Twelve digits drop floating-point dust, so that 0.29999999999999993 is not rounded down to 0.299.
    return Decimal(f"{value:.12g}")


def _plain(value: Decimal) -> str:
    value = value.normalize()
    return local_number(f"{value:,f}" if -5 <= value.adjusted() < 15 else f"{value:e}")


def significant(value: float | None, digits: int = 3, rounding: Rounding = "nearest") -> str:
    """59201.7 as "59,200"."""
    if value is None or not math.isfinite(value):
        return ABSENT
    if 1e-4 <= abs(value) < 1e11 and digits <= _MOST_DECIMALS:
        # Most numbers are plainly on one side. One that is near a tie is left to the decimal rule.
        scale = 10.0 ** (digits - 1 - math.floor(math.log10(abs(value))))
        whole, rest = divmod(value * scale + _NUDGES[rounding], 1)
        if 1e-4 < rest < 1 - 1e-4:
            return local_number(f"{whole / scale:,.12g}")
    exact = _decimal(value)
    return _plain(exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), _MODES[rounding]))


def probability(value: float | None, rounding: Rounding = "nearest") -> str:
    """A probability with two digits of its complement, and never 1 where it is only near 1."""
    if value is None or value < 0.9:
        return significant(value, 3, rounding)
    if 1 - value < 10**-_MOST_DECIMALS:
        return local_number({"up": "1", "down": "0.9999999", "nearest": ">0.9999999"}[rounding])
    decimals = min(1 - math.floor(math.log10(1 - value)), _MOST_DECIMALS)
    return _plain(_decimal(value).quantize(Decimal(1).scaleb(-decimals), _MODES[rounding]))


def percent(share: float) -> str:
    """0.95 as "95%", with every digit that the user gave."""
    return f"{_plain(_decimal(share) * 100)}%"


def as_given(value: float) -> str:
    """A number that the user supplied, unrounded."""
    return _plain(_decimal(value))
