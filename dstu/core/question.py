"""The protocol of a study: a question that dstu can answer besides an assessment."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, Protocol, runtime_checkable

from dstu.options.option import Option
from dstu.options.options import Options


class Shared:
    """Sets of the options of `dstu.assess`, for a question to take. Add them together, with any single keyword."""

    LAW = ("model", "equipment", "process", "nu", "nu_range", "fix", "unit", "catalogue")
    """The law, and what is known of it beforehand."""
    BOUNDS = ("confidence", "bounds", "prior", "no_check", "seed", "free_nu")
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
    """Each kind of picture that `pictures` can give, with a few words for the help of `dstu plot`."""
    not_drawn: Mapping[str, Sequence[str]] = MappingProxyType({})
    """For a kind of picture, the options that do not change it. They get a warning there."""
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

    def needs_record(self, data: Any) -> bool:
        """Whether its first argument names groups by itself, for `Context.part` to open."""
        return False
