"""A file as its name and bytes."""

from typing import NamedTuple


class Content(NamedTuple):
    """A file that is already in memory."""

    name: str
    content: bytes
