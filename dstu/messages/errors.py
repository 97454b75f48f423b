"""Errors that a user can act on. Each message names the place, the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class DstuError(Exception):
    """The base of every error that dstu raises on purpose."""


class InputError(DstuError, ValueError):
    """The data or the options cannot be used as they are."""


class PluginError(DstuError):
    """A plugin cannot be loaded, clashes with another or broke its protocol."""


class RecordError(DstuError):
    """The record cannot be opened, read or written."""


def unknown_key(what: str, key: str, known: Iterable[str]) -> InputError:
    """An error for a mistyped key, with the nearest ones."""
    by_folded = {name.casefold(): name for name in sorted(known)}
    nearest = [by_folded[name] for name in get_close_matches(key.casefold(), by_folded, n=3)]
    message = f"There is no {what} {key!r}."
    if nearest:
        message += f" Did you mean {' or '.join(nearest)}?"
    if 0 < len(by_folded) <= 24:
        message += f" Choose from: {', '.join(by_folded.values())}."
    return InputError(message)
