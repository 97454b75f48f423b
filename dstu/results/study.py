"""The result of any study. It is plain data that carries its own layout, so one piece of code shows and stores all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from dstu.messages.language import language
from dstu.messages.notes import Log, Note, blocking, phrase, plain, styled
from dstu.results.layout import as_html, as_text

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_SHOWN = 60
_NOTES = ("answer", "steps", "warnings")


def listing(key: str, title: Note, /, **columns: tuple[Note, str]) -> dict[str, Any]:
    """How to show the rows that a study has under `key`.

    Args:
        key: The study's value that holds the rows.
        title: The table's title.
        **columns: For each key of a row, a heading and a style as in a `Note`.

    Example:
        >>> from dstu.plugin import listing, phrase
        >>> listing("curve", phrase("By age"), time=(phrase("age"), ""), share=(phrase("P"), "chance"))["key"]
        'curve'
    """
    layout: dict[str, Any] = plain({"key": key, "title": title, "columns": [[k, *c] for k, c in columns.items()]})
    return layout


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Arrays of one length as a list of rows.

    Example:
        >>> from dstu.plugin import rows_of
        >>> rows_of({"time": np.array([1, 2]), "share": [0.9, 0.8]})
        [{'time': 1, 'share': 0.9}, {'time': 2, 'share': 0.8}]
    """
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(plain, columns.values()), strict=True)]


@dataclass(frozen=True, repr=False)
class Study:
    """An answer in words, its figures, how it was reached and what to beware of. `study[key]` gives a figure.

    Example:
        >>> study = dstu.plan(nu=0.5, error=0.2, no_check=True)
        >>> study.kind, study["failures"]
        ('plan', 11)
    """

    kind: str
    values: Mapping[str, Any]
    answer: Sequence[Note]
    steps: Sequence[Note] = ()
    warnings: Sequence[Note] = ()
    layout: Sequence[Mapping[str, Any]] = ()
    asked: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """Its `data` and the settings in force, as a report states them. They are no part of its JSON."""

    @classmethod
    def of(
        cls, kind: str, answer: Sequence[Note], log: Log, layout: Sequence[Mapping[str, Any]] = (), /, **values: Any
    ) -> "Study":
        return cls(kind, plain(values), answer, log.steps, log.warnings, layout)

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    @property
    def headline(self) -> str:
        return " ".join(note.message for note in self.answer)

    @property
    def blocked(self) -> bool:
        """Whether a warning rules out a verdict."""
        return blocking(self.warnings)

    def has_warning(self, code: str) -> bool:
        return any(warning.code == code for warning in self.warnings)

    @language("en")
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        notes = {name: [note.to_dict() for note in getattr(self, name)] for name in _NOTES}
        return {"study": self.kind, **self.values, "headline": self.headline, **notes, "layout": list(self.layout)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Study":
        values = {key: value for key, value in stored.items() if key not in ("study", "headline", "layout", *_NOTES)}
        answer, steps, warnings = ([Note.from_dict(note) for note in stored[name]] for name in _NOTES)
        return cls(stored["study"], values, answer, steps, warnings, stored["layout"])

    def to_list(self) -> list[dict[str, Any]]:
        """The rows of the main table, or the figures as one row if there is no table."""
        if self.layout:
            return list(self.values[self.layout[0]["key"]])
        return [{key: value for key, value in self.values.items() if not isinstance(value, list | dict)}]

    def rows_to_save(self) -> list[dict[str, Any]]:
        nested = {key for row in self.to_list() for key, value in row.items() if isinstance(value, list | dict)}
        return [{key: value for key, value in row.items() if key not in nested} for row in self.to_list()]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_list())

    def tables(self, most: int | None = _MOST_ROWS_SHOWN) -> list[tuple[str, list[str], list[list[str]]]]:
        """Each table's title, headings and cells, as text."""
        shown = []
        for table in self.layout:
            rows, title, columns = self.values[table["key"]], styled(table["title"]), table["columns"]
            if most is not None and len(rows) > most:
                title, rows = _cut(title, rows, most, is_parted="by" in self.values and columns[0][0] == "group")
            cells = [[styled(row.get(key), style) for key, _, style in columns] for row in rows]
            if cells:
                shown.append((title, [styled(heading) for _, heading, _ in columns], cells))
        return shown

    def __str__(self) -> str:
        return as_text(self.headline, self.tables(), self.steps, self.warnings)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return as_html(self.headline, self.tables(), self.steps, self.warnings)


def _cut(title: str, rows: list[dict[str, Any]], most: int, is_parted: bool) -> tuple[str, list[dict[str, Any]]]:
    """A table in parts shows the start of each, or the first part would hide the others."""
    parts = [list(own) for _, own in groupby(rows, itemgetter("group"))] if is_parted else []
    if 1 < len(parts) <= most:
        each = most // len(parts)
        cut = phrase(
            "{title}: of {count} rows, the first {most} for each value", title=title, most=each, count=len(rows)
        )
        return cut.message, [row for own in parts for row in own[:each]]
    cut = phrase("{title}: the first {most} rows of {count}", title=title, most=most, count=len(rows))
    return cut.message, rows[:most]
