"""What an entry of the journal holds, as names and values in words."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from dstu.messages.notes import Note, phrase, plain, styled
from dstu.record.facts import labels
from dstu.record.facts.definition import Definition
from dstu.record.facts.described import settings_in_words
from dstu.tables.table import omission
from dstu.web import words

Data = Mapping[str, Any]
Details = Iterator[tuple[Note | str, Note | str | int]]


def details(entry: Data) -> list[tuple[str, str]]:
    """Beyond its summary, which tells all of some kinds."""
    found = _OF_KINDS[entry["kind"]](entry["data"]) if entry["kind"] in _OF_KINDS else ()
    return [(styled(plain(name)), styled(plain(value))) for name, value in found]


def corrected(data: Data) -> list[tuple[str, str, str]]:
    """Each field that a correction changed, with both its values. An object goes by its tag."""
    changed = {**data["changed"], **({"tag": data["tags"]} if "tags" in data else {})}
    then, now = ({name: pair[side] for name, pair in changed.items()} for side in (0, 1))
    return words.changes_of(then, now)


def _date(moment: str) -> str:
    return styled(moment, "date")


def _import(data: Data) -> Details:
    rows, form = data["rows"], data["reading"]["found"]
    yield phrase("Rows read"), rows["read"]
    yield phrase("Added"), rows["added"] - rows["corrected"]
    yield phrase("Corrected"), rows["corrected"]
    yield phrase("Already known"), rows["known"]
    reasons = [phrase("{why}: {count}", why=omission(why), count=count) for why, count in rows["left_out"].items()]
    yield phrase("Left out"), phrase("{some:cases}", some=reasons) if reasons else 0
    if rows.get("restorations"):
        yield phrase("Repairs or replacements added besides"), rows["restorations"]
    if data["through"]:
        yield phrase("The log is complete through"), _date(data["through"])
    if data["source"]:
        yield phrase("Source system"), data["source"]
    if data.get("prefer"):
        yield phrase("Where both had changed"), words.PREFERENCES[data["prefer"]]
    if data["reading"]["from"] == "file":
        yield from ((label, form[key]) for key, label in _FORM.items() if key in form)
    for name, value in data["reading"]["options"].items():
        if name not in _FORM:
            yield words.OF_SHEETS.get(name) or labels.label_of(name), _flattened(value)


def _flattened(value: Any) -> str:
    """An option of reading, which may pair the file's headings or words with what they were taken to mean."""
    if isinstance(value, Mapping):
        return "; ".join(f"{_flattened(key)} → {_flattened(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_flattened, value))
    return words.of(words.ROLES | words.MEANINGS, value) if isinstance(value, str) else words.cell("", value)


def _group(data: Data) -> Details:
    yield from settings_in_words(Definition(**data["definition"]), "question", "clock").values()


def _study(data: Data) -> Details:
    if data["group"]:
        yield phrase("Group"), phrase("{name}, version {version:d}", name=data["group"], version=data["group_version"])
    if data["as_of"]:
        yield phrase("Events counted up to"), _date(data["as_of"])


def _mark(data: Data) -> Details:
    if despite := data.get("despite"):
        yield phrase("Approved despite"), phrase("{warnings:sentences}", warnings=despite)


def _through(data: Data) -> Details:
    if data.get("was"):
        yield phrase("Before"), _date(data["was"])
    yield phrase("The log is complete through"), _date(data["through"])


_FORM = {"sheet": phrase("Sheet"), "heading_row": phrase("Row of the headings"), "encoding": phrase("Encoding")}
_OF_KINDS: dict[str, Callable[[Data], Details]] = {
    "import": _import,
    "group": _group,
    "study": _study,
    "mark": _mark,
    "through": _through,
}
