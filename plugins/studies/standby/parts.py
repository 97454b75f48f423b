"""What each half of the study hands in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dstu.plugin import Floats, Note, listing, phrase, rows_of

from .._hidden.shares import lower_share, upper_share


class Claim(NamedTuple):
    """A figure that could decide, and the sentence that states it."""

    label: Note
    estimate: float
    upper: float
    sentence: Note


class Part(NamedTuple):
    claims: Sequence[Claim]
    remarks: Sequence[Note]
    """Sentences that follow the claims."""
    layout: Mapping[str, Any]
    values: Mapping[str, Any]


def subject(worst: str | None) -> Note:
    return phrase("a unit") if worst is None else phrase("the worst unit, {name},", name=worst)


def label_of(figure: Note, worst: str | None) -> Note:
    return figure if worst is None else phrase("{figure} of {name}", figure=figure, name=worst)


def unit_rows(names: Sequence[str], key: str, trials: Floats, failures: Floats, level: float) -> list[dict[str, Any]]:
    """Each unit's own share of failed trials, the highest first."""
    columns = {
        "unit": list(names),
        key: trials.astype(int),
        "failures": failures.astype(int),
        "estimate": failures / trials,
        "lower": lower_share(failures, trials, level),
        "upper": upper_share(failures, trials, level),
    }
    return sorted(rows_of(columns), key=lambda row: (-(row["estimate"] or 0), row["unit"]))


def unit_listing(names: Sequence[str], key: str, title: Note, trials: Note) -> dict[str, Any]:
    return listing(
        key,
        title,
        **({"unit": (phrase("tag"), "")} if any(names) else {}),
        **{key: (trials, "")},
        failures=(phrase("failures"), ""),
        estimate=(phrase("share"), "chance"),
        lower=(phrase("lower"), "lower-chance"),
        upper=(phrase("upper"), "upper-chance"),
    )
