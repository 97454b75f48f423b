"""Tags that look the same and are not. They are pointed out, and never merged or split silently."""

from collections import defaultdict
from collections.abc import Iterable

from dstu.messages.notes import Note, phrase
from dstu.tables.vocabulary import cyrillic_twins, skeleton

LOOK_ALIKE = Note("look-alike-tags", "These names look alike and count as different. Check the typing: {cases:cases}.")
MIXED = Note("look-alike-tags", "These tags mix Latin letters with Cyrillic ones that look the same: {cases:cases}.")
_MOST = 10


def described(tag: str) -> Note:
    twins = cyrillic_twins(tag)
    return (
        phrase("'{tag}' (with Cyrillic {letters})", tag=tag, letters=twins) if twins else Note("", "'{tag}'")(tag=tag)
    )


def _told_apart(alike: list[str]) -> list[Note]:
    """Cyrillic letters are pointed out only where the names differ in them, and not just in case or spaces."""
    if len({tuple(map(str.isascii, filter(str.isalpha, tag))) for tag in alike}) > 1:
        return list(map(described, alike))
    return [Note("", "'{tag}'")(tag=tag) for tag in alike]


def twins_among(tags: Iterable[str]) -> list[list[str]]:
    alike = defaultdict(list)
    for tag in dict.fromkeys(tags):
        alike[skeleton(tag)].append(tag)
    return [sorted(each) for each in alike.values() if len(each) > 1]


def doubts(new: Iterable[str], known: Iterable[str] = ()) -> list[Note]:
    fresh = set(new)
    pairs = [each for each in twins_among([*sorted(fresh), *known]) if fresh.intersection(each)]
    mixed = [tag for tag in sorted(fresh) if not tag.isascii() and _is_mixed(tag)]
    notes = [LOOK_ALIKE(cases=list(map(_told_apart, pairs[:_MOST])))] if pairs else []
    return notes or ([MIXED(cases=list(map(described, mixed[:_MOST])))] if mixed else [])


def _is_mixed(tag: str) -> bool:
    """Latin letters, and otherwise only their twins. A tag such as ГЦН-1 is rightly Cyrillic."""
    return (
        any(letter.isascii() and letter.isalpha() for letter in tag)
        and bool(cyrillic_twins(tag))
        and skeleton(tag).isascii()
    )
