"""A DataFrame as a table. The caller's frame is only read."""

import math
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from dstu.messages.errors import InputError
from dstu.numerics.arrays import Floats
from dstu.tables import limits
from dstu.tables.cells import Cells, objects
from dstu.tables.layout import keyed
from dstu.tables.options import ReadOptions
from dstu.tables.table import Table

NAME = "The DataFrame"


def frame_table(frame: pd.DataFrame, options: ReadOptions) -> Table:
    """A named index counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError("The data must be a file's path or a DataFrame, not a {name}.", name=type(frame).__name__)
    limits.check_shape(NAME, *frame.shape)
    named = _named(frame)
    written = keyed([heading for heading, _ in named], range(len(named)))
    columns = {key: _column(each, written[key]) for key, (_, each) in zip(written, named, strict=True)}
    form = {"format": "dataframe"} | ({"unit": "h"} if any(each.dtype.kind == "m" for _, each in named) else {})
    return Table(NAME, columns, np.arange(1, len(frame) + 1), written, options, None, form)


def _named(frame: pd.DataFrame) -> "list[tuple[str, pd.Series | pd.Index]]":
    named: list[tuple[object, pd.Series | pd.Index]] = list(frame.items())
    named += [(name, frame.index.get_level_values(name)) for name in frame.index.names if name and name not in frame]  # type: ignore[arg-type]
    return [(" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name), each) for name, each in named]


def _column(series: "pd.Series | pd.Index", heading: str) -> Cells | Floats:
    kind = series.dtype.kind
    if kind == "m":
        return np.asarray(series.astype("timedelta64[ns]").to_numpy() / np.timedelta64(1, "h"))
    if kind == "f" or (
        kind in "iu" and isinstance(series.dtype, np.dtype) and abs(series.to_numpy()).max(initial=0) < 2**53
    ):
        plain = isinstance(series.dtype, np.dtype)
        return series.to_numpy(float) if plain else series.to_numpy(float, na_value=np.nan)
    try:
        return Cells.of(series).within_length(NAME)
    except (TypeError, NotImplementedError):
        # Cells such as lists cannot be compared, and matter only if their column is used.
        try:
            return Cells.of(np.array([str(each) for each in series], object))
        except Exception:
            raise InputError(
                "{name}'s column {heading!r} cannot be read. Drop it.", name=NAME, heading=heading
            ) from None


def as_json(frame: pd.DataFrame) -> dict[str, Any]:
    """All that `frame_table` reads of a DataFrame, for the record to keep. `from_json` gives it back."""
    columns = []
    for heading, series in _named(frame):
        cells = _column(series, heading)
        if isinstance(cells, Cells):
            values = [_json_cell(each, text) for each, text in zip(cells.values, cells.texts, strict=True)]
            columns.append({"heading": heading, "cells": objects(values)[cells.codes].tolist()})
        else:
            numbers = [each if math.isfinite(each) else str(each) for each in cells.tolist()]
            columns.append({"heading": heading, "hours" if series.dtype.kind == "m" else "numbers": numbers})
    return {"frame": columns}


def _json_cell(cell: Any, text: str) -> Any:
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    return float(cell) if isinstance(cell, float | Decimal) and math.isfinite(cell) else text


def from_json(stored: Mapping[str, Any]) -> pd.DataFrame:
    def series(column: Mapping[str, Any]) -> pd.Series:
        if "cells" in column:
            return pd.Series(column["cells"], dtype=object, name=column["heading"])
        numbers = pd.Series(np.array(column.get("numbers", column.get("hours")), float), name=column["heading"])
        return pd.to_timedelta(numbers, unit="h") if "hours" in column else numbers

    return pd.concat(map(series, stored["frame"]), axis=1)
