"""Seals, set against OpenSSH itself and against a forger who can rewrite the whole archive."""

import base64
import hashlib
import json
import random
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import dstu
from dstu.options.content import Content
from dstu.record.audit.signers import read_signers
from dstu.record.journal.sshsig import SigningKey, signer_of
from signing import new_key, signers, ssh_keygen

ROOT = Path(__file__).parents[2]
checker = runpy.run_path(str(ROOT / "examples/check_archive.py"))


@pytest.fixture
def chief(tmp_path):
    return new_key(tmp_path / "chief")


@pytest.fixture
def sealed(record, csv, chief):
    """A register in entry 2, and the chief's seal in entry 3."""
    record.import_files(csv("tag,type,commissioned", "V-1,valve,2010-01-01"))
    record.seal(key=chief, reason="March")
    return record


def entries_of(record, tmp_path):
    """Each entry's JSON, with its parts' kinds and bytes in place of their digests."""
    file = tmp_path / f"{len(list(tmp_path.iterdir()))}.txt"
    record.export(file)
    with file.open("rb") as archive:
        return [entry | {"parts": parts} for entry, _, parts in checker["entries"](archive)]


def forged(entries, tmp_path):
    """A record with every digest worked out anew. Its archive stays as forged.txt."""
    lines, digest = [b"dstu-archive 1"], b"0" * 64
    for number, entry in enumerate(entries, 1):
        parts = [{"kind": kind, "sha256": hashlib.sha256(content).hexdigest()} for kind, content in entry["parts"]]
        body = json.dumps(entry | {"entry": number, "parts": parts}, sort_keys=True, separators=(",", ":")).encode()
        digest = hashlib.sha256(digest + b"\n" + body).hexdigest().encode()
        lines += [b"entry %s %s" % (digest, body), *(b"base64 " + base64.b64encode(part) for _, part in entry["parts"])]
    (tmp_path / "forged.txt").write_bytes(b"\n".join([*lines, b"end %d %s\n" % (len(entries), digest)]))
    return dstu.restore(tmp_path / "forged.txt", tmp_path / "forged.sqlite")


def kinds(found):
    return [(each.kind, each.entry) for each in found.problems]


def test_verify_says_who_sealed_up_to_where_and_how_much_is_left(sealed, chief, tmp_path):
    sealed.seal(key=(deputy := new_key(tmp_path / "deputy")))
    sealed.set_group("valves", where="type=valve")
    found = sealed.verify(signers=signers(chief, deputy))
    assert (found.ok, found.to_dict()["sealed_to"], found.to_dict()["unsealed"]) == (True, 4, 1)
    assert re.search(r"entry 4 by deputy, .*\n.*entry 3 by chief, .*\n.*vouches for: 1\.", str(found))
    unchecked = sealed.verify()
    assert "prove nothing" in str(unchecked)
    assert "sealed_to" not in unchecked.to_dict()


def test_the_forger_changes_nothing_unless_told_to(sealed, chief, tmp_path):
    copy = forged(entries_of(sealed, tmp_path), tmp_path)
    assert (copy.head(), copy.verify(signers=signers(chief)).ok) == (sealed.head(), True)


@pytest.mark.parametrize(
    ("seals", "problems"),
    [
        ("kept", [("seal-broken", 3), ("not-sealed", None)]),
        ("dropped", [("not-sealed", None)]),
        ("made anew", [("seal-untrusted", 3), ("not-sealed", None)]),
    ],
)
def test_a_chain_that_is_rewritten_from_start_to_end_fails(sealed, chief, tmp_path, seals, problems):
    entries = entries_of(sealed, tmp_path)
    entries[0]["author"] = "someone else"
    copy = forged(entries if seals == "kept" else entries[:2], tmp_path)
    if seals == "made anew":
        copy.seal(key=new_key(tmp_path / "forger"), author="chief")
    assert kinds(copy.verify(signers=signers(chief))) == problems
    assert copy.verify().ok == (seals != "kept")


@pytest.mark.parametrize("change", ["time", "author", "reason", "data", "facts", "signature", "another record"])
def test_a_last_seal_cannot_be_changed_or_borrowed(sealed, chief, tmp_path, change):
    *earlier, seal = entries_of(sealed, tmp_path)
    if change == "another record":
        other = dstu.init(tmp_path / "other.sqlite", plant="South")
        dstu.init(tmp_path / "other.sqlite", plant="East").seal(key=chief)
        seal = entries_of(other, tmp_path)[2]
    elif change == "facts":
        seal["parts"].append(earlier[1]["parts"][-1])
    elif change == "signature":
        seal["parts"][1] = ("signature", SigningKey(chief).sign(b"something else", "dstu-seal"))
    else:
        seal[change] = seal["data"] | {"study": 1, "approval": 2} if change == "data" else "2001-01-01T00:00:00.000000Z"
    copy = forged([*earlier, seal], tmp_path)
    assert kinds(copy.verify()) == [("seal-broken", 3)]
    with pytest.raises(SystemExit, match="seal in entry 3 does not fit"):
        checker["main"](tmp_path / "forged.txt")
    with pytest.raises(dstu.RecordError, match="nothing was signed"):
        copy.seal(key=chief)


def test_a_cut_tail_shows_only_to_the_head_and_to_the_signer(sealed, chief, tmp_path):
    sealed.set_group("valves", where="type=valve")
    last = sealed.seal(key=chief)
    assert (last.previous.entry, last.warnings, last.head) == (3, [], sealed.head()["head"])
    cut = forged(entries_of(sealed, tmp_path)[:3], tmp_path)
    assert "were cut off" in str(cut.verify(signers=signers(chief)))
    assert kinds(cut.verify(signers=signers(chief), head=last.head)) == [("head-missing", None)]
    assert "last sealed the record in entry 3," in str(cut.seal(key=chief))


def test_a_seal_past_a_break_in_the_chain_vouches_for_nothing(sealed, chief, sql):
    if sql.dialect.name == "sqlite":
        for (name,) in sql.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").all():
            sql.exec_driver_sql(f"DROP TRIGGER {name}")
    else:
        sql.exec_driver_sql("ALTER TABLE journal DISABLE TRIGGER USER")
    sql.exec_driver_sql("UPDATE journal SET body = (SELECT body FROM journal WHERE entry = 2) WHERE entry = 1")
    found = sealed.verify(signers=signers(chief)).to_dict()
    assert (found["ok"], found["sealed_to"], found["seals"]) == (False, 0, [])


def test_a_seal_with_the_wrong_key_is_mended_by_a_later_one(sealed, chief, tmp_path):
    assert [each.code for each in sealed.seal(key=new_key(tmp_path / "wrong")).warnings] == ["first-seal"]
    assert kinds(sealed.verify(signers=signers(chief))) == [("seal-untrusted", 4)]
    sealed.seal(key=chief)
    found = sealed.verify(signers=signers(chief))
    assert (found.ok, [each.code for each in found.warnings]) == (True, ["seal-untrusted"])


def test_an_approval_is_signed_at_once_or_later_by_its_author(valves_plant, chief, tmp_path):
    record = dstu.open(valves_plant(tmp_path / "valves.sqlite"), author="chief")
    assert record.approve(2, key=chief).to_dict().items() >= {"entry": 8, "seal": 9}.items()
    assert "Entry 9 signs this approval with the key SHA256:" in record.show(2).approval.message
    with pytest.raises(dstu.InputError, match="already"):
        record.approve(2, key=chief)
    record.approve(1, reason="On a page")
    assert record.show(1).seals == []
    record.seal(key=chief)
    assert "Entry 11 seals it" in record.show(1).approval.message
    with pytest.raises(dstu.InputError, match="no one else"):
        record.approve(1, key=chief, author="deputy")
    assert record.approve(1, key=chief).entry == 12
    assert [each["approval"] for each in record.verify(signers=signers(chief)).to_dict()["seals"]] == [8, None, 10]
    assert kinds(record.verify(signers=signers(chief, options='namespaces="dstu-seal"'))) == [("seal-untrusted", 12)]
    record.withdraw(2, reason="The wrong clock")
    record.approve(2, reason="It was right")
    assert "key" not in record.show(2).approval.message


def test_no_byte_of_the_private_key_is_in_the_record(sealed, chief, tmp_path):
    secret = SigningKey(chief)._private.private_bytes_raw()
    entries = entries_of(sealed, tmp_path)
    (_, statement), (_, signature) = entries[2]["parts"]
    assert secret not in statement + base64.b64decode(b"".join(signature.splitlines()[1:-1]))
    assert entries[2]["data"].keys() == {"digest", "key"}
    assert chief.name not in repr(entries)


OPTIONS = {
    "": True,
    'namespaces="dstu-seal"': True,
    'NameSpaces="git,dstu-*"': True,
    'namespaces="dstu-s?al",valid-after="20200101"': True,
    'namespaces="git"': False,
    'namespaces="*,!dstu-seal"': False,
    'namespaces="dstu-[s]eal"': False,
    'valid-before="20200101Z"': False,
    'valid-after="209901011200Z"': False,
    'valid-after="20200101000000Z",valid-before="20990101Z"': True,
}


def test_options_of_signers_mean_what_they_do_to_openssh(sealed, chief, tmp_path):
    (_, statement), (_, signature) = entries_of(sealed, tmp_path)[2]["parts"]
    (tmp_path / "seal.sig").write_bytes(signature)
    for options, is_allowed in OPTIONS.items():
        (listed := tmp_path / "allowed").write_bytes(signers(chief, options=options).content)
        asked = ["-Y", "verify", "-f", listed, "-I", "chief", "-n", "dstu-seal", "-s", tmp_path / "seal.sig"]
        theirs = ssh_keygen(*asked, given=statement).returncode == 0
        assert (sealed.verify(signers=listed).ok, theirs) == (is_allowed, is_allowed), options


def test_our_signature_is_the_very_one_that_openssh_makes(tmp_path):
    ssh_keygen("-q", "-t", "ed25519", "-N", "", "-f", key := tmp_path / "key")
    message = "печатка\r\n".encode()
    theirs = ssh_keygen("-Y", "sign", "-f", key, "-n", "dstu-seal", given=message).stdout
    assert SigningKey(key).sign(message, "dstu-seal") == theirs
    assert signer_of(theirs, message, "dstu-seal") == SigningKey(key).public
    assert signer_of(theirs, message, "dstu-approval") is None
    assert [cut for cut in range(len(theirs)) if signer_of(theirs[:cut], message, "dstu-seal")] == []


def test_the_checkers_own_ed25519_agrees_with_the_library():
    draw = random.Random(1)
    for _ in range(2):
        key, message = Ed25519PrivateKey.from_private_bytes(draw.randbytes(32)), draw.randbytes(40)
        sound = [key.public_key().public_bytes_raw(), message, key.sign(message)]
        assert checker["is_ed25519_signature"](*sound)
        for place, field in enumerate(sound):
            flipped = (int.from_bytes(field) ^ 1 << draw.randrange(8 * len(field))).to_bytes(len(field))
            assert not checker["is_ed25519_signature"](*sound[:place], flipped, *sound[place + 1 :])


def test_a_list_from_windows_with_a_ukrainian_name_and_other_keys_is_read(sealed, chief):
    key = chief.with_suffix(".pub").read_text()
    text = f'\ufeff# Підписанти\r\n\r\n  "Головний інженер"\t{key} 5" disk\r\ngit ssh-rsa AAAAB3NzaC1yc2E=\r\n'
    assert sealed.verify(signers=Content("list", text.encode())).to_dict()["seals"][0]["signer"] == "Головний інженер"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("KEY", "line 2: A line needs a name"),
        ('"chief KEY', "A line needs a name"),
        ("chief ssh-ed25519", "A line needs a name"),
        ("chief engineer KEY", "name that has spaces in quotes"),
        ("chief cert-authority KEY", "does not check certificates"),
        ("chief namespaces=git KEY", "not understood"),
        ('chief namespaces="a",namespaces="b" KEY', "each once"),
        ('chief valid-after="2025-03-15" KEY', "no date of validity"),
        ('chief valid-after="20251315" KEY', "no date of validity"),
        ('chief valid-after="20250101",valid-before="20240101" KEY', "ends before it begins"),
        ("chief ssh-rsa AAAAB3NzaC1yc2E=", "only with Ed25519"),
        ("chief ssh-ed25519 AAAAC3NzaC1lZDI1NTE5", "key is damaged"),
        ("", "lists no signer"),
        ("\0", "UTF-8"),
        ("PRIVATE", "is a private key"),
    ],
)
def test_a_list_that_cannot_be_followed_is_refused(chief, line, said):
    line = line.replace("KEY", chief.with_suffix(".pub").read_text()).replace("PRIVATE", chief.read_text())
    with pytest.raises(dstu.InputError, match=said):
        read_signers(Content("list", f"# Signers\n{line}\n".encode()))


def test_a_file_that_is_no_key_signs_nothing(record, chief, tmp_path):
    ssh_keygen("-q", "-t", "ecdsa", "-N", "", "-f", tmp_path / "ecdsa")
    (tmp_path / "cut").write_bytes(chief.read_bytes()[:200])
    refused = {
        "chief.pub": "public key",
        "ecdsa": "no private Ed25519",
        "cut": "no private Ed25519",
        "x": "Cannot read",
    }
    for name, said in refused.items():
        with pytest.raises(dstu.InputError, match=said):
            record.seal(key=tmp_path / name)
    assert record.head()["entries"] == 1


def test_a_passphrase_is_asked_for_in_a_terminal(cli, tmp_path, monkeypatch):
    ssh_keygen("-q", "-t", "ed25519", "-a", "1", "-N", "довга фраза", "-f", tmp_path / "key")
    cli("init", "--plant", "North")
    assert "has a passphrase" in cli("seal", "--key", "key").err
    typed = iter(["another", "довга фраза"])
    monkeypatch.setattr("sys.stdin.isatty", lambda: True, raising=False)
    monkeypatch.setattr("click.prompt", lambda *_, **__: next(typed))
    assert "does not open" in cli("seal", "--key", "key").err
    assert cli("seal", "--key", "key", "--json").json["entry"] == 2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the page's commands are a POSIX shell's")
def test_the_commands_of_the_docs_run_and_openssh_accepts_the_seal(valves_plant, cli):
    ssh_keygen("-?")
    dstu.examples(".")
    valves_plant("dstu.sqlite")
    page = (ROOT / "docs/how-to/seal.md").read_text(encoding="utf-8")

    def printed(command):
        if command.startswith("dstu "):
            outcome = cli(*shlex.split(command)[1:])
            assert outcome.status == 0, outcome.err
            return outcome.out
        # A reader types a passphrase for the new key.
        command = command.replace("-t ed25519", "-t ed25519 -N ''").replace("python", shlex.quote(sys.executable))
        return subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=True).stdout

    for block in re.findall(r"^```shell-session\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            pattern = ".*".join(re.escape(part.strip()) for part in " ".join(shown.split()).split("…"))
            assert re.fullmatch(pattern, out := " ".join(printed(command).split())), out
    assert out.startswith('Good "dstu-seal" signature')
