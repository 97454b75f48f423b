"""What a check is: a function that raises if the plugin breaks a claim."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dstu.numerics.arrays import Values
from dstu.testing.report import Finding

_LIBRARIES = (Path(__file__).parents[1], Path(np.__file__).parent)


class Check(NamedTuple):
    name: str
    claim: str
    test: Callable[[Any], None]


class BrokenError(Exception):
    """The claim is false."""


class NotApplicableError(Exception):
    """The claim does not concern this plugin."""


def require(holds: Values, message: str) -> None:
    if not np.all(holds):
        raise BrokenError(message)


def agree(found: Values, wanted: Values, message: str, relative: float = 1e-6, absolute: float = 0.0) -> None:
    """`message` shows the first pair that differs, as {found} and {wanted}. NaN agrees with nothing."""
    found, wanted = np.broadcast_arrays(np.asarray(found, float), np.asarray(wanted, float))
    apart = ~np.isclose(found, wanted, relative, absolute)
    if apart.any():
        shown = message.replace("{found}", f"{found[apart][0]:.8g}").replace("{wanted}", f"{wanted[apart][0]:.8g}")
        raise BrokenError(shown)


@np.errstate(all="ignore")
def run(check: Check, provided: Any) -> Finding:
    try:
        check.test(provided)
    except NotApplicableError as reason:
        return Finding(check.name, check.claim, "skipped", str(reason))
    except BrokenError as fault:
        return Finding(check.name, check.claim, "failed", str(fault))
    except Exception as error:
        return Finding(check.name, check.claim, "failed", _crash(error))
    return Finding(check.name, check.claim, "passed")


def _crash(error: Exception) -> str:
    """Names the last line that was the author's own, if there was one."""
    cause = f"{type(error).__name__}: {str(error).rstrip('.')}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        if not any(map(file.is_relative_to, _LIBRARIES)):
            return f"{frame.name} ({file.name}, line {frame.lineno}) raised {cause}. Repair it there."
    return f"dstu could not use what the plugin gave ({cause}). Compare its methods with the protocol's."
