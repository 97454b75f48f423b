"""What the studies that take `--by` share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dstu.plugin import Note, Option, phrase

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives

BY = Option.text(
    "COLUMN", "One result for each value of this column, or of this attribute of a group's objects."
).labelled(
    phrase("One result for each value of"), phrase("A column, or an attribute of a group's objects, such as plant.")
)
_ABOUT = Note("", "For {group}: {note}")


def parts(context: "Context", by: str | None) -> "dict[str | None, Lives]":
    """The lives of each value of the column, or all of them under None."""
    if by is None:
        return {None: context.lives()}
    lives, labels, places = context.lives_by(by)
    return {label: lives.take(places == place) for place, label in enumerate(labels)}


def about(group: str | None, said: Note) -> Note:
    """A sentence or a warning that names the part it is about, if there are parts."""
    return said if group is None else said.within(_ABOUT, group=group)


def in_turn(answers: "Mapping[str | None, Sequence[Note]]") -> list[Note]:
    """Each part's sentences, the first of which names it."""
    return [note for group, (first, *rest) in answers.items() for note in (about(group, first), *rest)]


def labelled(group: str | None, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return rows if group is None else [{"group": group, **row} for row in rows]


def first_column(by: str | None) -> dict[str, tuple[Note, str]]:
    """For a listing of labelled rows."""
    return {} if by is None else {"group": (Note("", "{by}")(by=by), "")}
