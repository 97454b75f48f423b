"""What can go wrong with workers of any kind."""

from dstu.messages.errors import DstuError, words

DIED = words("Workers died each time that they tried one piece of the work. They may lack memory: run fewer of them.")


class WorkerError(DstuError):
    """The workers cannot be reached, or cannot do the work."""


def other_version(worker: str, found: str | None, wanted: str) -> WorkerError:
    has = f"dstu {found}" if found else words("no dstu")
    return WorkerError(
        "{worker} has {has}, and this is dstu {wanted}. Install the same version on every worker.",
        worker=worker,
        has=has,
        wanted=wanted,
    )
