"""The part of `Record` that seals it, verifies it, and gives it out for others to check."""

import io
import os
import re
from dataclasses import replace
from typing import Any

from dstu.api.presenting import Presenting
from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.record.audit import archive, sealing, verification
from dstu.record.audit import pack as packing
from dstu.record.audit import replay as replaying
from dstu.record.audit.pack import Pack
from dstu.record.audit.sealing import Sealed
from dstu.record.audit.signers import SignersFile, read_signers
from dstu.record.audit.verification import Verification
from dstu.record.journal.sshsig import SigningKey
from dstu.record.storage.database import Database
from dstu.runtime.files import new_file


class Proving(Presenting):
    def seal(
        self,
        *,
        key: str | os.PathLike[str],
        passphrase: str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> Sealed:
        """Sign the record as it stands, with the private Ed25519 key of OpenSSH in the file `key`."""
        signature = self._signature(author, reason)
        signing = signing_with(self._database, key, passphrase)
        with self._database.writing() as connection:
            return signing.seal(connection, signature)

    def verify(
        self, *, replay: bool = False, head: str | None = None, signers: SignersFile | None = None
    ) -> Verification:
        """Check the chain, its seals and every table.

        `head` is a digest that was kept elsewhere, or its start. `signers` is OpenSSH's `allowed_signers`.
        """
        if head is not None and not re.fullmatch("[0-9a-f]{16,64}", head := head.strip().lower()):
            raise InputError("--head needs a digest as a report prints it: 64 hexadecimal digits, or the first 16.")
        found = verification.verify(self._database, head, None if signers is None else read_signers(signers))
        if replay:
            replaying.replay(self._database, found)
        return found

    def export(self, file: str | os.PathLike[str], *, compact: bool = False) -> dict[str, Any]:
        """Write the archive to a new file. A `compact` one keeps source files compressed and as differences."""
        form = archive.COMPACT if compact else archive.WHOLE
        with self._database.frozen() as connection:
            entries, head = archive.export(connection, file, form)
        return {"file": str(file), "entries": entries, "head": head, "format": form}

    def pack(
        self,
        id: int | str,
        file: str | os.PathLike[str] | None = None,
        *,
        lang: str | None = None,
        signers: SignersFile | None = None,
    ) -> Pack:
        """A stored result's report, with all that is needed to check it. With no `file`, its `content` is the zip.

        With `signers`, OpenSSH's `allowed_signers`, the archive goes on until one of them has sealed the result.
        """
        if file is not None and not os.fspath(file).lower().endswith(".zip"):
            raise InputError("A pack is a zip file. End the name {file} with .zip.", file=file)
        sealed = verification.whole(self._database, None if signers is None else read_signers(signers)).sealing
        with language(lang):
            stored = self.show(id)
            reports = {f"report.{form}": self.report(id, format=form) for form in ("pdf", "html")}
            with self._database.reading() as connection, io.BytesIO() if file is None else new_file(file) as out:
                made = packing.pack(connection, stored, reports, sealed, out)
                return replace(made, content=out.getvalue()) if isinstance(out, io.BytesIO) else made


def signing_with(database: Database, key: str | os.PathLike[str], passphrase: str | None) -> sealing.Signing:
    return sealing.Signing(SigningKey(key, passphrase), verification.whole(database).sealing)
