"""Takes the table out of a grid: its headings and rows, without titles, totals and notes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Bools, Ints
from dstu.tables.cells import Grid
from dstu.tables.headings import SEARCHED_ROWS, find_heading, joined, looks_like_data
from dstu.tables.options import ReadOptions
from dstu.tables.spreadsheets.sheet import is_unusable
from dstu.tables.table import Table, listed
from dstu.tables.vocabulary import bare, fold, is_listed, meanings

_MOST_NOTES = 60
HIDDEN = Note(
    "hidden-rows",
    "Rows that the spreadsheet hides or filters out were read like the rest ({count}): {rows}. "
    "If they do not belong, delete them.",
)


def heading_score(grid: Grid, options: ReadOptions) -> int:
    return find_heading([grid.row(index) for index in range(min(len(grid), SEARCHED_ROWS))], options)[1]


def table_in(grid: Grid, name: str, content: bytes, options: ReadOptions) -> Table:
    blanks = [column.blank for column in grid.columns]
    filled = np.flatnonzero(~np.all(blanks, axis=0)) if blanks else np.zeros(0, np.intp)
    if not len(filled):
        raise InputError("{name} is empty. It needs a row of headings and at least one row of data.", name=name)
    top = [grid.row(index) for index in filled[:SEARCHED_ROWS]]
    place, score = find_heading(top, options)
    if not score and any(map(looks_like_data, top[place])):
        raise InputError("{name} has no row of headings. Add one, such as: time,status", name=name)
    nothing = [""] * len(grid.columns)
    above, below = (top[each] if 0 <= each < len(top) else nothing for each in (place - 1, place + 1))
    headings, two_rows = joined(above, top[place], below)
    rows = filled[place + 1 + two_rows :]
    last = max(index for index, heading in enumerate(headings) if heading)
    kept = [index for index in range(last + 1) if headings[index] or not blanks[index][rows].all()]
    written = keyed([headings[index] for index in kept], kept)
    columns = {key: grid.columns[index].take(rows) for key, index in zip(written, kept, strict=True)}
    table = Table(
        name, dict(columns), rows + 1, written, options, content, grid.form | {"heading_row": int(filled[place]) + 1}
    )
    table.padded = grid.padded
    if hidden := (rows[np.isin(rows, grid.hidden)] + 1).tolist():
        table.log.warn(HIDDEN(count=len(hidden), rows=listed(hidden)))
    if "separator" in grid.form:
        table.overflows = ~np.all([np.ones(len(rows), bool), *(each[rows] for each in blanks[last + 1 :])], axis=0)
    # Rows above the headings that hold numbers may be data, so they are not passed over in silence.
    table.leave_out_numbers(
        "above-headings", [int(filled[each]) + 1 for each in range(place) if _is_data_row(top[each])]
    )
    return _without_furniture(table, grid, rows, blanks, top[place : place + 1 + two_rows])


def keyed(headings: Sequence[str], places: Sequence[int]) -> dict[str, str]:
    """Each heading under a key of its own."""
    written, seen = {}, Counter[str]()
    for heading, place in zip(headings, places, strict=True):
        key = base = fold(heading) or f"column {place + 1}"
        while key in written:
            seen[base] += 1
            key = f"{base} #{seen[base] + 1}"
        written[key] = " ".join(heading.split()) or key
    return written


def _is_data_row(cells: Sequence[str]) -> bool:
    return looks_like_data(next(filter(None, cells)))


def _without_furniture(table: Table, grid: Grid, rows: Ints, blanks: list[Bools], headings: list[list[str]]) -> Table:
    repeated = np.zeros(len(rows), bool)
    for heading in headings:
        first = next(index for index, cell in enumerate(heading) if cell)
        suspects = np.flatnonzero(grid.columns[first].where(heading[first].__eq__)[rows])
        repeated[[each for each in suspects if grid.row(rows[each]) == heading]] = True
    totals, leading = np.zeros((2, len(rows)), bool)
    for column, blank in zip(grid.columns, blanks, strict=True):
        if not leading.all():
            totals |= ~leading & column.where(_is_total)[rows]
            leading |= ~blank[rows]
    totals[totals] = [not _tells_of_a_unit(grid.row(row)) for row in rows[totals]]
    numbered, notes = np.zeros((2, len(rows)), bool)
    numbered[:1] = len(rows) > 1 and _numbers_the_columns(grid.row(rows[0]), grid.row(rows[1]))
    notes[list(_notes_below(grid, rows, totals))] = True
    return table.without({"repeated-heading": repeated, "total": totals, "column-numbers": numbered, "note": notes})


def _is_total(cell: str) -> bool:
    """Such as `Total`, `Sum of hours` or `Site 1 total`."""
    words = cell.rstrip(": ").split(" ") if len(cell) < 40 else [""]
    return any(word.isalpha() and is_listed(word, "other", "totals") for word in {words[0], words[-1]})


def _tells_of_a_unit(cells: Sequence[str]) -> bool:
    """Whether a row has a status, a kind of event or a date, which no total has."""
    words = [bare(cell) for cell in cells if len(cell) > 0 and not cell[0].isdigit()]
    dated = any(re.match(r"\d{1,4}[./-]\d{1,2}[./-]\d", cell) for cell in cells)
    return dated or any(word in meanings("statuses") or word in meanings("kinds") for word in words)


def _numbers_the_columns(row: list[str], following: list[str]) -> bool:
    """1, 2, 3 under the headings. In a table of numbers alone, that could be data."""
    cells = [cell for cell in row if cell]
    counted = len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]
    return counted and any(cell and not re.fullmatch(r"[\d.,\s]+", cell) for cell in following)


def _notes_below(grid: Grid, rows: Ints, totals: Bools) -> range:
    """The last rows, if they hold no data, from the first that is set apart or reads as a sentence."""
    first = len(rows)
    for place in range(len(rows) - 1, max(len(rows) - _MOST_NOTES, 0), -1):
        cells = [cell for cell in grid.row(rows[place]) if cell]
        apart = rows[place] > rows[place - 1] + 1 or totals[place - 1]
        # `Exported on:` and its date, or a total whose label is not in the first column.
        labelled = len(cells) == 2 < len(grid.columns) and (cells[0].endswith(":") and (apart or first < len(rows)))
        labelled |= len(cells) == 2 < len(grid.columns) and looks_like_data(cells[0]) and _is_total(cells[1])
        wordy = not any(looks_like_data(cell) or is_unusable(cell) or re.fullmatch(r"\d\S*", cell) for cell in cells)
        if not (totals[place] or labelled or (wordy and (len(cells) == 1 or not _tells_of_a_unit(cells)))):
            break
        if labelled or apart or (len(cells) == 1 and re.search(r"[^\W\d]{3}.* |^[#*]", cells[0])):
            first = place
    return range(first, len(rows))
