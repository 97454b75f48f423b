"""Release 1 gave its warnings no severity. This supplies it for those that a record or an old plugin still holds."""

from collections.abc import Mapping
from typing import Any, Literal

_BLOCKS = {"poor-fit", "levels-disagree", "units-differ", "drift-changes"}
_LIMITS = {
    *("trend", "extrapolation", "stress-extrapolation", "stress-lengthens-life", "paths-and-lives-differ"),
    *("no-cross-check", "calibration-fallback", "approximate-calibration", "prior-conflict", "prior-decides"),
    *("bad-rows-skipped", "unseen-mode", "near-miss-where", "excluded-failures", "condition-removals"),
    *("no-finite-mle", "repeats-withdrawn"),
}


def severity_in_release_1(code: str, values: Mapping[str, Any]) -> Literal["blocks", "limits", "notes"]:
    if code in _BLOCKS or (code == "trend" and (values.get("z") or 0) > 0):
        return "blocks"
    return "limits" if code in _LIMITS else "notes"


STANDARD_BOUNDS = "standard"
"""Release 1 did not store whether a result's bounds were the standard's own. They had this key."""
