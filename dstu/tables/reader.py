"""The one way in for a table: a CSV file or a DataFrame."""

import csv
import io
import os
from collections import Counter
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from dstu.core.errors import InputError
from dstu.tables.table import Table

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def fold(heading: object) -> str:
    return str(heading).strip().casefold()


def read_table(source: Source) -> Table:
    if isinstance(source, pd.DataFrame):
        return _table("The DataFrame", source, list(source.columns), list(range(1, len(source) + 1)), None)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The data must be a file's path or a DataFrame, not a {type(source).__name__}.")
    path = Path(source)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return parse_table(content, str(path))


def parse_table(content: bytes, name: str) -> Table:
    try:
        records = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True))
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{name} is not a CSV file in UTF-8. Save it as 'CSV UTF-8'.") from None
    filled = [number for number, record in enumerate(records, 1) if any(record)]
    if not filled:
        raise InputError(f"{name} is empty. It needs a row of headings and at least one row of data.")
    headings, rows = records[filled[0] - 1], filled[1:]
    for number in rows:
        if any(records[number - 1][len(headings) :]):
            raise InputError(
                f"{name}, row {number}: there are more cells than the {len(headings)} headings. "
                "Separate cells with commas, write decimals with a point, and quote text that holds a comma."
            )
    padding = [""] * len(headings)
    cells = pd.DataFrame([(records[number - 1] + padding)[: len(headings)] for number in rows], dtype=object)
    return _table(name, cells, list(headings), rows, content)


def _table(name: str, cells: pd.DataFrame, headings: list[object], rows: list[int], content: bytes | None) -> Table:
    if not rows:
        raise InputError(f"{name} has no rows of data. Add at least one under the headings.")
    folded = [fold(heading) or f"column {place}" for place, heading in enumerate(headings, 1)]
    if repeated := [heading for heading, times in Counter(folded).items() if times > 1]:
        raise InputError(f"{name} has more than one column headed {repeated[0]!r}. Rename or remove all but one.")
    written = {key: str(heading).strip() or key for key, heading in zip(folded, headings, strict=True)}
    return Table(name, cells.set_axis(folded, axis="columns"), np.array(rows, np.intp), written, content)
