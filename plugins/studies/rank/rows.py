"""From entries to the rows of a ranking, with their sums, rates and tests."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._repairs.significance import SIGNIFICANCE
from . import chance
from .entries import Entry, Item, Sums
from .outlook import Outlook

Row = dict[str, Any]

_OF_RATES = ("rate", "rate_lower", "rate_upper", "cost_rate", "ratio", "p_value", "p_adjusted", "differs")
_OF_TRENDS = ("trend", "trend_p_value", "trend_p_adjusted")


def rows_of(entries: Sequence[Entry], outlooks: Sequence[Outlook], with_planned: bool, confidence: float) -> list[Row]:
    """In the order of the entries."""
    shared = chance.Gaps.pooled([outlook.gaps for outlook in outlooks]).spread
    rows = [
        {
            "name": entry.name,
            **Sums.of(entry.items, with_planned)._asdict(),
            "exposure": entry.exposure,
            "unit": None if entry.exposure is None else entry.context.settings.unit,
            "clock": entry.clock or None,
            "spread": max(shared, outlook.gaps.spread),
            **dict.fromkeys((*_OF_RATES, *_OF_TRENDS)),
        }
        for entry, outlook in zip(entries, outlooks, strict=True)
    ]
    timed = [(row, entry) for row, entry in zip(rows, entries, strict=True) if entry.exposure]
    _add_rates([row for row, _ in timed], confidence)
    _add_comparisons([row for row, entry in timed if entry.is_compared])
    _add_trends(rows, outlooks)
    return rows


def _columns(rows: Sequence[Row]) -> list[Any]:
    return [np.array([row[key] for row in rows], float) for key in ("failures", "exposure", "spread")]


def _add_rates(rows: Sequence[Row], confidence: float) -> None:
    failures, exposure, spread = _columns(rows)
    for row, lower, upper in zip(rows, *chance.rate_bounds(failures, exposure, spread, confidence), strict=True):
        row |= {"rate": row["failures"] / row["exposure"], "rate_lower": lower, "rate_upper": upper}
        row["cost_rate"] = None if row["cost"] is None else row["cost"] / row["exposure"]


def _add_comparisons(rows: Sequence[Row]) -> None:
    by_clock, tested = defaultdict(list), list[Row]()
    for row in rows:
        by_clock[row["clock"]].append(row)
    for alike in (each for each in by_clock.values() if len(each) > 1):
        failures, exposure, spread = _columns(alike)
        others = (failures.sum() - failures) / (exposure.sum() - exposure)
        for row, rest, p_value in zip(alike, others, chance.against_the_rest(failures, exposure, spread), strict=True):
            row |= {"ratio": row["rate"] / rest if rest else None, "p_value": p_value}
            row["differs"] = "higher" if row["rate"] > rest else "lower"
        tested += alike
    adjusted = chance.holm(np.array([row["p_value"] for row in tested], float))
    # Two rows alone are one comparison, seen from both sides.
    for row, p_value in zip(tested, adjusted, strict=True):
        row["p_adjusted"] = row["p_value"] if len(tested) == 2 else p_value
        if row["p_adjusted"] > SIGNIFICANCE:
            row["differs"] = "not-established"


def resting_on_single_failures(rows: Sequence[Row], entries: Sequence[Entry], outlooks: Sequence[Outlook]) -> list[Row]:
    """Those whose difference would be lost to clusters, where the data are too few to show any."""
    gaps = chance.Gaps.pooled([outlook.gaps for outlook in outlooks])
    # Units that fail once each have no gaps to be uneven, whereas totals hide theirs.
    may_cluster = gaps.weight > 0 or any(entry.history is None for entry in entries)
    if not may_cluster or gaps.weight >= chance.SHOWS_CLUSTERS:
        return []
    tested = [row for row in rows if row["differs"]]
    clustered = [row | {"spread": max(row["spread"], chance.HIDDEN_SPREAD)} for row in tested]
    _add_comparisons(clustered)
    return [row for row, other in zip(tested, clustered, strict=True) if row["differs"] != other["differs"]]


def _add_trends(rows: Sequence[Row], outlooks: Sequence[Outlook]) -> None:
    tested = [(row, each) for row, each in zip(rows, outlooks, strict=True) if each.trend.p_value is not None]
    p_values = [
        chance.deflated(each.trend.p_value or 0.0, row["spread"] if each.trend_assumes_chance else 1.0)
        for row, each in tested
    ]
    for (row, each), p_value in zip(tested, chance.holm(np.array(p_values, float)).tolist(), strict=True):
        row["trend"] = each.trend._replace(p_value=p_value).outcome
        row |= {"trend_p_value": each.trend.p_value, "trend_p_adjusted": p_value}


def totals_of(entries: Sequence[Entry], with_planned: bool) -> Sums:
    return Sums.of(distinct_items(entries), with_planned)


def distinct_items(entries: Sequence[Entry]) -> list[Item]:
    """Each event once, though groups may overlap."""
    return list({item.key: item for entry in entries for item in entry.items}.values())


def in_order(rows: list[Row], entries: Sequence[Entry], sort: str, measure: str, with_planned: bool) -> list[Row]:
    """With each row's share of the `measure`, and that of all rows down to it. Unknown sums come last."""
    total = getattr(totals_of(entries, with_planned), measure)

    def merit(place: int) -> tuple[bool, float, int, str]:
        row = rows[place]
        return row[sort] is None, -(row[sort] or 0), -row["failures"], row["name"]

    ordered, seen, so_far = [], set[int](), 0.0
    for place in sorted(range(len(rows)), key=merit):
        row, fresh = rows[place], [item for item in entries[place].items if item.key not in seen]
        seen.update(item.key for item in fresh)
        so_far += getattr(Sums.of(fresh, with_planned), measure) or 0
        has_share = bool(total) and total > 0 and row[measure] is not None
        shares = {"share": row[measure] / total, "cumulative": so_far / total} if has_share else {}
        ordered.append(row | {"share": None, "cumulative": None} | shares)
    return ordered
