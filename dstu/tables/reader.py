"""The one way in for a table. A file's format is told by its bytes, never by its name."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from dstu.messages.errors import InputError, worded
from dstu.messages.notes import Note
from dstu.options.content import Content
from dstu.tables import limits
from dstu.tables.cells import Grid
from dstu.tables.decoding import decode
from dstu.tables.layout import heading_score, table_in
from dstu.tables.options import ReadOptions
from dstu.tables.roles import filtered
from dstu.tables.table import Table
from dstu.tables.text_files import text_grid
from dstu.tables.workbooks import is_workbook, workbook_grids

if TYPE_CHECKING:
    import pandas as pd

OTHER_SHEETS = Note("sheets-not-read", "These sheets lack the headings that are needed, and were not read: {sheets}.")


Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Content"


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    tables = read_tables(source, options)
    if len(tables) > 1:
        sheets = ", ".join(repr(table.form["sheet"]) for table in tables)
        raise InputError("Several sheets hold a table: {sheets}. Name one with --sheet.", sheets=sheets)
    return tables[0]


def read_tables(source: Source, options: ReadOptions | None = None) -> list[Table]:
    """One table; or for a workbook, that of each sheet which has one."""
    options = options or ReadOptions()
    if not isinstance(source, str | os.PathLike | Content):
        from dstu.tables.frames import frame_table

        return [filtered(frame_table(source, options))]
    name, content = load_file(source)
    if is_workbook(content):
        return [filtered(table) for table in _sheets(content, name, options)]
    if options.sheet is not None:
        raise InputError("{name} is text and has no sheets. Leave out --sheet.", name=name)
    return [_text_table(content, name, options)]


def sheet_readers(source: Source) -> dict[str, Callable[[ReadOptions], Table]]:
    """By its table's name, a function that reads each sheet with options of its own. A text file is one sheet."""
    name, content = load_file(source)
    if not is_workbook(content):
        return {name: partial(_text_table, content, name)}

    def read(grid: Grid, title: str, options: ReadOptions) -> Table:
        return filtered(table_in(grid, title, content, options))

    grids = [grid for grid in workbook_grids(content, name, None) if len(grid)]
    titled = {name if len(grids) == 1 else f"{name} [{grid.form['sheet']}]": grid for grid in grids}
    return {title: partial(read, grid, title) for title, grid in titled.items()}


def _text_table(content: bytes, name: str, options: ReadOptions) -> Table:
    text, encoding = decode(content, name, options.encoding)
    grid = text_grid(text, name, options)
    grid.form["encoding"] = encoding
    return filtered(table_in(grid, name, content, options))


def load_file(source: Source) -> Content:
    """A file's name and bytes, within the limit on their size."""
    if not isinstance(source, str | os.PathLike | Content):
        raise InputError(
            "The data must be a file's path or a DataFrame, not a {name}. "
            "For arrays of lives, use `dstu.Lives.from_times`.",
            name=type(source).__name__,
        )
    try:
        if source == "-":
            source = Content(worded("standard input"), sys.stdin.buffer.read(limits.FILE_BYTES + 1))
        elif not isinstance(source, Content):
            path = Path(source)
            limits.check(str(path), path.stat().st_size, limits.FILE_BYTES, "bytes")
            with path.open("rb") as file:
                # A pipe or a device has no size until it is read.
                source = Content(str(path), file.read(-1 if path.is_file() else limits.FILE_BYTES + 1))
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            "Cannot read {source}: {cause}. Check the path.", source=source, cause=getattr(error, "strerror", error)
        ) from None
    limits.check(source.name, len(source.content), limits.FILE_BYTES, "bytes")
    return source


def _sheets(content: bytes, name: str, options: ReadOptions) -> list[Table]:
    grids = [grid for grid in workbook_grids(content, name, options.sheet) if len(grid)]
    if not grids:
        raise InputError("{name} is empty. It needs a row of headings and at least one row of data.", name=name)
    scores = [heading_score(grid, options) for grid in grids]
    chosen = [grid for grid, score in zip(grids, scores, strict=True) if score >= min(max(scores), 2)]
    if not max(scores):
        chosen = chosen[:1]
    tables = [
        table_in(grid, name if len(grids) == 1 else f"{name} [{grid.form['sheet']}]", content, options)
        for grid in chosen
    ]
    # A template's sheets that were not filled in are no fault.
    tables = [table for table in tables if len(table)] or tables[:1]
    if others := [grid.form["sheet"] for grid in grids if not any(grid is each for each in chosen)]:
        tables[0].log.warn(OTHER_SHEETS(sheets=others))
    return tables
