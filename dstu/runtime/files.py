"""Writes a file whole, or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from dstu.messages.errors import InputError


@contextmanager
def new_file(name: str | os.PathLike[str], replace: bool = True) -> Iterator[BinaryIO]:
    path = Path(name)
    draft = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        if path.exists() and not (replace and path.is_file()):
            raise InputError("{path} exists already. Give another name.", path=path)
        try:
            with draft.open("xb") as out:
                yield out
                out.flush()
                os.fsync(out.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            "Cannot write {path}: {cause}. Check the folder, its free space, and that the file is closed.",
            path=path,
            cause=error.strerror,
        ) from None
