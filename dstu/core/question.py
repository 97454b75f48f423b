"""The protocol of a study: a question that dstu can answer besides an assessment."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, Protocol, runtime_checkable

from dstu.messages.errors import PluginError
from dstu.messages.notes import Note
from dstu.options.option import Option
from dstu.options.options import Options

# The front ends take these beside a study's own options.
_RESERVED = frozenset(
    {"data", "table", "plugin", "group", "as_of", "known_at", "store", "reason", "author", "db", "output", "json"}
    | {"lang", "help", "ax", "question", "kind", "record", "as_json", "self", "cls"}
)


class Shared:
    """Sets of the options of `dstu.assess`, for a question to take. Add them together, with any single keyword."""

    LAW = ("model", "equipment", "process", "nu", "nu_range", "fix", "unit", "catalogue")
    """The law, and what is known of it beforehand."""
    BOUNDS = ("confidence", "bounds", "prior", "no_check", "seed", "free_nu", "rely_on")
    """How any kind of data is fitted and bounded."""
    FIT = (*LAW, *BOUNDS, "plan", "estimator")
    """All that a fit of lives takes."""
    INDICATORS = ("gamma", "at", "interval", "require", "series")
    FILE = ("column", "mapping", "sheet", "decimal", "separator", "encoding", "skip_bad_rows", "leave_out")
    """How any table is read."""
    LIVES = (*FILE, "failed", "times")
    """How a table of lives is read."""
    TOTALS = ("total_time", "failures", "units")


@runtime_checkable
class Question(Protocol):
    """A kind of study. Its command, Python function, JSON route, report, storage and replay follow from this.

    The class's docstring is its help, and the first line of that stands in the list of commands.

    Example:
        >>> from dstu.plugin import Note, Question
        >>> class Count(Question):
        ...     'Count the failures.'
        ...     key = "count"
        ...     def answer(self, context, options):
        ...         failures = context.lives().failures
        ...         return context.result([Note("count", "{n} failed.")(n=failures)], failures=failures)
        >>> dstu.ask(Count(), "check-valves.csv").headline
        '2 failed.'
    """

    key: str
    options: type[Options] = Options
    """Its own options. One that has the name of a shared option takes its place, and is not taken from a group."""
    shared: Sequence[str] = (*Shared.FIT, *Shared.LIVES)
    """The options of `dstu.assess` that take effect in it. A group passes on only these, and others are refused."""
    tolerates_others: bool = False
    """Whether the other options of `dstu.assess` get a warning instead, for the sake of older programs."""
    explains: Mapping[str, str] = MappingProxyType({})
    """Other help for some of the shared options."""
    data: Option[Any] = Option.table("[FILE_OR_GROUP]", "A path or a DataFrame.")
    """Its first argument. Where that is a table, a group of the record can stand in for it."""
    columns: Sequence[str] = ()
    """The roles of its own table's columns, which `--column` can name."""
    plots: Mapping[str, str] = MappingProxyType({})
    """A dict: each kind of picture that `pictures` can give, with a few words for the help of `dstu plot`."""
    not_drawn: Mapping[str, Sequence[str]] = MappingProxyType({})
    """For a kind of picture, the options that do not change it. They get a warning there."""
    group_question: str = ""
    """The word by which a group of the record asks it, with `--question`. Its result must then have a `Conclusion`."""
    group_caveat: Note | None = None
    """A warning for every other study of a group that asks it, if those would miss what decides."""
    examples: Sequence[str] = ()
    """Command lines for the help."""
    section: str = "Other questions"
    """Its heading in the list of commands."""
    priority: int = 0
    """Higher ones are listed first."""
    prints: Literal["answer", "rows-as-json", "rows-as-csv"] = "answer"
    """What its command prints: the whole study; or the main table's rows, under `--json` or in place of the text."""

    @property
    def title(self) -> str:
        return (self.__doc__ or self.key).strip().partition("\n")[0]

    @abstractmethod
    def answer(self, context: Any, options: Any) -> Any:
        """Work out the study.

        Args:
            context: A `Context`: the data, the shared settings, and the means to read, fit and report.
            options: Its own options, checked.

        Returns:
            A `Study`, from `context.result` or `context.assessed`.
        """

    def pictures(self, study: Any, lives: Any = None) -> Sequence[Any]:
        """The `Picture`s of a finished or stored study. `lives` are its `Lives`, where they are still at hand."""
        return ()

    def plant_report(self, context: Any) -> Sequence[Any]:
        """Its `Section`s in the report on the plant, if it has a part there. They must be short, and quick to make.

        Args:
            context: A `Context` with no data. Its `every_group` names the groups, and its `part` opens one.
        """
        return ()

    def needs_record(self, data: Any) -> bool:
        """Whether its first argument names groups for `Context.part` to open. If that is optional, it may be None."""
        return False


def check_declaration(question: Question) -> None:
    """Lists, help and routes are made from every study at once, so one's slip would break them all."""

    def texts(value: Any) -> bool:
        return isinstance(value, Collection) and not isinstance(value, str) and all(isinstance(v, str) for v in value)

    def described(value: Any) -> bool:
        return isinstance(value, Mapping) and texts(value) and texts(value.values())

    options, not_drawn = question.options, question.not_drawn
    rules = {
        "options": (isinstance(options, type) and issubclass(options, Options), "a subclass of Options"),
        "data": (isinstance(question.data, Option), "an Option"),
        **{name: (texts(getattr(question, name)), "a tuple of strings") for name in ("shared", "columns", "examples")},
        "plots": (described(question.plots), "a dict from each kind of plot to a few words"),
        "explains": (described(question.explains), "a dict from each keyword to its help"),
        "not_drawn": (
            isinstance(not_drawn, Mapping) and all(map(texts, not_drawn.values())),
            "a dict from each kind of plot to a tuple of keywords",
        ),
        "group_question": (isinstance(question.group_question, str), "a string"),
        "group_caveat": (isinstance(question.group_caveat, Note | None), "a Note"),
        "section": (isinstance(question.section, str), "a string"),
        "priority": (isinstance(question.priority, int | float), "a number"),
        "prints": (question.prints in ("answer", "rows-as-json", "rows-as-csv"), "answer, rows-as-json or rows-as-csv"),
    }
    for name, (holds, rule) in rules.items():
        if not holds:
            raise PluginError("In the study {key}, {name!r} must be {rule}.", key=question.key, name=name, rule=rule)
    for name in sorted(_RESERVED.intersection(options.declared)):
        raise PluginError(
            "The study {key} has an option {name!r}, a name that dstu needs. Rename it.", key=question.key, name=name
        )
