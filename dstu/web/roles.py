"""Who may do what. Each role may do all that the ones before it may.

A view, an action or a route of the API declares its role with `@needs("approver")`, put next to its `def`. Without
that, reading (a view, or GET) needs `viewer`, and anything else needs `engineer`. A template asks `visit.may(role)`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, get_args

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.web.refusal import RefusedError

Role = Literal["viewer", "engineer", "approver", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)
ROLE_OF_RELEASE_1: Role = "approver"
"""Release 1 had no roles. Its users could do all that an approver can, and had no say over accounts."""
ROLE_NAMES: dict[Role, Note] = {
    "viewer": phrase("Viewer"),
    "engineer": phrase("Engineer"),
    "approver": phrase("Approver"),
    "administrator": phrase("Administrator"),
}
F = TypeVar("F", bound=Callable[..., Any])

_ONLY_FOR: dict[Role, Note] = {
    "engineer": phrase("This needs the role of engineer. An administrator can give it to you."),
    "approver": phrase("This needs the role of approver. An administrator can give it to you."),
    "administrator": phrase("Only an administrator can do this."),
}
_DECLARED: dict[Callable[..., Any], Role] = {}


def role_named(name: str) -> Role:
    if name not in ROLES:
        raise InputError("There is no role “{name}”. Choose from: {listed}.", name=name, listed=", ".join(ROLES))
    return name


def needs(role: Role) -> Callable[[F], F]:
    def declare(answer: F) -> F:
        _DECLARED[answer] = role
        return answer

    return declare


def role_for(answer: Callable[..., Any], *, reads: bool) -> Role:
    return _DECLARED.get(answer, "viewer" if reads else "engineer")


@dataclass(frozen=True)
class Rights:
    """What one request may do. Pages and the API both ask here, and nowhere else."""

    role: Role
    read_only: bool

    def allow(self, needed: Role) -> bool:
        held = "viewer" if self.read_only else self.role
        return ROLES.index(held) >= ROLES.index(needed)

    def require(self, needed: Role) -> None:
        if not self.allow(needed):
            read_only = phrase("This server is read-only, so nothing was changed.")
            raise RefusedError(403, read_only if self.read_only else _ONLY_FOR[needed])
