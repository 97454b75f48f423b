"""An error that has its own HTTP status."""

from dstu.messages.errors import DstuError, InputError, RecordError
from dstu.messages.notes import Note
from dstu.record.merging import ConflictError


class RefusedError(DstuError):
    def __init__(self, status: int, why: Note) -> None:
        super().__init__(why)
        self.status = status


def status_of(error: DstuError) -> int:
    if isinstance(error, RefusedError):
        return error.status
    if isinstance(error, ConflictError):
        return 409
    return 400 if isinstance(error, InputError) else 503 if isinstance(error, RecordError) else 500
