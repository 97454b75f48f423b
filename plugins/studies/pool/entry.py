"""The shared shape as a catalogue entry."""

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import Any

from dstu.plugin import FEW_FAILURES, InputError, Log, Note, blocking

from .._pooling.fit import PooledFit

_DIGITS = 4

ENTRY = Note(
    "catalogue-entry",
    "The entry {key} gives {name} from {low} to {high}. Saved to a catalogue, it serves --equipment {key}.",
)


def entry_of(fit: PooledFit, names: Sequence[str], key: str, log: Log) -> dict[str, Any]:
    """Its `key` and `fields`. Whoever saves it adds the data's name and the date, which a replay could not repeat."""
    sharing, model = fit.sharing, fit.sharing.model
    if blocking(log.warnings):
        cause = next(note for note in log.warnings if note.severity == "blocks")
        raise InputError("No entry is made, since the data contradict the model. {cause}", cause=cause)
    if fit.shape is None or sharing.shape is None or not fit.is_learnt or fit.plants.lives.failures <= FEW_FAILURES:
        raise InputError(
            "An entry needs a shape that is learnt here, from more than {few} failures. Leave out --new-entry to see "
            "what these lives tell.",
            few=FEW_FAILURES,
        )
    parameter, stated = model.parameters[sharing.shape], fit.shape.stated
    if stated.estimate is None or stated.lower is None or stated.upper is None:
        raise InputError(
            "These failures do not confine the shape, so there is no entry to make. Leave out --new-entry."
        )
    if len(model.parameters) > 2 or stated.lower <= 0:
        raise InputError(
            "An entry holds one shape above 0 and no other parameter, which does not describe the law {key}. Leave "
            "out --new-entry.",
            key=model.key,
        )
    prior = sharing.priors.get(parameter.name)
    within = prior and (prior.learnt_within if prior.learnt_from else (prior.low, prior.high))
    ends = [_rounded(stated.lower, math.floor), _rounded(stated.upper, math.ceil)]
    learnt = {
        "parameter": parameter.name,
        "estimate": _rounded(stated.estimate, round),
        "confidence": sharing.settings.confidence,
        "plants": len(names),
        "failures": fit.plants.lives.failures,
        "digest": digest(fit, names),
        **({"within": list(within)} if within else {}),
    }
    log.step(ENTRY(key=key, name=sharing.symbol, low=ends[0], high=ends[1]))
    return {
        "key": key,
        "fields": {"law": model.key, "nu" if parameter.takes_prior else "shape": ends, "learnt": learnt},
    }


def digest(fit: PooledFit, names: Sequence[str]) -> str:
    """SHA-256 of the lives and their plants, whatever the order of the rows."""
    lives = fit.plants.lives
    rows = zip(fit.plants.owner.tolist(), lives.entry, lives.left, lives.right, lives.count, strict=True)
    lines = sorted(" ".join([names[plant], *(f"{each:.8g}" for each in figures)]) for plant, *figures in rows)
    return hashlib.sha256("\n".join(lines).encode("utf-8", "replace")).hexdigest()


def _rounded(value: float, way: Callable[[float], int]) -> float:
    """The ends go outwards, but not for a mere error of rounding."""
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - _DIGITS)
    return float(f"{way(round(value / step, 6)) * step:.{_DIGITS}g}")
