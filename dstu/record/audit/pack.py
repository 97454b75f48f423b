"""One stored result as a zip, with all that is needed to check it when the record and this computer are gone."""

import hashlib
import json
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata, resources
from pathlib import PurePosixPath
from typing import Any, BinaryIO

from sqlalchemy import Connection, select

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.options.content import Content
from dstu.provenance.software import software
from dstu.record.audit import archive
from dstu.record.audit.pack_readme import About, readme
from dstu.record.audit.sealing import Sealing
from dstu.record.journal import journal, seals
from dstu.record.results import group_studies, studies
from dstu.record.results.documents import plugins_of
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema
from dstu.runtime.plugin_sources import source_of

UNSEALED = Note(
    "pack-unsealed",
    "No seal covers this result as it stands, so only a digest kept elsewhere can show that the pack is genuine.",
)
PLUGIN_LACKING = Note(
    "pack-plugin-missing",
    "Other results in the archive need {package} {version}, which is not here to be packed. They will not replay.",
)
_CHECKERS = ("check_pack.py", "check_archive.py")
_LONGEST_STEM = 50
_COPIES_PACKED = 12


@dataclass(frozen=True)
class Pack:
    content: bytes | None
    """The zip, unless it was written to a file."""
    entries: int
    head: str
    """Of the archive in it."""
    warnings: Sequence[Note]

    def to_dict(self) -> dict[str, Any]:
        return {"entries": self.entries, "head": self.head, "warnings": [each.to_dict() for each in self.warnings]}

    def __repr__(self) -> str:
        return f"<Pack of {self.entries} entries>"


def safe_name(name: str) -> str:
    """Fit for any file system once a prefix is put before it, which takes care of CON, a first dot and doubles."""
    cleaned = re.sub(r"[^\w.-]+|\.{2,}", "_", unicodedata.normalize("NFC", name)).strip("._")
    stem = re.sub(r"\.[A-Za-z0-9]{1,8}$", "", cleaned)
    return (stem[:_LONGEST_STEM].rstrip(".") or "file") + cleaned.removeprefix(stem)


class _Zip:
    """Keeps the digest of each file that it is given."""

    def __init__(self, target: zipfile.ZipFile) -> None:
        self._target = target
        self.digests: dict[str, str] = {}

    def add(self, name: str, content: bytes | Iterable[bytes]) -> None:
        member = zipfile.ZipInfo(name, datetime.now(UTC).timetuple()[:6])
        member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
        digest = hashlib.sha256()
        with self._target.open(member, "w", force_zip64=not isinstance(content, bytes)) as out:
            for piece in [content] if isinstance(content, bytes) else content:
                digest.update(piece)
                out.write(piece)
        self.digests[name] = digest.hexdigest()


def pack(
    connection: Connection, stored: StoredAssessment, reports: Mapping[str, bytes], sealing: Sealing, out: BinaryIO
) -> Pack:
    """Writes the zip to `out`. `reports` are by their files' names."""
    entry = stored.document["entry"]
    last = max([entry, *(each["entry"] for each in stored.marks), *(each.entry for each in stored.seals)])
    last = sealing.vouched_from(last)
    head = connection.scalar(select(schema.journal.c.digest).where(schema.journal.c.entry == last))
    plugins, warnings = _plugins(connection, stored, last)
    warnings += [] if stored.seals else [UNSEALED()]
    sealed = [seals.read(connection, number) for number in seals.numbers(connection) if number <= last]
    imports, left_out = _imports(connection, stored.known_at)
    entries = journal.head(connection)[0]
    about = About(stored, last, str(head), entries, list(reports), sealed, list(plugins), warnings, left_out)
    files: dict[str, bytes | Iterable[bytes]] = {
        # Without the mark, old editors take UTF-8 for the local code page.
        "README.txt": readme(about).replace("\n", "\r\n").encode("utf-8-sig", "replace"),
        **reports,
        "archive.txt": archive.lines(connection, last, archive.COMPACT),
        "result.json": (part.body for part in journal.read(connection, entry)[1]),
        "versions.json": _json(_versions(stored)),
        **{name: resources.files("dstu_examples").joinpath(name).read_bytes() for name in _CHECKERS},
        **{f"seals/{each.entry}.json": each.statement for each in sealed},
        **{f"seals/{each.entry}.json.sig": each.signature for each in sealed},
        **{name: code for own in plugins.values() for name, code in own.items()},
    }
    with zipfile.ZipFile(out, "w") as target:
        zipped = _Zip(target)
        for name, content in files.items():
            zipped.add(name, content)
        for prefix, source in _sources(connection, stored, imports):
            zipped.add(f"sources/{prefix}-{safe_name(source.name)}", source.content)
        zipped.add(
            "contents.json", _json({"result": stored.id, "entries": last, "head": head, "files": zipped.digests})
        )
    return Pack(None, last, str(head), warnings)


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=2, ensure_ascii=False).encode() + b"\n"


def _imports(connection: Connection, known_at: int) -> tuple[list[int], int]:
    """One entry for each file among the last copies of each export, and the number of other files."""
    imports, first, copies = schema.imports.c, dict[str, int](), dict[int, list[str]]()
    query = select(imports.entry, imports.digest, imports.series).where(imports.entry <= known_at)
    for entry, digest, series in connection.execute(query.order_by(imports.entry)):
        first.setdefault(digest, entry)
        copies.setdefault(series, []).append(digest)
    packed = {first[digest] for own in copies.values() for digest in own[-_COPIES_PACKED:]}
    return sorted(packed), len(first) - len(packed)


def _sources(connection: Connection, stored: StoredAssessment, imports: Sequence[int]) -> Iterator[tuple[str, Content]]:
    """The files of these imports, and those that a study read itself."""
    for number in imports:
        data = journal.read(connection, number)[0].data
        # An import is named for its file and sheet, and one that came from no file is kept as CSV.
        name = re.sub(r" \[[^[]*\]$", "", data["name"]) if data["reading"]["from"] == "file" else f"{data['name']}.csv"
        yield f"{number:04}", Content(name, journal.file_of(connection, number))
    for place, file in enumerate(group_studies.files_read(stored.document), 1):
        yield f"{stored.document['entry']:04}.{place}", file


def _plugins(
    connection: Connection, stored: StoredAssessment, last: int
) -> tuple[dict[str, dict[str, bytes]], list[Note]]:
    """The files of each outside plugin, by the path that loads it. A replay needs those of every result."""
    listed = select(schema.studies.c.study).where(schema.studies.c.entry <= last)
    used = {each for study in connection.scalars(listed).all() for each in _outside(studies.load(connection, study))}
    found, warnings = {}, []
    for place, (package, version) in enumerate(sorted(used), 1):
        source, path = source_of(package, version), PurePosixPath("plugins", f"{place}-{safe_name(package)}")
        if source and source.is_file:
            file, (code,) = str(path.with_suffix(".py")), source.files.values()
            found[file] = {file: code}
        elif source:
            found[f"{path}/"] = {str(path / name): code for name, code in source.files.items()}
        elif (package, version) in _outside(stored.document):
            raise InputError(
                "Result {id} was made with the plugin {package} {version}, whose source the pack must hold. "
                "Install or load that very version, and pack again.",
                id=stored.id,
                package=package,
                version=version,
            )
        else:
            warnings.append(PLUGIN_LACKING(package=package, version=version))
    return found, warnings


def _outside(document: Mapping[str, Any] | None) -> set[tuple[str, str]]:
    used = plugins_of(document) if document else []
    return {(each["package"], each["version"]) for each in used if each["package"] != "dstu"}


def _versions(stored: StoredAssessment) -> dict[str, Any]:
    needed = (re.split(r"[^\w.-]", each)[0] for each in metadata.requires("dstu") or () if "extra ==" not in each)
    return {
        "made_with": stored.document["software"],
        "method_version": stored.document["method_version"],
        "plugins": plugins_of(stored.document),
        "packed_with": software() | {name: metadata.version(name) for name in needed},
    }
