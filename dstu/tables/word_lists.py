"""Sorts free text under names by listed words, as a mapping's [components] and [modes] ask."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dstu.messages.errors import InputError
from dstu.tables.vocabulary import fold, meanings

WordLists = Sequence[Sequence[Any]]
"""Pairs of a name and its words. Their order counts, and the record's JSON would not keep that of a mapping."""

_STEM = "*"
_SHORTEST_TELLING = 3


def words_of(text: str, pattern: str = r"[^\W_]+") -> list[str]:
    return re.findall(pattern, re.sub("['’ʼ`]", "", fold(text)).replace("ё", "е"))


def _listed_words(listed: str) -> tuple[str, ...]:
    return tuple(words_of(listed, r"[^\W_]+\*?"))


def read_word_lists(value: Any, section: str) -> list[list[Any]]:
    def is_pair(pair: Any) -> bool:
        return isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[0], str) and bool(pair[0].strip())

    pairs = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(pairs, list | tuple) or not all(map(is_pair, pairs)):
        raise InputError('[{section}] needs lines such as engine = ["engine", "turbo*", "fan belt"].', section=section)
    lists: list[list[Any]] = [[name.strip(), [words] if isinstance(words, str) else words] for name, words in pairs]
    for name, count in Counter(fold(name) for name, _ in lists).items():
        if count > 1:
            raise InputError("[{section}] has the name {name!r} twice. Join the two lists.", section=section, name=name)
    owners: dict[tuple[str, ...], str] = {}
    for name, words in lists:
        for listed in _checked(words, name, section):
            if (owner := owners.setdefault(_listed_words(listed), name)) != name:
                raise InputError(
                    "[{section}] lists {listed!r} under both {owner} and {name}. Keep one.",
                    section=section,
                    listed=listed,
                    owner=owner,
                    name=name,
                )
    return [[name, list(words)] for name, words in lists]


def _checked(words: Any, name: str, section: str) -> Sequence[str]:
    if not isinstance(words, list | tuple) or not words or not all(isinstance(each, str) for each in words):
        raise InputError("{name} in [{section}] needs a list of words, each in quotes.", name=name, section=section)
    for listed in words:
        if not _listed_words(listed) or re.search(r"(?<![^\W_])\*|\*[^\W_]", listed):
            raise InputError(
                "{name} in [{section}] has {listed!r}. Give words, and a * only at the end of one, as in leak*.",
                name=name,
                section=section,
                listed=listed,
            )
    return words


class _Entry(NamedTuple):
    name: str
    listed: str
    words: tuple[str, ...]


class _Hit(NamedTuple):
    entry: _Entry
    start: int
    end: int

    def lies_within(self, other: "_Hit") -> bool:
        return other.start <= self.start and self.end <= other.end and len(other.entry.words) > len(self.entry.words)


def _fits(listed: str, word: str) -> bool:
    return word.startswith(listed[:-1]) if listed.endswith(_STEM) else word == listed


@dataclass
class Sorting:
    """What one set of lists made of some texts. A phrase beats the words within it, and then the first name wins."""

    lists: WordLists
    rows: Counter[tuple[str, ...]] = field(default_factory=Counter)
    """The number of texts by the names that they matched, of which the first took them."""
    examples: dict[tuple[str, ...], str] = field(default_factory=dict)
    unmatched: Counter[str] = field(default_factory=Counter)
    _used: set[str] = field(default_factory=set)
    _starting_with: dict[str, list[_Entry]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.names: list[str] = [name for name, _ in self.lists]
        self._entries = [_Entry(name, each, _listed_words(each)) for name, words in self.lists for each in words]

    def sort(self, texts: Sequence[str]) -> list[str | None]:
        """Each text's name, or None if it has no listed word."""
        found: dict[str, str | None] = {}
        for text, count in Counter(texts).items():
            names = self._names_in(text)
            found[text] = names[0] if names else None
            self.rows[names] += count
            self.examples.setdefault(names, text)
            if not names:
                self.unmatched[text] += count
        return [found[text] for text in texts]

    def _names_in(self, text: str) -> tuple[str, ...]:
        hits = list(self._hits(words_of(text)))
        self._used.update(hit.entry.listed for hit in hits)
        standing = {hit.entry.name for hit in hits if not any(map(hit.lies_within, hits))}
        return tuple(name for name in self.names if name in standing)

    def _hits(self, words: list[str]) -> Iterator[_Hit]:
        for start, word in enumerate(words):
            if word not in self._starting_with:
                self._starting_with[word] = [each for each in self._entries if _fits(each.words[0], word)]
            for entry in self._starting_with[word]:
                end = start + len(entry.words)
                if end <= len(words) and all(map(_fits, entry.words, words[start:end])):
                    yield _Hit(entry, start, end)

    @property
    def counts(self) -> dict[str, int]:
        """How many texts there were, and how many matched several names or none."""
        several = sum(count for names, count in self.rows.items() if len(names) > 1)
        return {"rows": self.rows.total(), "several": several, "unmatched": self.rows[()]}

    @property
    def unused(self) -> list[str]:
        """The listed words that no text has."""
        return [each.listed for each in self._entries if each.listed not in self._used]

    def commonest_unmatched(self, most: int) -> list[tuple[str, int, str]]:
        """The words of the unmatched texts, each with the number of texts that have it and one of those."""
        counts, examples, fillers = Counter[str](), dict[str, str](), meanings("fillers")
        for text, count in self.unmatched.most_common():
            for word in dict.fromkeys(words_of(text)):
                if len(word) >= _SHORTEST_TELLING and not word.isdecimal() and word not in fillers:
                    counts[word] += count
                    examples.setdefault(word, text)
        return [(word, count, examples[word]) for word, count in counts.most_common(most)]
