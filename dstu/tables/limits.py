"""Limits far above real use. They turn a file that would exhaust the machine into a message."""

from dstu.messages.errors import InputError, words

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 2 << 30
ROWS = 10_000_000
COLUMNS = 1_000
CELLS = 100_000_000
SHEET_CELLS = 20_000_000
CELL_LENGTH = 32_767
COUNT = 10**9
_MEGABYTE = 1 << 20


def unpacked_bytes(packed: int) -> int:
    """A real workbook packs some 10 to 30 times."""
    return min(UNPACKED_BYTES, 64 * _MEGABYTE + 60 * packed)


def workbook_bytes(packed: int) -> int:
    """The memory that reading a workbook may take."""
    return 768 * _MEGABYTE + 60 * packed


def workbook_seconds(packed: int) -> float:
    return 30 + 10 * packed / _MEGABYTE


def is_sparse(cells: int, filled: int) -> bool:
    """Whether a table's area is large, and comes of a few stray cells."""
    return cells > 2_000_000 + 20 * filled


def check(name: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            "{name} has over {limit:,} {what}, the most that dstu reads. Split it, or trim it.",
            name=name,
            limit=limit,
            what=words(what),
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    check(name, rows, ROWS, "rows")
    check(name, columns, COLUMNS, "columns")
    check(name, rows * columns, CELLS, "cells")
