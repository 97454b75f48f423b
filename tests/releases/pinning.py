"""Reduces a result to its keys and figures, and finds where a later result departs from that.

A later release may add keys, options and warning codes, and may reword anything.
"""

import json
import math
from dataclasses import asdict, is_dataclass
from pathlib import Path

ANY = "*"
EXACT = 1e-6
_WORDING = {
    *("message", "template", "values", "formula", "headline", "answer", "layout", "title", "summary", "claim"),
    *("error", "caption", "words", "output", "command", "steps", "source", "example"),
}
_OF_ONE_RUN = {"digest", "head", "software", "db", "backup"}


class Members(list):
    """Names that must all stay, in any order and among any others."""


def outline(value, key=None):
    """`value` as JSON, with ANY for what is not pinned."""
    if key in _WORDING or key in _OF_ONE_RUN or (key in ("time", "version") and isinstance(value, str)):
        return ANY
    if isinstance(value, Members):
        return {"members": sorted(set(value))}
    if key in ("warnings", "reasons") and isinstance(value, list | tuple):
        return outline(Members(note["code"] if isinstance(note, dict) else note.code for note in value))
    value = _plain(value)
    if isinstance(value, dict):
        return {str(name): outline(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [outline(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value


def _plain(value):
    if hasattr(value, "columns"):
        return json.loads(value.to_json(orient="records", double_precision=15))
    for method in ("to_dict", "to_list", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    if isinstance(value, Path):
        return value.name
    return asdict(value) if is_dataclass(value) else value


def with_noise(value, others):
    """A figure that other random numbers move is kept with how far they move it: twice the range seen."""
    if isinstance(value, dict) and "members" in value:
        return {"members": [each for each in value["members"] if all(each in other["members"] for other in others)]}
    if isinstance(value, dict):
        return {key: with_noise(item, [other[key] for other in others]) for key, item in value.items()}
    if isinstance(value, list):
        return [with_noise(item, rest) for item, *rest in zip(value, *others, strict=True)]
    if all(other == value for other in others):
        return value
    seen = [value, *others]
    assert all(isinstance(each, int | float) for each in seen), seen
    return {"about": value, "within": float(f"{2 * (max(seen) - min(seen)):.2g}")}


def departures(pinned, now, place=""):
    """Each place where the outline `now` does not keep what was `pinned`, with the value that it has there."""
    if pinned == ANY:
        return
    if isinstance(pinned, dict) and "within" in pinned:
        if not isinstance(now, int | float) or abs(now - pinned["about"]) > pinned["within"]:
            yield place, now
    elif isinstance(pinned, dict) and "members" in pinned and isinstance(now, dict):
        yield from ((f"{place}.{each}", "absent") for each in pinned["members"] if each not in now["members"])
    elif isinstance(pinned, dict) and isinstance(now, dict):
        for key, item in pinned.items():
            yield from departures(item, now[key], f"{place}.{key}") if key in now else [(f"{place}.{key}", "absent")]
    elif isinstance(pinned, list) and isinstance(now, list) and len(pinned) == len(now):
        for number, pair in enumerate(zip(pinned, now, strict=True)):
            yield from departures(*pair, f"{place}.{number}")
    elif isinstance(pinned, float) and isinstance(now, int | float):
        if not math.isclose(pinned, now, rel_tol=EXACT, abs_tol=1e-12):
            yield place, now
    elif pinned != now:
        yield place, now
