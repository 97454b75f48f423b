"""Made-up keys, lists of signers, and OpenSSH's own program."""

import os
import shutil
import subprocess

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat

from dstu.options.content import Content


def new_key(file):
    key = Ed25519PrivateKey.generate()
    file.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()))
    file.with_suffix(".pub").write_bytes(key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH))
    return file


def signers(*keys, options=""):
    """Each is named for its key's file."""
    lines = [f"{key.name} {options} {key.with_suffix('.pub').read_text()}\n" for key in keys]
    return Content("allowed_signers", "".join(lines).encode())


def ssh_keygen(*arguments, given=b""):
    if shutil.which("ssh-keygen") is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("ssh-keygen is not on PATH")
    return subprocess.run(["ssh-keygen", *map(str, arguments)], input=given, capture_output=True, check=False)
