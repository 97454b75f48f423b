"""The choice of a language, as a user makes it."""

from collections.abc import Iterator
from contextlib import contextmanager

from dstu.messages.errors import unknown_key
from dstu.messages.translation import LANGUAGES, current_language, speaking


@contextmanager
def language(code: str | None) -> Iterator[None]:
    """Show results in another language within this block. JSON and the record stay in English.

    Args:
        code: `en` or `uk`. None leaves the language as it is.

    Example:
        >>> with dstu.language("uk"):
        ...     dstu.assess("check-valves.csv", nu=0.5).headline.isascii()
        False
    """
    if code is not None and code not in LANGUAGES:
        raise unknown_key("language", str(code), LANGUAGES)
    with speaking(code or current_language()):
        yield
