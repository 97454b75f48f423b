"""Which mode each failure had, however it was spelt."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from dstu.plugin import Context, InputError, Ints, Lives, Note, unknown_key, words

from .options import ModesOptions

COLUMN = "mode"
UNKNOWN = "?"
"""The name under which the failures with no mode are counted."""
MOST_MODES = 30
_ALIKE = 0.8

NO_MODE = Note(
    "mode-not-recorded",
    "Failures with no mode: {count} of {failures}. They count as a mode of their own, called ?, which no cure takes "
    "away. So each named mode's share, and the gain from curing it, may be understated.",
    severity="limits",
)
MERGED = Note("modes-merged", "{names} differ only in case, spaces or punctuation, and count as the one mode {mode}.")
ALIKE = Note(
    "similar-modes",
    "'{first}' and '{second}' are spelt alike, and count as two modes. If they are one, give --same '{pair}'.",
    severity="limits",
)
ON_SURVIVOR = Note(
    "mode-on-survivor",
    "Lives that did not fail and yet have a mode: {count} ({names}). They count as survivors. If they failed, correct "
    "their status, since the life is then overstated.",
    severity="limits",
)
WAS_SEEN = Note("mode-was-seen", "--unseen names {mode}, which some failures had. They count as usual.")


def folded(name: str) -> str:
    """Without case, and without what only parts words. A mark between digits stays, since 1.12 is not 11.2."""
    return re.sub(r"(?<!\d)[\s_.,-]+|[\s_.,-]+(?!\d)", "", name.casefold()) or UNKNOWN


@dataclass(frozen=True)
class Sorted:
    """Lives with their modes. Those that were seen come first, the most frequent leading."""

    lives: Lives
    names: list[str]
    of_life: Ints
    """Each life's place among the names; -1 for a survivor."""
    aliases: Mapping[str, str]
    """From each folded spelling to its mode's name."""

    def find(self, name: str, option: str) -> str:
        """The mode that an option names. A slip of the pen must not make a new one."""
        if (found := self.aliases.get(folded(name))) is None:
            raise InputError(
                "{option:option}: {error} For a mode that no failure has had, add --unseen.",
                option=option,
                error=unknown_key(words("mode of failure"), name, self.names),
            )
        return found


def sorted_by_mode(context: Context, options: ModesOptions) -> Sorted:
    described = context.described(of_failures=COLUMN)
    lives, (labels, places) = described.lives, described.groups(COLUMN)
    counts = np.bincount(places[lives.failed], lives.count[lives.failed], len(labels))
    seen = Counter({label: round(count) for label, count in zip(labels, counts.tolist(), strict=True)})
    aliases = _aliases(seen, options.same or {})
    context.log.warn(*_merged(seen, aliases))
    failures: Counter[str] = Counter()
    for label, count in seen.items():
        failures[aliases[folded(label)]] += count
    names = [name for name, _ in failures.most_common()]
    for name in options.unseen or ():
        if (known := aliases.setdefault(folded(name), name)) in failures:
            context.log.warn(WAS_SEEN(mode=known))
        elif known not in names:
            names.append(known)
    _check_number(names, lives)
    if failures[UNKNOWN]:
        context.log.warn(NO_MODE(count=failures[UNKNOWN], failures=lives.failures))
    context.log.warn(*_spelt_alike(names), *_on_survivors(lives, *replace(described, of_failures=None).groups(COLUMN)))
    of_label = np.array([*(names.index(aliases[folded(label)]) for label in labels), -1])
    return Sorted(lives, names, of_label[places], aliases)


def _aliases(seen: Counter[str], same: Mapping[str, str]) -> dict[str, str]:
    """A mode is called by its most frequent spelling, unless the user says otherwise."""
    aliases = {folded(label): label for label, _ in reversed(seen.most_common())}
    if UNKNOWN in aliases:
        aliases[UNKNOWN] = UNKNOWN
    spellings, renamed = dict(aliases), {folded(name): folded(mode) for name, mode in same.items()}
    for name, mode in same.items():
        if folded(name) not in spellings:
            error = unknown_key(words("mode of failure"), name, spellings.values())
            raise InputError("{option:option}: {error}", option="same", error=error)
        if renamed.get(folded(mode), folded(mode)) != folded(mode):
            raise InputError("--same has {mode!r} on both sides. Give each name the mode that it ends as.", mode=mode)
        aliases[folded(name)] = aliases.setdefault(folded(mode), mode)
    return aliases


def _check_number(names: Sequence[str], lives: Lives) -> None:
    if not names:
        raise InputError("No unit has failed, so no mode is known. Name each with --unseen, or use `dstu assess`.")
    if list(names) == [UNKNOWN] and lives.failures:
        raise InputError("No failure has a mode. Record the modes, or use `dstu assess`.")
    if len(names) > MOST_MODES:
        raise InputError(
            "There are {count} modes, and at most {most} can be fitted. If they are free text, sort them with a "
            "--mapping, or join them with --same.",
            count=len(names),
            most=MOST_MODES,
        )


def _merged(seen: Counter[str], aliases: Mapping[str, str]) -> Iterator[Note]:
    for key, mode in aliases.items():
        if len(spellings := [label for label in seen if folded(label) == key]) > 1 and key != UNKNOWN:
            yield MERGED(names=list(map(repr, spellings)), mode=mode)


def _spelt_alike(names: Sequence[str]) -> Iterator[Note]:
    for first, second in combinations(names, 2):
        one, other = folded(first), folded(second)
        # Codes such as "bearing 1" and "bearing 2" are meant to differ.
        same_numbers = re.findall(r"\d+", one) == re.findall(r"\d+", other)
        swapped = len(one) > 3 and sorted(one) == sorted(other)
        if same_numbers and (swapped or SequenceMatcher(None, one, other).ratio() > _ALIKE):
            yield ALIKE(first=first, second=second, pair=f"{second}={first}")


def _on_survivors(lives: Lives, labels: Sequence[str], places: Ints) -> Iterator[Note]:
    # Many tables fill a survivor's cell with a word for nothing.
    nothing = {UNKNOWN, "none", "censored", "n/a", "na", "0", "—", "–", "немає", "нет"}
    noted = ~lives.failed & np.array([folded(label) not in nothing for label in labels])[places]
    if noted.any():
        names = [labels[place] for place in np.unique(places[noted]).tolist()]
        yield ON_SURVIVOR(count=round(lives.count[noted].sum()), names=names[:5])
