"""Numbers as people write them. The decimal mark is decided for a whole column, and never guessed."""

import math
import re
from collections.abc import Sequence
from datetime import time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dstu.numerics.arrays import Floats
from dstu.tables.vocabulary import bare, meanings

_SPACES = r"\s'’"
_PATTERNS = {
    mark: re.compile(
        rf"([-+]?)(\d+|[1-9]\d{{0,2}}(?:[{_SPACES}]\d{{3}})+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|(?=[{point}]\d))"
        rf"(?:[{point}](\d*))?([eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_UNIT = re.compile(r"(.*\d) ?([^\W\d]+)\.?")


class Readings(NamedTuple):
    """Each value under a decimal point and under a decimal comma; NaN where it is no number so."""

    point: Floats
    comma: Floats

    def whole(self) -> "Readings":
        """For a count, in which 1,200 cannot be 1.2."""
        point, comma = (each % 1 == 0 for each in self)
        return Readings(np.where(comma & ~point, np.nan, self.point), np.where(point & ~comma, np.nan, self.comma))

    def votes(self) -> dict[str, int]:
        """How many values can be read only one way."""
        point, comma = np.isnan(self.point), np.isnan(self.comma)
        return {"point": int((comma & ~point).sum()), "comma": int((point & ~comma).sum())}

    def ambiguous(self) -> int | None:
        differs = np.flatnonzero(np.abs(self.point - self.comma) > 0)
        return int(differs[0]) if len(differs) else None


def written_unit(values: Sequence[Any]) -> tuple[str | None, bool]:
    """The one unit that follows some of the numbers, if there is one, and whether it follows them all."""
    worded = [
        found for each in values if isinstance(each, str) and each[-1:].isalpha() and (found := _UNIT.fullmatch(each))
    ]
    units = {found[2] for found in worded}
    if len(units) != 1 or bare(worded[0][2]) not in meanings("units"):
        return None, False
    return units.pop(), len(worded) == sum(each != "" for each in values)


def readings(values: Sequence[Any], unit: str | None = None) -> Readings:
    """`unit` may follow any number."""
    with np.errstate(invalid="ignore"):
        both = np.array([_both(each, unit) for each in values], float).reshape(-1, 2)
    both[np.isinf(both)] = np.nan
    return Readings(*both.T)


def _both(cell: Any, unit: str | None) -> tuple[float, float]:
    if not isinstance(cell, str):
        return (_native(cell),) * 2
    if _PLAIN.fullmatch(cell):
        grouped = float(cell.replace(".", "")) if _THREE_DECIMALS.fullmatch(cell) else math.nan
        return float(cell), grouped if "." in cell else float(cell)
    text = re.sub(r"\s", " ", cell.removesuffix(unit or "").strip().replace("−", "-"))
    return _parsed(text, "point"), _parsed(text, "comma")


def _parsed(text: str, mark: str) -> float:
    if not (found := _PATTERNS[mark].fullmatch(text)):
        return math.nan
    sign, whole, fraction, exponent = found.groups("")
    return float(f"{sign}{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}{exponent}")


def _native(cell: Any) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
    return float(cell) if is_number and abs(cell) < 1e300 else math.nan
