"""Checks a dstu archive with Python alone: python check_archive.py ARCHIVE"""

import base64
import hashlib
import json
import sys
from pathlib import Path


def require(condition, cause):
    if not condition:
        sys.exit(f"FAILED: {cause}")


def check(lines):
    require(next(lines, b"") == b"dstu-archive 1", "this is no archive of format 1")
    number, digest = 0, b"0" * 64
    for line in lines:
        if not line.startswith(b"entry "):
            require(line == b"end %d %s" % (number, digest), f"the ending after entry {number} is wrong")
            return number, digest.decode()
        _, stated, body = line.split(b" ", 2)
        number, digest = number + 1, hashlib.sha256(digest + b"\n" + body).hexdigest().encode()
        require(digest == stated and json.loads(body)["entry"] == number, f"entry {number} was changed")
        for part in json.loads(body)["parts"]:
            form, _, content = next(lines, b"").partition(b" ")
            content = base64.b64decode(content) if form == b"base64" else content
            require(hashlib.sha256(content).hexdigest() == part["sha256"], f"a part of entry {number} was changed")
    sys.exit(f"FAILED: the archive is cut short after entry {number}")


with Path(sys.argv[1]).open("rb") as archive:
    print("{} entries, head {}".format(*check(line.rstrip(b"\r\n") for line in archive)))
