"""Makes each stored result again from the facts as they were known then, and says why any differs."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from dstu.inference.fit import Fit
from dstu.messages.errors import DstuError, as_clause, worded, words
from dstu.messages.notes import Note, phrase, plain
from dstu.options.settings import Settings
from dstu.provenance.method import LATEST, by_method
from dstu.provenance.trace import tracing
from dstu.record.audit.verification import Problem, Verification
from dstu.record.facts.snapshot import Snapshot
from dstu.record.lives.life_table import observed
from dstu.record.lives.population import population_behind
from dstu.record.results import group_studies, studies
from dstu.record.results.documents import plugins_of, question_of
from dstu.record.results.staleness import changed_software
from dstu.record.storage import schema
from dstu.record.storage.database import Database
from dstu.record.storage.schema import ASSESSMENT
from dstu.results.study import Study
from dstu.runtime.progress import tracked
from dstu.runtime.registry import registry
from dstu.studies.group_questions import LIFE

EXACT = 1e-6
SIMULATED = 1e-2
"""A last digit can tip one simulated table, and so move the point at which a search by simulation stops."""

STREAMS = (8, 32)
"""Release 1 drew from NumPy's distributions, which change. Other runs show how far chance moves a figure.

The first number of runs is usually enough. The second finds a figure that chance moves seldom, but far.
"""

_COUNTS = ("lower", "upper", "spares", "simulations")
_OF_AN_ASSESSMENT = ("model", "plan", "estimator", "units", "failures", "log_likelihood", "parameters", "indicators")


def replay(database: Database, found: Verification) -> None:
    """Adds its problems to those that `verify` found."""
    changed = [each.entry or 0 for each in found.problems if each.kind == "record-changed"]
    with database.reading() as connection:
        listed = select(*schema.studies.c["study", "entry", "known_at"]).where(schema.studies.c.entry <= found.entries)
        rows = connection.execute(listed.order_by(schema.studies.c.study)).all()
        found.replayed = len(rows)
        for study, entry, known_at in tracked(rows, "Replaying", len(rows)):
            touched = any(number == entry or not isinstance(known_at, int) or number <= known_at for number in changed)
            if cause := _cause(connection, study, touched):
                said = phrase("Result {id}, entry {entry}: {cause}.", id=str(study), entry=str(entry), cause=cause[1])
                found.problems.append(Problem(cause[0], entry, said, study))


def _cause(connection: Connection, study: int, touched: bool) -> tuple[str, Note] | None:
    stored = None
    difference: Note | str | None
    try:
        stored = studies.load(connection, study)
        assert stored is not None
        if missing := _missing_plugins(stored):
            said = phrase("it cannot be made again without {missing}. Install that, or give --plugin", missing=missing)
            return "missing-plugin", said
        if stored["method_version"] > LATEST:
            return "software-changed", phrase("it was made by a method that needs a newer dstu")
        difference = next(_differences(connection, stored), None)
    except DstuError as error:
        difference = phrase("it cannot be made again ({error})", error=worded("{clause}", clause=as_clause(error)))
    except Exception:
        # Rows that were edited behind dstu's back can hold anything.
        if not touched:
            raise
        difference = phrase("it cannot be made again")
    if difference is None:
        return None
    if touched or stored is None:
        return "record-changed", phrase("{what}, and the facts behind it have been changed", what=difference)
    if names := changed_software(stored):
        said = phrase("{what}. The record is whole; other versions made it: {names}", what=difference, names=names)
        return "software-changed", said
    said = phrase("{what}, though the record and the software's versions are the same", what=difference)
    return "result-differs", said


def _missing_plugins(stored: Mapping[str, Any]) -> str:
    present = {(each.kind, each.key) for each in registry().installed}
    absent = [each for each in plugins_of(stored) if (each["kind"], each["key"]) not in present]
    return worded("{plugins}", plugins=[words("{key} of {package} {version}", **each) for each in absent])


class _Compared(NamedTuple):
    place: str
    then: Any
    now: Any
    tolerance: float


def _differences(connection: Connection, stored: Mapping[str, Any]) -> Iterator[str]:
    def made_again(stream: int) -> list[_Compared]:
        with by_method(stored["method_version"], stream):
            return list(_figures(Snapshot(connection, stored["known_at"], named_at=stored["entry"]), stored))

    again = made_again(0)
    if not (found := [difference for each in again for difference in unequal(*each)]):
        return iter(())
    if stored["method_version"] > 1:
        return iter(found)
    runs: list[list[_Compared]] = []
    for streams in STREAMS:
        runs += map(made_again, range(len(runs) + 1, streams + 1))
        pairs = zip(again, zip(*runs, strict=True), strict=True)
        found = [text for each, rest in pairs for text in unequal(*each, others=[other.now for other in rest])]
        if not found or all(run == again for run in runs):
            break
    return iter(found)


def _figures(snapshot: Snapshot, stored: Mapping[str, Any]) -> Iterator[_Compared]:
    if stored["kind"] != ASSESSMENT:
        kind, group, as_of, options = (stored[key] for key in ("kind", "group", "as_of", "options"))
        again = group_studies.run(snapshot, kind, group, as_of, options, _defaults(stored))[1]["result"]
        yield _Compared("result", Study.from_dict(stored["result"]).values, again, SIMULATED)
        return
    population = population_behind(snapshot, stored)
    table = population.life_table()
    yield _Compared("lives", stored["lives"], plain(table.to_list()), EXACT)
    if question_of(stored) != LIFE:
        again = group_studies.answered(population, _defaults(stored))["result"]
        yield _Compared("result", Study.from_dict(stored["result"]).values, again, SIMULATED)
        return
    with tracing(_defaults(stored)):
        fit = Fit(observed(table).lives, Settings.of(**stored["settings"]), table.warnings)
        then, now = stored["result"], fit.assessment.to_dict()
    for key in _OF_AN_ASSESSMENT:
        yield _Compared(key, then[key], now[key], SIMULATED if then["holds_level"] else EXACT)
    yield _Compared("cross_check", then["cross_check"], now["cross_check"], SIMULATED)
    for key in filter(then.get, ("any_law", "under_nu_range")):
        yield _Compared(key, then[key], now[key], SIMULATED)
    was, would_be = ((each["verdict"] or {}).get("outcome") for each in (then, now))
    yield _Compared(worded("the verdict"), was, would_be, EXACT)


def _defaults(stored: Mapping[str, Any]) -> Mapping[str, Any]:
    """Release 1 did not store the defaults that a result used, so they are frozen here."""
    found: Mapping[str, Any] = stored["defaults"] if "defaults" in stored else _release_1()
    return found


@cache
def _release_1() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("release_1.toml").read_text(encoding="utf-8"))


def unequal(
    place: str, then: Any, now: Any, tolerance: float, chance: bool = False, others: Sequence[Any] = ()
) -> Iterator[str]:
    """Each place where two JSON values differ. Keys that later software has added do not count.

    `others` are what `now` is with other random numbers. A difference that they show to be chance does not count.
    """
    if _are_words(then, now):
        return
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        chance = str(then.get("name")).endswith("reliability")
        # A relative error follows from the other figures, and magnifies their last digits. Words may change.
        for key in sorted(then.keys() - {"relative_error", "warnings", "headline", "message"}):
            if key != "error" or bool(then[key]) != bool(now.get(key)) or not isinstance(then[key], str):
                rest = [each.get(key) if isinstance(each, Mapping) else None for each in others]
                yield from unequal(f"{place}.{key}", then[key], now.get(key), tolerance, chance, rest)
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            yield worded(
                "{place} had {before} items and now has {after}", place=place, before=len(then), after=len(now)
            )
        for number, pair in enumerate(zip(then, now, strict=False)):
            rest = [each[number] for each in others if isinstance(each, list) and len(each) > number]
            yield from unequal(f"{place}[{number}]", *pair, tolerance=tolerance, others=rest)
    elif not _agree(then, now, tolerance, chance) and not (others and _within_chance(place, then, [now, *others])):
        shown = [f"{each:.10g}" if isinstance(each, float) else each for each in (then, now)]
        yield worded("{place} was {value} and is now {other_value}", place=place, value=shown[0], other_value=shown[1])


def _are_words(*both: Any) -> bool:
    """A note, such as a verdict's reason or a cell as it is shown, only words figures that stand beside it."""
    notes = [isinstance(each, Mapping) and {"template", "values"} <= each.keys() for each in both]
    return any(notes) and all(is_note or isinstance(each, str) for is_note, each in zip(notes, both, strict=True))


def _agree(then: Any, now: Any, tolerance: float, chance: bool) -> bool:
    if not (isinstance(then, float) and isinstance(now, float)):
        return bool(then == now)
    first, second = (1 - then, 1 - now) if chance and then > 0.5 else (then, now)
    return math.isclose(first, second, rel_tol=tolerance, abs_tol=1e-14 if chance else 0)


def _within_chance(place: str, then: Any, runs: Sequence[Any]) -> bool:
    """Within twice the runs' range of their middle. A simulated count may also be off by one."""
    numbers = [each for each in runs if type(each) in (int, float)]
    if type(then) not in (int, float) or not numbers:
        return then in runs
    low, high = min(numbers), max(numbers)
    is_count = type(then) is int and place.rpartition(".")[2] in _COUNTS
    return bool(abs(then - (low + high) / 2) <= 2 * (high - low) + is_count)
