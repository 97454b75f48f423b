"""Repairs that a log enters at the very minute of their failure. It then tells their order, and not their length."""

from dstu.plugin import Lives, Log, Note

_HOUR = 1.0
"""A repair that is dated by the day may truly have ended on it. One within a finer step of time is not credible."""

UNTIMED = Note(
    "repairs-not-timed",
    "Repairs on record at the very time of their failure: {count} of {total}. They count as taking no time, so units "
    "are down for longer than these figures say.",
    severity="limits",
)


def tell_repair_time(hours: Lives, log: Log) -> bool:
    """Whether most of a record's times to restore are real. If so, the log gets a warning of any that are not."""
    count = int(hours.count @ (hours.interval & (hours.left == 0) & (hours.right < _HOUR)))
    if 2 * count > hours.units:
        return False
    if count:
        log.warn(UNTIMED(count=count, total=hours.units))
    return True
