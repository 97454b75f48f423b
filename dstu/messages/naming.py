"""How a message names an option. A template writes `--nu-range`, and each front end puts in its own name for that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from keyword import iskeyword

Namer = Callable[[str], str]
"""From an option's keyword, such as `nu_range`, to what the reader knows it by."""


def as_flag(name: str) -> str:
    """An option that is named like a word of Python's has a keyword that ends in an underscore: `for_` is --for."""
    return "--" + name.removesuffix("_").replace("_", "-")


def keyword_of(flag: str) -> str:
    """The inverse of `as_flag`."""
    name = flag.removeprefix("--").replace("-", "_")
    return f"{name}_" if iskeyword(name) else name


def as_keyword(name: str) -> str:
    return f"`{name}`"


_namer: ContextVar[Namer] = ContextVar("namer", default=as_keyword)


@contextmanager
def naming_options(namer: Namer) -> Iterator[None]:
    token = _namer.set(namer)
    try:
        yield
    finally:
        _namer.reset(token)


_reworder: ContextVar[Callable[[str], str]] = ContextVar("reworder", default=str)


@contextmanager
def rewording(reworder: Callable[[str], str]) -> Iterator[None]:
    """Each template passes through `reworder` once it is translated, and before its values are put in."""
    token = _reworder.set(reworder)
    try:
        yield
    finally:
        _reworder.reset(token)


def names_flags() -> bool:
    return _namer.get() is as_flag


def reworded(template: str) -> str:
    """JSON and the record name options as flags, and hold each template as it was written."""
    return template if _namer.get() is as_flag else _reworder.get()(template)


def option_name(name: str) -> str:
    return _namer.get()(name)
