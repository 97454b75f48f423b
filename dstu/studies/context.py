"""All that a study works with: its data, the shared settings, and the means to read, fit and report."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from dstu.core.lives import Data, Lives, Observed, Totals
from dstu.core.model import Model
from dstu.core.parameter import Prior
from dstu.core.plan import Plan
from dstu.core.problem import Problem
from dstu.core.question import Question, Shared
from dstu.inference.fit import Fit
from dstu.inference.lumping import doubt_one_life
from dstu.inference.priors import priors_of
from dstu.inference.resolving import law_of
from dstu.inference.selection import choose_plan
from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.help import translatable
from dstu.messages.notes import Log, Note, blocking, by_severity, plain
from dstu.messages.release_1 import severity_in_release_1
from dstu.numerics.arrays import Floats, Ints
from dstu.options.options import IGNORED as IGNORED
from dstu.options.options import ignored, is_given
from dstu.options.settings import ANY_LAW, Settings, TotalsOptions
from dstu.options.values import built_in
from dstu.provenance.method import method
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.results.study import Study
from dstu.results.verdict import verdict
from dstu.runtime.registry import Kind, registry
from dstu.studies.declaration import ASSESSING, SHARED, load_plugins, options_of
from dstu.studies.group_data import GroupData
from dstu.studies.summary import Summary, summary_of
from dstu.tables.options import IGNORE, ReadOptions, unused_by

if TYPE_CHECKING:
    from dstu.tables.described import Described
    from dstu.tables.table import Table

T = TypeVar("T")


class Groups(NamedTuple):
    """How the record gives its groups."""

    named: Callable[[str], tuple[GroupData, Mapping[str, Any]]]
    """From a group's name to its data and its settings."""
    every: Callable[[], tuple[list[str], int]]


UNRELIABLE = Note("poor-fit", "The model fits these data badly, so do not rely on this figure.", severity="blocks")
UNIT_DIFFERS = Note("unit-differs", "The table's times are in {found}, and --unit says {given}. Nothing was converted.")
ONE_LAW = Note(
    "one-law-only",
    "The group relies on the any-law bound, but each figure of `dstu {key}` assumes one law.",
    severity="limits",
)
# Release 1 took this for any table, though only a register or a log has dates.
_ONCE_TAKEN = (*SHARED, "dates")


class Context:
    """What `Question.answer` is given.

    Attributes:
        data: The study's first argument, or a `GroupData` where a group stands in for it.
        settings: The shared settings, over those of the group. Reading a table may fill in its unit.
        given: The keywords of the options that the user gave, as against those of a group.
        reading: The options that say how its table is read.
        totals: The options that give totals in place of a table.
        log: Its steps and warnings. Whatever is read or fitted here adds its own.
    """

    def __init__(
        self,
        question: Question,
        data: Any,
        given: Mapping[str, Any],
        inherited: Mapping[str, Any] | None = None,
        groups: Groups | None = None,
    ) -> None:
        given = {name: value for name, value in given.items() if value is not None}
        load_plugins(given)
        self.question, self._groups, self.log = question, groups, Log(warnings=list(registry().failures))
        if data is None and question.data.is_required:
            raise InputError("Give {name}. {help}", name=question.data.metavar, help=translatable(question.data.help))
        self.data: Any = data if data is None else question.data.read(data, "data")
        shared = [name for name in question.shared if name not in question.options.declared]
        self.given = [name for name, value in given.items() if is_given(built_in(value))]
        for name in (others := [name for name in given if name not in shared]):
            if name not in _ONCE_TAKEN:
                raise unknown_key("option", name, options_of(question))
            if not question.tolerates_others:
                raise InputError("{name:option} has no effect on {key}. Leave it out.", name=name, key=question.key)
        self.ignore(*others)
        if (inherited or {}).get("rely_on") == ANY_LAW and "model" in shared and "rely_on" not in shared:
            self.log.warn(ONE_LAW(key=question.key))
        taken = {name: value for name, value in {**(inherited or {}), **given}.items() if name in shared}
        self.settings = Settings.of(**_among(taken, Settings.declared))
        self.totals = TotalsOptions.of(**_among(taken, Shared.TOTALS))
        self.reading = _among(taken, Shared.LIVES)
        self.seen: Data | None = None
        """The lives or totals, once they have been read."""
        self._lumped: tuple[list[str], Ints] | None = None
        """The plants of those lives, while the study takes several together and that has not been tested."""
        self._fits: list[Fit] = []
        self._summarised: list[Assessment] = []

    # Options

    @property
    def method_version(self) -> int:
        """The latest, or while a stored result is replayed, the version of the method that made it."""
        return method().version

    def ignore(self, *names: str) -> None:
        """Warn of any of these options that the user gave, where they have no effect with the other ones."""
        self.log.warn(*ignored(name for name in names if name in self.given))

    def law(self, settings: Settings | None = None) -> Model:
        """The law that the settings name or imply."""
        return law_of(settings or self.settings)

    def priors(self, settings: Settings | None = None, log: Log | None = None) -> Mapping[str, Prior]:
        """What the settings say of the law's parameters, where no data are fitted. The log says where it came from."""
        known = priors_of(self.law(settings), settings or self.settings)
        log = log or self.log
        for said in (known.always, known.if_nu_held):
            log.steps += said.steps
            log.warn(*said.warnings)
        return known.priors

    def installed(self, kind: Kind) -> list[Any]:
        """dstu's own plugins of a kind, best first. Take one by `plugin`, so that a stored result names it."""
        return registry().defaults(kind)

    def plugin(self, kind: Kind, key: str) -> Any:
        return registry().model(key) if kind == "model" else registry().find(kind, key).provided

    def plan_of(self, lives: Lives, named: bool = True) -> Plan:
        """The plan that the settings name, if that counts, or else the one that these lives show."""
        return choose_plan(lives, self.settings.plan if named else None, Log())

    # Data

    @property
    def has_data(self) -> bool:
        """Whether there is a table, a group or totals, or an option that needs one."""
        return self.data is not None or bool(self.reading or self.totals.given)

    def observed(self) -> Data:
        """The lives of the table or the group, or the totals."""
        if self.seen is None:
            self.seen = self._observe()
        return self.seen

    def lives(self, table: "Table | None" = None) -> Lives:
        """The lives of the group or the table. Give `table` if you have opened it already."""
        if table is not None:
            self.seen = self._read_lives(table).lives
        for name in self.reading if self.data is None else ():
            raise InputError("{name:option} is for a file. Give one, or leave it out.", name=name)
        if self.data is None or not isinstance(lives := self.observed(), Lives):
            raise InputError("This needs a table of lives or a group. Totals hold no ages.")
        return lives

    def described(
        self,
        *headings: str,
        by: str | None = None,
        of_failures: str | None = None,
        amounts: Sequence[str] = (),
        table: "Table | None" = None,
    ) -> "Described":
        """The lives, with further columns. Those of a group are `plant`, `tag`, `type`, `mode` and any attribute.

        Args:
            *headings: Columns in which every life has a value.
            by: One such that parts the lives into groups, in each of which units have names of their own.
            of_failures: One that tells of failures alone, and may be empty, such as `mode`.
            amounts: Columns of numbers, such as `cost`, that a file may lack or leave empty.
            table: The table, if you have opened it already.
        """
        from dstu.tables.described import amount_keys, amounts_in, check_filled

        def filled(table: "Table") -> "Table":
            check_filled(table, headings)
            for role in amounts:
                amounts_in(table, role)
            table.raise_faults()
            return table

        if isinstance(self.data, GroupData):
            self.observed()
            found = self.data.described([*filter(None, [by]), *headings], of_failures)
            self.log.warn(*found.warnings)
            self._lumped = None if by or headings else self._lumped
            return found
        also = [*headings, *filter(None, [of_failures])]
        table = (self.table() if table is None else table).settled(filled)
        also += [table.headings[key] for role in amounts for key in amount_keys(table, role)]
        found = replace(self._read_lives(table, by, also), of_failures=of_failures)
        self.seen = found.lives
        self._lumped = None if by or headings else found.plants()
        return found

    def lives_by(self, heading: str) -> tuple[Lives, list[str], Ints]:
        """The lives, the values of a column in order, and the place among them of each life's."""
        if not isinstance(self.data, GroupData) and isinstance(self.data, Data | Observed | None):
            raise InputError("--by needs a table with that column, and no totals.")
        found = self.described(by=heading)
        return found.lives, *found.groups(heading)

    def lives_with(self, heading: str, above: float = -np.inf) -> tuple[Lives, Floats]:
        """The lives, and each one's number in another column, which must lie `above` some value."""
        from dstu.tables.described import checked_numbers

        def checked(table: "Table") -> "Table":
            checked_numbers(table, heading, above)
            return table

        if isinstance(self.data, GroupData):
            found = self.described(heading)
        else:
            found = self._read_lives(self.table().settled(checked), also=[heading])
        return found.lives, found.numbers(heading, above)

    def table(self) -> "Table":
        """The table, opened and not yet read."""
        from dstu.tables.reader import read_table

        if self.data is None or isinstance(self.data, Data | Observed):
            raise InputError("{key} needs a table of its own here. Give a file.", key=self.question.key)
        self._refuse_strays(self.totals.given, "a table")
        table = read_table(self.data, ReadOptions.of(None, self.question.columns, **self.reading))
        self.ignore(*unused_by(table.form))
        return table

    def has_column(self, table: "Table", role: str, like: str | None = None) -> bool:
        from dstu.tables.roles import in_form

        return role in in_form(table, like, self.question.columns)

    def read(
        self, reader: "Callable[[Table], T]", *needed: str, table: "Table | None" = None, like: str | None = None
    ) -> T:
        """Read a table of your own. Bad cells are named, or their rows are left out if the user asked for that.

        Args:
            reader: Takes the table, with each column under its role, and may call its `numbers`, `text` and `reject`.
            *needed: The roles that the table must have.
            table: The table, if you have opened it already.
            like: `lives` or `tabulated`, to know the usual headings of such a table too.
        """
        from dstu.tables.roles import in_form
        from dstu.tables.vocabulary import unit_of

        def whole(raw: "Table") -> "tuple[Table, T]":
            found = in_form(raw, like, self.question.columns)
            for role in (role for role in needed if role not in found):
                raise InputError(
                    "{name} has no column '{role}', and needs {needed}. Its headings are {headings}. "
                    "Name it with --column {role}=HEADING.",
                    name=found.name,
                    role=role,
                    needed=list(needed),
                    headings=list(map(repr, found.headings.values()))[:12],
                )
            found.begin()
            read = reader(found)
            found.raise_faults()
            if "time" in found and (unit := unit_of(found.headings["time"])):
                found.form.setdefault("unit", unit)
            return found, read

        found, read = (self.table() if table is None else table).settled(whole)
        self._adopt(found)
        return read

    def part(self, data: Any = None, /, *, group: str | None = None, **options: Any) -> "Context":
        """A context with a log of its own, for other `data` or another `group`, with any options of `dstu.assess`."""
        if group is None:
            return Context(ASSESSING, data, options)
        if self._groups is None or data is not None:
            raise InputError("Give a file or a group, not both. A group needs a record: use Record.study.")
        data, inherited = self._groups.named(group)
        return Context(ASSESSING, data, options, inherited)

    def every_group(self) -> tuple[list[str], int]:
        """The names of the record's groups in use, for `part`, and the number of failures of objects in none."""
        if self._groups is None:
            raise InputError("Give a file. For every group of a record, use Record.study.")
        return self._groups.every()

    @property
    def dismissed(self) -> dict[str, Any]:
        """Of `--column`, the columns to ignore and the roles that none has. They hold for a second table too."""
        named = ReadOptions.of(None, self.question.columns, column=self.reading.get("column")).column
        return {role: each for role, each in named.items() if each == "" or role == IGNORE}

    # Answers

    def fit(
        self,
        data: Any = None,
        settings: Settings | None = None,
        *,
        kind: type[Problem] | None = None,
        by_likelihood: bool = False,
    ) -> Fit:
        """Fit the law to `data`, by default the observed lives or totals. Its reasons and checks go to the log."""
        data = self.observed() if data is None else data
        self._doubt_one_life()
        fit = Fit(data, settings or self.settings, self.log.warnings, kind=kind, by_likelihood=by_likelihood)
        self._fits.append(fit)
        self.log.steps += fit.reasons
        self.log.warn(*fit.warnings)
        return fit

    def summary(self, result: Assessment, title: Note | None = None) -> Summary:
        """A fit's `assessment` as the parts of a study. The rest of its steps and warnings go to the log."""
        for note in [*result.reasons, *(() if result.plan else result.steps)]:
            self.log.step(note)
        self.log.warn(*result.warnings)
        self._summarised.append(result := self._judged(result))
        return summary_of(result, title)

    def assessed(self, fit: Fit, **values: Any) -> Study:
        """The whole study, where that is a fit's indicators, their bounds and any verdict."""
        summary = self.summary(fit.assessment)
        return self.result(summary.answer, [summary.listing], **summary.values | values)

    def result(self, answer: Sequence[Note], layout: Sequence[Mapping[str, Any]] = (), /, **values: Any) -> Study:
        """The finished study. If a warning `blocks`, the answer says so first, and any verdict is taken away.

        Args:
            answer: Its sentences.
            layout: A `listing` for each of its tables, the main one first.
            **values: Its figures, as JSON can hold them. If `conclusion` is a `Conclusion`, its verdict ends the
                answer.
        """
        self._doubt_one_life()
        blocked, conclusion = blocking(self.log.warnings), values.get("conclusion")
        if isinstance(conclusion, Conclusion):
            answer = [*answer, *filter(None, [conclusion.verdict(blocked)])]
            values["conclusion"] = conclusion.to_dict(blocked)
        if blocked:
            answer, values = self._without_verdicts(answer, values)
        doubt = [UNRELIABLE] if blocked and not blocking(answer) else []
        log = Log(self.log.steps, by_severity(self.log.warnings))
        return Study.of(self.question.key, [*doubt, *answer], log, layout, **values)

    def _doubt_one_life(self) -> None:
        plants, self._lumped = self._lumped, None
        if isinstance(self.seen, Lives) and "model" in self.question.shared:
            self.log.warn(*doubt_one_life(self.seen, plants, self.settings))

    def _judged(self, result: Assessment) -> Assessment:
        """With the verdict that all the warnings so far allow."""
        if not result.verdict or not blocking(self.log.warnings):
            return result
        heeded = [*result.warnings, *self.log.warnings]
        if method().version == 1:
            # A replay must find the verdict of its day.
            heeded = [note for note in result.warnings if severity_in_release_1(note.code, note.values) == "blocks"]
        return replace(result, verdict=verdict(replace(result, warnings=heeded), result.verdict["requirement"]))

    def _without_verdicts(self, answer: Sequence[Note], values: dict[str, Any]) -> tuple[list[Note], dict[str, Any]]:
        """A warning may come after the verdict has been copied into the sentences and the figures."""
        assessed = [fit.assessment for fit in self._fits if "assessment" in vars(fit)]
        sentences = list(answer)
        for result in [*self._summarised, *assessed]:
            if (old := result.verdict) and (new := self._judged(result).verdict) and new != old:
                was, now = Note.from_dict(old["reason"]), Note.from_dict(new["reason"])
                swaps = [(plain(old), plain(new)), (plain(was), plain(now))]
                values = _swapped(plain(values), swaps)
                sentences = [
                    now if note == was else replace(note, values=_swapped(note.values, swaps)) for note in sentences
                ]
        return sentences, values

    def _observe(self) -> Data:
        data, totals = self.data, self.totals
        if isinstance(data, Data | Observed):
            self._refuse_strays([*self.reading, *totals.given], "a table")
            self.log.warn(*(data.warnings if isinstance(data, Observed) else ()))
            self._lumped = data.plants if isinstance(data, Observed) else None
            return data.lives if isinstance(data, Observed) else data
        if data is not None:
            found = self._read_lives(self.table())
            self._lumped = found.plants()
            return found.lives
        self._refuse_strays(self.reading, "totals")
        if totals.total_time is None or totals.failures is None:
            raise InputError("Give a file of lives, or both --total-time and --failures.")
        return Totals(totals.total_time, totals.failures, totals.units)

    def _refuse_strays(self, names: Iterable[str], data: str) -> None:
        for name in names:
            raise InputError(
                "{name:option} does not go with {data}. Give one or the other.", name=name, data=words(data)
            )

    def _read_lives(self, table: "Table", by: str | None = None, also: Sequence[str] = ()) -> "Described":
        from dstu.tables.lives import read_lives

        reading = read_lives(table, by, also)
        self._adopt(reading.table)
        return reading

    def _adopt(self, table: "Table") -> None:
        """Takes the table's warnings, and its unit unless another was given."""
        from dstu.tables.vocabulary import bare, meanings

        self.log.warn(*table.warnings)
        if (found := table.form.get("unit")) is None:
            return
        if "unit" not in self.settings.given:
            self.settings = self.settings.replace(unit=found)
        given = meanings("units").get(bare(self.settings.unit))
        if given and found in meanings("units").values() and "год" not in (given, found) and given != found:
            self.log.warn(UNIT_DIFFERS(found=found, given=self.settings.unit))


def _among(given: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in names}


def _swapped(value: Any, swaps: Sequence[tuple[Any, Any]]) -> Any:
    if isinstance(value, list):
        return [_swapped(each, swaps) for each in value]
    if not isinstance(value, dict):
        return value
    found = next((new for old, new in swaps if value == old), None)
    return found or {key: _swapped(each, swaps) for key, each in value.items()}
