"""Limits far above real use. They turn a file that would exhaust the machine into a message."""

from dstu.core.errors import InputError

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 2 << 30
ROWS = 10_000_000
COLUMNS = 1_000
CELLS = 100_000_000
CELL_LENGTH = 32_767
COUNT = 10**9


def check(name: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{name} has over {limit:,} {what}, the most that dstu reads. Split it, or trim it.")


def check_shape(name: str, rows: int, columns: int) -> None:
    check(name, rows, ROWS, "rows")
    check(name, columns, COLUMNS, "columns")
    check(name, rows * columns, CELLS, "cells")
