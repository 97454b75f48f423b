"""Gives a function that takes `**options` the signature and the help of the options that it really takes."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from dstu.options.option import Option

F = TypeVar("F", bound=Callable[..., Any])


def takes(options: Mapping[str, Option[Any]], and_others: bool = False) -> Callable[[F], F]:
    """The docstring must have a section `Args`, to which the options are added."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        added = {name: each for name, each in options.items() if name not in signature.parameters}
        parameters = [*named, *(_parameter(name, each) for name, each in added.items()), *[rest] * and_others]
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        if function.__doc__:
            lines = (
                textwrap.fill(f"{name}: {each.explanation}", 112, initial_indent=" " * 4, subsequent_indent=" " * 8)
                for name, each in added.items()
            )
            before, args, after = inspect.cleandoc(function.__doc__).partition("Args:\n")
            own, gap, after = after.partition("\n\n")
            function.__doc__ = "".join([before, args, "\n".join([own, *lines]), gap, after])
        return function

    return decorate


def _parameter(name: str, option: Option[Any]) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    if option.is_required:
        return inspect.Parameter(name, kind, annotation=option.accepts)
    # None stands for "not given". That is not the same as the default, which a group or a table may override.
    return inspect.Parameter(name, kind, default=None, annotation=option.accepts | None)
