"""The page that tells a stranger what a pack holds, and how to check it."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.messages.text import paragraph, printable
from dstu.provenance.software import software
from dstu.record.journal.seals import Seal
from dstu.record.results.stored import StoredAssessment


class About(NamedTuple):
    stored: StoredAssessment
    last: int
    head: str
    entries_now: int
    reports: Sequence[str]
    seals: Sequence[Seal]
    """All that are in the archive."""
    plugins: Sequence[str]
    """The path that loads each: a file's, or a folder's with a slash at its end."""
    warnings: Sequence[Note]
    copies_left_out: int
    """The files that are only in the archive."""


def readme(about: About) -> str:
    sections = [
        (about.stored.title, _standing(about)),
        (phrase("What the pack holds"), _contents(about)),
        (phrase("How to check the pack"), _checks(about)),
        (phrase("What the checks do not prove"), _limits()),
    ]
    blocks = []
    for title, items in sections:
        blocks.append(f"{title.message}\n{'=' * min(len(title.message), 100)}")
        # A command or a digest is never wrapped, so that it can be copied.
        blocks += [paragraph(each.message) if isinstance(each, Note) else f"    {each}" for each in items]
    return printable("\n\n".join(blocks)) + "\n"


def _standing(about: About) -> Iterator[Note | str]:
    stored, today = about.stored, datetime.now(UTC).date().isoformat()
    yield phrase(
        "This pack was made on {date} by dstu {version}, a program that estimates the life of equipment. "
        "It holds one result, and what is needed to check it.",
        date=today,
        version=software()["dstu"],
    )
    yield from filter(None, [stored.approval] if stored.approval else stored.of_seals)
    yield from (*stored.alerts, *about.warnings)
    yield phrase("The archive ends with entry {entry:d}, whose digest is:", entry=about.last)
    yield about.head
    if about.entries_now > about.last:
        yield phrase(
            "The record had {count} entries on that day. The later ones are not in the pack. The report tells how the "
            "result stood with them, so the head that it names is not this archive's.",
            count=about.entries_now,
        )


def _contents(about: About) -> Iterator[Note]:
    yield phrase("{files}: the report.", files=list(about.reports))
    yield phrase(
        "archive.txt: the record's journal, as plain text. Each entry's digest is the SHA-256 of the digest before it, "
        "a line feed and the entry's JSON. The parts of an entry follow it, one a line."
    )
    yield phrase("result.json: the result as the journal holds it, with its data and settings.")
    yield phrase("sources/: the files that the facts came from, byte for byte. A name starts with its entry's number.")
    if about.copies_left_out:
        yield phrase(
            "Older copies of the same exports are only in the archive ({count}). To write out every file: {command}",
            count=about.copies_left_out,
            command="python check_archive.py archive.txt --sources FOLDER",
        )
    if about.seals:
        yield phrase("seals/: each seal's statement and its signature, in OpenSSH's format SSHSIG.")
    if about.plugins:
        yield phrase("plugins/: the source of the outside plugins. Nothing runs it unless you do, so read it first.")
    yield phrase("versions.json, contents.json: the versions of the software, and the SHA-256 of each file.")


def _checks(about: About) -> Iterator[Note | str]:
    yield phrase("Unzip it all, and open a terminal in that folder. With Python 3.8 or later, and nothing else:")
    yield "python check_pack.py"
    if about.stored.seals:
        seal = about.seals[-1]
        yield phrase(
            "Get the signers' public keys from the signers, as OpenSSH's file allowed_signers. Put a signer's name "
            "in place of NAME. With OpenSSH alone, this tells whether the seal is theirs:"
        )
        file, time = f"seals/{seal.entry}.json", f"{datetime.fromisoformat(seal.time):%Y%m%d%H%M%S}Z"
        yield (
            f"ssh-keygen -Y verify -f allowed_signers -I NAME -n {seal.namespace} -O verify-time={time} "
            f"-s {file}.sig < {file}"
        )
    yield phrase("With dstu, best in the versions that versions.json names, compute each result again:")
    if folders := [each for each in about.plugins if each.endswith("/")]:
        yield phrase("First add these folders to the variable PYTHONPATH: {folders}", folders=folders)
    flags = [f"--plugin {each}" for each in about.plugins if each not in folders]
    flags += ["--signers allowed_signers"] if about.stored.seals else []
    yield "dstu restore archive.txt --db record.sqlite"
    yield " ".join(["dstu verify --db record.sqlite --replay", *flags])


def _limits() -> Iterator[Note]:
    yield phrase(
        "A seal shows that the holder of a key vouched for the journal up to that entry. It does not show that the "
        "facts are true, that its date is right, or that nothing was entered later."
    )
    yield phrase(
        "No seal covers the report, this page, the checkers or an installed plugin's source. To be sure of the report, "
        "compare its figures with result.json. To be sure of the checkers, read them, or use dstu's own copies."
    )
