"""A page that answered a form has no address of its own. It is kept for a while, to be shown in another language."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dstu.messages.errors import DstuError

AGAIN = "again"
"""The key of a kept answer, in an address."""


@dataclass(frozen=True)
class Answered:
    path: str
    user: str | None
    typed: Mapping[str, str]
    error: DstuError | None
    by_action: tuple[str, dict[str, Any]] | None
    """The template and its values, where an action drew the page. An action may write, so it is never run again."""

    @property
    def size(self) -> int:
        return 100_000 + sum(map(len, self.typed.values()))


def without_secrets(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in typed.items() if "password" not in name}
