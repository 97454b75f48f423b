"""Checks the unzipped dstu pack that this file is in, with Python alone: python check_pack.py"""

import base64
import hashlib
import json
import runpy
import types
from pathlib import Path

HERE = Path(__file__).resolve().parent
archives = types.SimpleNamespace(**runpy.run_path(str(HERE / "check_archive.py")))
require = archives.require


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def digest_of(file):
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        for piece in iter(lambda: stream.read(1 << 20), b""):
            digest.update(piece)
    return digest.hexdigest()


def files_in(folder):
    """Apart from what a file manager or a spreadsheet leaves there."""
    return [file for file in HERE.glob(f"{folder}/*") if file.is_file() and not file.name.startswith((".", "~$"))]


def check_listed(listed):
    """Some programs garble a name as they unzip, so source files are known by their content."""
    sources = {digest_of(file): file.name for file in files_in("sources")}
    for name, digest in listed.items():
        if name.startswith("sources/"):
            require(digest in sources, f"{name!a} is changed or missing")
        else:
            require((HERE / name).is_file() and digest_of(HERE / name) == digest, f"{name!a} is changed or missing")
    return sources


def files_within(value):
    """A study keeps the files that it read among its options."""
    if isinstance(value, dict) and value.keys() == {"file", "base64"}:
        yield base64.b64decode(value["base64"])
    elif isinstance(value, dict):
        for each in value.values():
            yield from files_within(each)


def check_against_archive(study, sources):
    """The list of files is signed by no one, so all that the archive can vouch for is set against it."""
    said, kept, seals, result, sealed_to = [], set(), {}, None, 0
    with (HERE / "archive.txt").open("rb") as archive:
        for entry, digest, parts in archives.entries(archive):
            number, kind, data, head = entry["entry"], entry["kind"], entry["data"], digest
            if kind == "import":
                kept.add(sha256(archives.file_in(parts)))
            elif kind == "study" and data["study"] == study:
                require(result is None, f"result {study} is in the archive twice")
                result = b"".join(content for _, content in parts)
                said.append(f"Result {study} is entry {number}, digest {digest}")
            elif kind == "mark" and data["study"] == study:
                said.append(f"Result {study} is {data['mark']} in entry {number}")
            elif kind == "seal":
                sealed_to = number
                said.append(archives.seal_in_words(entry))
                seals.update(archives.seal_files(entry, parts))
    # OpenSSH would accept a true seal that was left beside a rewritten archive.
    for name in sorted({*seals, *(file.name for file in files_in("seals"))}):
        require(holds(f"seals/{name}", seals.get(name)), f"{f'seals/{name}'!a} is not the archive's")
    require(result is not None and holds("result.json", result), "result.json is not the archive's")
    kept.update(map(sha256, files_within(json.loads(result).get("options"))))
    for digest, name in sources.items():
        require(digest in kept, f"the source file {name!a} is not the archive's")
    return [f"The pack is whole: {number} entries, head {head}", *said, f"Entries with no seal: {number - sealed_to}"]


def holds(name, content):
    return (HERE / name).is_file() and (HERE / name).read_bytes() == content


if __name__ == "__main__":
    require((HERE / "contents.json").is_file(), "contents.json is missing: unzip the whole pack")
    contents = json.loads((HERE / "contents.json").read_bytes())
    print(*check_against_archive(contents["result"], check_listed(contents["files"])), sep="\n")
    print("This does not tell whose a key is. Compare it, or the head, with one that you got in another way.")
