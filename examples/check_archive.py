"""Checks a dstu archive with Python alone: python check_archive.py ARCHIVE [FOLDER] [--sources FOLDER]

Each seal's statement and signature are written to FOLDER, if one is given, for `ssh-keygen -Y verify`.
With --sources, each file that was imported is written to that folder, byte for byte.
"""

import argparse
import base64
import collections
import hashlib
import json
import re
import sys
import zlib
from pathlib import Path

LONGEST_PART = 1 << 20


def require(condition, cause):
    if not condition:
        sys.exit(f"FAILED: {cause}")


def entries(archive):
    """Each entry of a file, with its digest and its parts, once they are checked."""
    files = Files(archive)
    lines = (line.rstrip(b"\r\n") for line in archive)
    require(next(lines, b"") in (b"dstu-archive 1", b"dstu-archive 2"), "this is no archive of format 1 or 2")
    number, digest = 0, "0" * 64
    for line in lines:
        if not line.startswith(b"entry "):
            require(line == f"end {number} {digest}".encode(), f"the ending after entry {number} is wrong")
            require(number and not any(lines), "the archive is empty, or goes on after its ending")
            return
        stated, _, body = line[len(b"entry ") :].partition(b" ")
        number, previous, digest = number + 1, digest, hashlib.sha256(digest.encode() + b"\n" + body).hexdigest()
        require(digest.encode() == stated and json.loads(body)["entry"] == number, f"entry {number} was changed")
        entry = json.loads(body)
        parts = [(part["kind"], read_part(lines, part, number, files)) for part in entry["parts"]]
        files.keep(number, parts)
        if entry["kind"] == "seal":
            require(seal_fits(entry, parts, previous), f"the seal in entry {number} does not fit this record")
        yield entry, digest, parts
    sys.exit(f"FAILED: the archive is cut short after entry {number}")


class Files:
    """Holds each imported file for as long as a later difference needs it. A first pass counts those."""

    def __init__(self, archive):
        self.needed = collections.Counter(line.split(b" ")[1] for line in archive if line.startswith(b"delta "))
        self.kept = {}
        archive.seek(0)

    def keep(self, number, parts):
        if self.needed[b"%d" % number]:
            self.kept[b"%d" % number] = file_in(parts)

    def take(self, number):
        self.needed[number] -= 1
        return self.kept[number] if self.needed[number] else self.kept.pop(number)


def file_in(parts):
    return b"".join(content for kind, content in parts if kind == "file")


def read_part(lines, part, number, files):
    form, _, content = next(lines, b"").partition(b" ")
    try:
        if form == b"delta":
            base, _, content = content.partition(b" ")
            content = applied(inflated(content), files.take(base))
        elif form != b"text":
            content = {b"base64": base64.b64decode, b"zlib": inflated}[form](content)
    except (ValueError, KeyError, zlib.error):
        content = b""
    require(hashlib.sha256(content).hexdigest() == part["sha256"], f"a part of entry {number} was changed")
    return content


def inflated(text):
    return zlib.decompressobj().decompress(base64.b64decode(text), 4 * LONGEST_PART)


def applied(delta, base):
    """Each step takes some new bytes, moves in the base, and copies from there."""
    line, new = delta.split(b"\n", 1)
    numbers, content, taken, place = iter(map(int, line.split())), bytearray(), 0, 0
    for take, move, copy in zip(numbers, numbers, numbers):  # noqa: B905
        place += move
        content += new[taken : taken + take] + base[place : place + copy]
        taken, place = taken + take, place + copy
        if len(content) > LONGEST_PART:
            raise ValueError
    return bytes(content) + new[taken:]


def seal_fits(entry, parts, previous):
    """Whether the key that the entry names signed this very entry, which names the digest before it."""
    if [kind for kind, _ in parts] != ["statement", "signature"]:
        return False
    (_, statement), (_, armoured) = parts
    try:
        stated = json.loads(statement)
        key, namespace, _, _, signature = unpacked(base64.b64decode(b"".join(armoured.splitlines()[1:-1]))[10:])
        (_, public), (_, proof) = unpacked(key), unpacked(signature)
    except ValueError:
        return False
    signed = b"SSHSIG" + packed(namespace, b"", b"sha512", hashlib.sha512(statement).digest())
    return (
        stated == {name: value for name, value in entry.items() if name not in ("format", "parts")}
        and entry["data"]["digest"] == previous
        and entry["data"]["key"] == "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")
        and namespace == (b"dstu-approval" if "approval" in entry["data"] else b"dstu-seal")
        and is_ed25519_signature(public, signed, proof)
    )


def packed(*fields):
    return b"".join(len(field).to_bytes(4, "big") + field for field in fields)


def unpacked(blob):
    fields = []
    while blob:
        end = 4 + int.from_bytes(blob[:4], "big")
        fields.append(blob[4:end])
        blob = blob[end:]
    return fields


# Ed25519 on the curve -x² + y² = 1 + D·x²·y² modulo P. Checking handles no secret, so plain integers will do.
P = 2**255 - 19
D = -121665 * pow(121666, -1, P) % P
ORDER = 2**252 + 27742317777372353535851937790883648493
BASE = (4 * pow(5, -1, P) % P).to_bytes(32, "little")


def is_ed25519_signature(public, message, proof):
    key, commitment, answer = point(public), point(proof[:32]), int.from_bytes(proof[32:], "little")
    if key is None or commitment is None or len(proof) != 64 or answer >= ORDER:
        return False
    challenge = int.from_bytes(hashlib.sha512(proof[:32] + public + message).digest(), "little") % ORDER
    return times(answer, point(BASE)) == add(commitment, times(challenge, key))


def point(encoded):
    """From y and the parity of x. None if there is no such point."""
    is_odd, y = divmod(int.from_bytes(encoded, "little"), 2**255)
    square = (y * y - 1) * pow(D * y * y + 1, -1, P) % P
    root = pow(square, (P + 3) // 8, P)
    roots = [sign * root * turn % P for sign in (1, -1) for turn in (1, pow(2, (P - 1) // 4, P))]
    return next(((x, y) for x in roots if x * x % P == square and x % 2 == is_odd and y < P), None)


def add(first, second):
    (x1, y1), (x2, y2) = first, second
    twist = D * x1 * x2 * y1 * y2 % P
    return (x1 * y2 + x2 * y1) * pow(1 + twist, -1, P) % P, (y1 * y2 + x1 * x2) * pow(1 - twist, -1, P) % P


def times(count, step):
    total = (0, 1)
    for bit in f"{count:b}":
        total = add(total, total)
        total = add(total, step) if bit == "1" else total
    return total


def seal_files(entry, parts):
    return {f"{entry['entry']}.json": parts[0][1], f"{entry['entry']}.json.sig": parts[1][1]}


def seal_in_words(entry):
    data = entry["data"]
    signs = f", signing the approval of result {data['study']}" if "approval" in data else ""
    return f"Sealed up to entry {entry['entry']} by the key {data['key']}, {entry['time'][:19]} UTC{signs}"


def write_source(folder, entry, parts):
    """An import is named for its file and sheet, and one that came from no file is kept as CSV."""
    name, from_file = entry["data"]["name"], entry["data"]["reading"]["from"] == "file"
    name = re.sub(r" \[[^[]*\]$", "", name) if from_file else name + ".csv"
    name = re.sub(r"[^\w.-]+", "_", name)[-60:].strip("._")
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, f"{entry['entry']:04}-{name}").write_bytes(file_in(parts))


def main(file, folder=None, sources=None):
    said, files = [], {}
    with Path(file).open("rb") as archive:
        for entry, digest, parts in entries(archive):
            ending = f"{entry['entry']} entries, head {digest}"
            if entry["kind"] == "seal":
                said.append(seal_in_words(entry))
                files.update(seal_files(entry, parts))
            elif entry["kind"] == "import" and sources:
                write_source(sources, entry, parts)
    for name, content in files.items() if folder else ():
        Path(folder).mkdir(exist_ok=True)
        Path(folder, name).write_bytes(content)
    print(ending, *said, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="ARCHIVE")
    parser.add_argument("folder", metavar="FOLDER", nargs="?")
    parser.add_argument("--sources", metavar="FOLDER")
    given = parser.parse_args()
    require(Path(given.file).is_file(), f"there is no file {given.file}")
    try:
        main(**vars(given))
    except OSError as error:
        sys.exit(
            f"FAILED: cannot use {error.filename or 'a file'}: {error.strerror}. Check the path and the free space."
        )
