"""Failures of several units that came to light together."""

from datetime import datetime, timedelta
from typing import Any

from dstu.plugin import GroupData, Log, Note, phrase

_ONE_TEST = timedelta(hours=24)
_MOST_CASES = 8

TOGETHER = Note(
    "common-cause",
    "Several units were found failed at one test or demand, and may share a cause. If they back each other up, do "
    "not multiply their chances. Cases ({count}): {cases:cases}.",
    severity="limits",
)


def found_together(group: GroupData, log: Log) -> list[dict[str, Any]]:
    """Each test or demand that found several units failed, with its `date` and their `units`."""
    rounds: list[tuple[str, set[str]]] = []
    for event in sorted(
        group.events("found-failed", "failed-demand"), key=lambda each: datetime.fromisoformat(each.date)
    ):
        if not rounds or datetime.fromisoformat(event.date) - datetime.fromisoformat(rounds[-1][0]) >= _ONE_TEST:
            rounds.append((event.date, set()))
        rounds[-1][1].add(event.tag)
    rows = [{"date": date, "units": sorted(tags)} for date, tags in rounds if len(tags) > 1]
    if rows:
        cases = [phrase("{date}: {units}", date=row["date"][:10], units=row["units"]) for row in rows[-_MOST_CASES:]]
        log.warn(TOGETHER(count=len(rows), cases=cases))
    return rows
