"""Reads a workbook in a process of its own.

A few bytes can make a library ask for gigabytes, and then abort the process that it is in. That must never be a server.
"""

import io
import pickle
import subprocess
import sys
from contextlib import suppress
from zipfile import ZipFile

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note
from dstu.tables import limits
from dstu.tables.spreadsheets.sheet import Sheet

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_START = "import sys; sys.path[:] = sys.argv[1:]; from dstu.tables.spreadsheets.process import _answer; _answer()"
_FIX = words("Open it and save it again as xlsx, or save the table as CSV.")


def read_sheets(content: bytes, name: str, wanted: str | None) -> list[Sheet]:
    """The sheet of that name or number, else every visible one."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            input=pickle.dumps((content, name, wanted)),
            capture_output=True,
            timeout=limits.workbook_seconds(len(content)),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            "{name} takes far longer to read than a workbook of its size should. {fix}", name=name, fix=_FIX
        ) from None
    except OSError as error:
        raise InputError(
            "Cannot start the process that reads {name}: {cause}. Save it as CSV.", name=name, cause=error.strerror
        ) from None
    if done.returncode:
        raise InputError(
            "{name} cannot be read: its reader stopped, as it does when memory runs out. {fix}", name=name, fix=_FIX
        )
    found: list[Sheet] | Note = pickle.loads(done.stdout)
    if isinstance(found, Note):
        raise InputError(found)
    return found


def _answer() -> None:
    content, name, wanted = pickle.load(sys.stdin.buffer)
    # Windows has no such limit, and there the allocation itself fails.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (limits.workbook_bytes(len(content)),) * 2)
    found: list[Sheet] | Note
    try:
        found = _read(content, name, wanted)
    except InputError as error:
        found = error.note
    except MemoryError:
        raise
    except BaseException as error:
        # A library's own panics are no Exception.
        found = words(
            "{name} cannot be read as a workbook ({cause}). It may be damaged, protected by a password, "
            "or another kind of file. {fix}",
            name=name,
            cause=str(error)[:100],
            fix=_FIX,
        )
    pickle.dump(found, sys.stdout.buffer)


def _read(content: bytes, name: str, wanted: str | None) -> list[Sheet]:
    if content.startswith(OLE):
        from dstu.tables.spreadsheets import xls

        return xls.read(content, name, wanted)
    with ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(each.file_size for each in archive.infolist())
        limits.check(name, unpacked, limits.unpacked_bytes(len(content)), "bytes unpacked")
        if "content.xml" in archive.namelist():
            from dstu.tables.spreadsheets import ods

            return ods.read(archive, name, wanted)
        from dstu.tables.spreadsheets import xlsx

        return xlsx.read(content, archive, name, wanted)
