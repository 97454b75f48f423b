"""Text as a grid: separated cells, lists framed with bars, and HTML tables."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from itertools import islice, pairwise, zip_longest

from dstu.messages.errors import InputError
from dstu.runtime.garbage import collector_paused
from dstu.tables import limits
from dstu.tables.cells import Cells, Grid, objects
from dstu.tables.headings import SEARCHED_ROWS, find_heading, looks_like_data
from dstu.tables.options import ReadOptions
from dstu.tables.vocabulary import bare, meanings

Rows = Iterable[list[str]]

_CHUNK = 4096
_SAMPLE = 1 << 16
_ONE_COLUMN, _ALIGNED, _SPACES = "none", "aligned", " "
_RULE = re.compile(r"[|+]?[-=:+| ]{5,}")


def text_grid(text: str, name: str, options: ReadOptions) -> Grid:
    start = text[:_SAMPLE]
    if re.match(r"\s*(<|MIME-Version)", start) and re.search("<table", start, re.IGNORECASE):
        return _grid(_Html.rows_of(text), name, {"format": "html"})
    lines = start.splitlines()[:SEARCHED_ROWS]
    framed = sum(line.startswith("|") and line.rstrip().endswith("|") for line in lines)
    if options.separator is None and framed >= 2:
        return _grid(_framed(text), name, {"format": "framed list"})
    separator = options.separator
    # A spreadsheet does not show this line, and numbers the rows without it.
    if stated := re.match(r'"?sep=([^"\r\n])"?[;,\t]*(\r\n|\r|\n)', start, re.IGNORECASE):
        separator, text = separator or stated[1], text[stated.end() :]
    separator = separator or _separator(text[:_SAMPLE], options)
    form = {"format": "text", "separator": separator}
    try:
        return _grid(_split(text, separator, name), name, form)
    except _QuoteError:
        if separator in "\t|":
            # Such lists are often written with no quoting at all.
            return _grid((line.rstrip("\r\n").split(separator) for line in _lines(text)), name, form)
        mended = re.sub(f'" +(?={re.escape(separator)}|[\r\n]|$)', '"', text)
        return _grid(_split(mended, separator, name), name, form)


class _QuoteError(InputError):
    pass


def _lines(text: str) -> Iterator[str]:
    # Unlike StringIO, this keeps no copy at four bytes a character.
    return io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="")


def _split(text: str, separator: str, name: str, strict: bool = True) -> Iterator[list[str]]:
    if separator in (_ONE_COLUMN, _ALIGNED):
        lines = (line.strip() for line in _lines(text))
        yield from (re.split(r"\s{2,}", line) if separator == _ALIGNED else [_unquoted(line)] for line in lines)
        return
    reader, line = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict), 0
    try:
        for row in reader:
            yield row
            line = reader.line_num
    except csv.Error:
        if strict:
            raise _QuoteError(
                "{name}, line {number}: a cell opens a quotation mark and does not close it properly, or is over "
                "{cell_length:,} characters long. Correct it, or save the file as xlsx.",
                name=name,
                number=line + 1,
                cell_length=limits.CELL_LENGTH,
            ) from None


def _unquoted(line: str) -> str:
    return line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line


def _separator(sample: str, options: ReadOptions) -> str:
    """The one under which most headings are recognised, and then most rows are as wide as the headings."""

    def merit(separator: str) -> tuple[int, float]:
        rows = list(islice(_split(sample, separator, "", strict=False), SEARCHED_ROWS))
        place, score = find_heading(rows, options)
        heading, below = rows[place] if rows else [], [row for row in rows[place + 1 :] if any(row)]
        if separator == _ONE_COLUMN:
            return score, 0.0 if any(re.search(r"[;\t]|,\D", row[0]) for row in below) else 0.5
        if len(heading) < 2 or (separator in ", " and _is_one_heading(sample, heading, below)):
            return -1, 0.0
        alike = sum(len(row) == len(heading) for row in below) / max(len(below), 1)
        # A space also stands inside headings and numbers, so it must do better than no separator to count.
        if separator in (_ALIGNED, _SPACES) and below and all(len(row) == 1 for row in below):
            return -1, 0.0
        return score, 0.4 * alike if separator in (_ALIGNED, _SPACES) else 0.6 + alike

    return max(("\t", ";", ",", "|", _ONE_COLUMN, _ALIGNED, _SPACES), key=merit)


def _is_one_heading(sample: str, heading: list[str], below: list[list[str]]) -> bool:
    """`Time, h` over `37,5` is one column with its unit."""
    unit = bare(heading[1]).split()[-1:]
    numeric = all(looks_like_data(cell) for row in below for cell in row)
    return len(heading) == 2 and f" {heading[1]}" in sample and bool(unit) and unit[0] in meanings("units") and numeric


def _framed(text: str) -> Iterator[list[str]]:
    """Cut at the heading's bars, since a cell's text can hold one. Rules and each new page's top become empty rows."""
    bars: list[int] = []
    heading = ""
    for line in map(str.rstrip, _lines(text)):
        if not line.startswith("|") or _RULE.fullmatch(line) or line == heading:
            yield []
            continue
        own = [found.start() for found in re.finditer(r"\|", line)]
        if len(bars) < 3:
            bars, heading = own, line if len(own) > 2 else ""
        cuts = bars if set(bars) <= set(own) else own
        yield [line[left + 1 : right] for left, right in pairwise(cuts)]


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._spans: list[int] = []
        self._cell: int | None = None
        self._cells = self._written = 0

    @classmethod
    def rows_of(cls, text: str) -> list[list[str]]:
        parser = cls()
        parser.feed(re.sub(r"<!\[[^>]*>", "", text))
        return [[" ".join(cell.split()) for cell in row] for row in parser.rows]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self.rows.append([])
            self._cell, self._spans = (
                None,
                [left - 1 for left in self._spans] if max(self._spans, default=0) > 1 else [],
            )
        elif tag in ("td", "th", "cell") and self.rows:
            self._open_cell(
                self.rows[-1],
                {name: int(value) for name, value in attrs if re.fullmatch("[0-9]{1,3}", value or "") and value},
            )
        elif tag == "br":
            self.handle_data(" ")

    def _open_cell(self, row: list[str], numbers: dict[str, int]) -> None:
        before = len(row)
        # A cell that spans rows stands in each of them.
        while len(row) < len(self._spans) and self._spans[len(row)] > 0:
            above = self.rows[-2] if len(self.rows) > 1 else []
            row.append(above[len(row)] if len(row) < len(above) else "")
        row += [""] * (numbers.get("ss:index", 0) - 1 - len(row))
        self._cell, width = len(row), max(numbers.get("colspan", 1), 1)
        row += [""] * width
        self._cells += len(row) - before
        self._written += 1
        if limits.is_sparse(self._cells, self._written):
            raise InputError(
                "Row {count} of the HTML table: its cells span far too many others. Save it as CSV.",
                count=len(self.rows),
            )
        self._spans += [0] * (len(row) - len(self._spans))
        self._spans[self._cell : len(row)] = [numbers.get("rowspan", 1)] * width

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += data


@collector_paused()
def _grid(rows: Rows, name: str, form: dict[str, str]) -> Grid:
    """A chunk at a time, with equal cells sharing one string, so that millions of rows fit in memory."""
    remaining, height, given, widest = iter(rows), 0, 0, 0
    columns: list[list[str]] = []
    while chunk := list(islice(remaining, _CHUNK)):
        width = max(map(len, chunk))
        if width > limits.COLUMNS:
            chunk = [row[: limits.COLUMNS] if not any(row[limits.COLUMNS :]) else row for row in chunk]
            width = max(map(len, chunk))
        limits.check_shape(name, height + len(chunk), max(width, len(columns)))
        given += sum(map(len, chunk))
        if width > len(columns):
            widest = height + next(place for place, row in enumerate(chunk, 1) if len(row) == width)
        if limits.is_sparse((height + len(chunk)) * max(width, len(columns)), given):
            raise InputError(
                "{name}, row {widest}: it has far more cells than the other rows. Shorten it.", name=name, widest=widest
            )
        columns += [[""] * height for _ in range(width - len(columns))]
        for column, cells in zip_longest(columns, zip_longest(*chunk, fillvalue=""), fillvalue=[""] * len(chunk)):
            shared: dict[str, str] = {}
            column += map(shared.setdefault, cells, cells)
        height += len(chunk)
    grid = Grid([], form)
    while columns:
        grid.columns.append(Cells.of(objects(columns.pop(0))).within_length(name))
    return grid
