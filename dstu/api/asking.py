"""The public ways to run a study."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from dstu.core.question import Question
from dstu.messages.errors import InputError
from dstu.options.signatures import takes
from dstu.results.study import Study
from dstu.studies.declaration import description, keywords_of, load_plugins, question_for
from dstu.studies.running import prepare, run

if TYPE_CHECKING:
    from dstu.api.record import Record


def ask(question: str | Question, data: Any = None, /, **options: Any) -> Study:
    """Run any study. An installed one is also a function of its own name, such as `dstu.forecast`.

    Args:
        question: An installed study's key, or a `dstu.plugin.Question` that need not be installed.
        data: Its first argument, usually a path or a DataFrame.
        **options: Those that it declares.

    Example:
        >>> dstu.ask("table", "G.3").kind
        'table'
    """
    load_plugins(options)
    return run(*prepare(question_for(question) if isinstance(question, str) else question, data, options))


def function_of(question: Question) -> Callable[..., Study]:
    def function(data: Any = None, **options: Any) -> Study:
        return ask(question.key, data, **options)

    about, example = description(question)
    function.__doc__ = f"{about}\n\nArgs:\n    data: {question.data.help}{example}"
    function.__module__, function.__qualname__ = "dstu", question.key.replace("-", "_")
    function.__name__, function.__annotations__["data"] = function.__qualname__, question.data.accepts | None
    return takes(keywords_of(question))(function)


def ask_or_look_up(question: Question, data: Any, record: Callable[[], "Record"], **options: Any) -> Study:
    """As the command line and the server ask: the record is opened only for a group, or to store the result."""
    kept = {name: options.pop(name, None) for name in ("group", "as_of", "known_at", "store", "reason", "author")}
    data = data if data is None else question.data.read(data, "data")
    is_whole = data is not None or not question.data.is_required
    in_record = kept["group"] is not None or (is_whole and question.needs_record(data))
    if (kept["as_of"] or kept["known_at"]) and not in_record:
        raise InputError("--as-of and --known-at are for a group of the record, not for a file.")
    if (kept["reason"] or kept["author"]) and not kept["store"]:
        raise InputError("--reason and --author are for a result that is kept. Add --store.")
    if in_record or kept["store"]:
        return record().study(question.key, data=data, **kept, **options)
    return ask(question, data, **options)
