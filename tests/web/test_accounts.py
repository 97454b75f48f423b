import sys
from functools import partial

import argon2
import pytest

from dstu import InputError
from dstu.web import accounts
from dstu.web.accounts import add_user, password_fits, read_accounts, read_users

PASSWORD = "a made-up password"
RELEASE_1 = (
    "інженер:scrypt:2b3f995cd19021d3e86ab66f2469f5e1:4945dbcd65af41f1a7b60d0cc6cc45826eed247580e33b155ebb4681193173ee"
)


@pytest.fixture
def file(tmp_path, monkeypatch):
    """A file of release 1. New hashes are cheap."""
    monkeypatch.setattr(argon2, "PasswordHasher", partial(argon2.PasswordHasher, 1, 8, 1))
    (tmp_path / "users.txt").write_text(RELEASE_1 + "\n", encoding="utf-8")
    return tmp_path / "users.txt"


def test_a_line_of_release_1_still_signs_in_and_is_never_rewritten(file):
    add_user(file, "new", PASSWORD)
    assert file.read_text(encoding="utf-8").splitlines()[0] == RELEASE_1
    assert password_fits(read_users(file), "інженер", "пароль of release 1")
    assert not password_fits(read_users(file), "інженер", PASSWORD)


def test_a_new_hash_records_a_real_cost(tmp_path):
    add_user(tmp_path / "users.txt", "new", PASSWORD)
    cost = argon2.extract_parameters(read_users(tmp_path / "users.txt")["new"])
    assert cost.type is argon2.Type.ID
    assert cost.memory_cost * cost.time_cost >= 3 * 2**16


def test_only_the_users_own_password_fits_whatever_its_cost(file, monkeypatch):
    add_user(file, "інженер", PASSWORD)
    add_user(file, "same cost", "broken \ud800 text")
    monkeypatch.setattr(argon2, "PasswordHasher", partial(argon2.PasswordHasher.func, 2, 16, 1))
    add_user(file, "dearer", "a third password")
    users = read_users(file)
    passwords = {"інженер": PASSWORD, "same cost": "broken \ud800 text", "dearer": "a third password"}
    for name in [*passwords, "unknown"]:
        fitting = [owner for owner, password in passwords.items() if password_fits(users, name, password)]
        assert fitting == ([name] if name in passwords else [])


def test_an_unknown_name_costs_the_same_hashes_as_any_known_one(file, monkeypatch):
    add_user(file, "first", PASSWORD)
    add_user(file, "second", PASSWORD)
    for name in ("інженер", "first", "second", "unknown"):
        tried = []
        monkeypatch.setattr(accounts, "_matches", lambda hashed, _, tried=tried: tried.append(hashed[:7]) or True)
        assert password_fits(read_users(file), name, PASSWORD) == (name != "unknown")
        assert tried == ["scrypt:", "$argon2"]


def test_a_damaged_hash_fits_nothing(file):
    file.write_text("cut:$argon2id$v=19$m=8,t=1,p=1$AA$A", encoding="utf-8")
    assert not password_fits(read_users(file), "cut", PASSWORD)


@pytest.mark.parametrize(
    "line", ["name:password", "name:", "name::boss", "name:scrypt:00:00", "name:$argon2id$v=19$AAAA$AAAA"]
)
def test_a_line_that_is_no_account_is_named(file, line):
    file.write_text(f"{RELEASE_1}\n{line}", encoding="utf-8")
    with pytest.raises(InputError, match="Line 2"):
        read_users(file)


def test_without_argon2_the_error_names_the_extra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "argon2", None)
    with pytest.raises(InputError, match=r"argon2-cffi.*\[web\]"):
        add_user(file, "new", PASSWORD)
    assert list(read_users(file)) == ["інженер"]


def test_an_account_of_release_1_approves_and_a_new_password_keeps_a_role(file):
    assert read_accounts(file)["інженер"].role == "approver"
    add_user(file, "інженер", None, "viewer")
    assert password_fits(read_users(file), "інженер", "пароль of release 1")
    add_user(file, "інженер", PASSWORD)
    assert read_accounts(file)["інженер"].role == "viewer"


def test_comments_shut_an_account_out_and_survive_in_any_encoding(file):
    comments = ["# цех 1".encode("cp1251"), b"", f"#{RELEASE_1}".encode(), b"  # note: keep"]
    file.write_bytes(b"\xef\xbb\xbf" + b"\r\n".join([comments[0], b"old::viewer", *comments[1:], b"old::engineer"]))
    assert read_accounts(file) == {"old": (None, "engineer")}
    assert [note.message for note in accounts.idle_lines(file)] == [
        "Lines 2 and 6 of the users file both name old. The later one holds. Remove one.",
        "Line 4 of the users file starts with #, so it is a comment, and #інженер cannot sign in.",
    ]
    add_user(file, "old", None, "approver")
    assert file.read_bytes().splitlines() == [comments[0], b"old::approver", *comments[1:]]
    with pytest.raises(InputError, match="cannot be a user's name"):
        add_user(file, "#1", PASSWORD)


def test_a_line_that_does_nothing_is_named(file):
    file.write_bytes(b"ann::viewer\n" + "Іван::approver\n".encode("cp1251") + b"bob ::approver\nann::administrator")
    twice, *nobody = (note.message for note in accounts.idle_lines(file))
    assert twice.startswith("Lines 1 and 4 of the users file both name ann. The later one holds.")
    assert read_accounts(file)["ann"].role == "administrator"
    assert [said[:18] for said in nobody] == ["The name on line 2", "The name on line 3"]


def test_the_command_asks_for_a_password_twice_in_the_users_language(file, cli, monkeypatch):
    asked, typed = [], iter([PASSWORD, "another password", PASSWORD, PASSWORD])
    monkeypatch.setattr("click.prompt", lambda text, **_: asked.append(text) or next(typed))
    command = ("serve", "--users", str(file), "--add-user", "new", "--lang", "uk")
    assert "Паролі не збігаються" in cli(*command).err
    assert "new" not in read_accounts(file)
    assert cli(*command).status == 0
    assert asked[:2] == ["Новий пароль", "Новий пароль ще раз"]
    assert password_fits(read_users(file), "new", PASSWORD)


def test_the_command_gives_a_role_without_touching_the_password(file, cli):
    def give(name, role, *more):
        return cli("serve", "--users", str(file), "--add-user", name, "--role", role, *more)

    assert "now has the role “administrator”" in give("інженер", "administrator").out
    assert file.read_text(encoding="utf-8") == f"{RELEASE_1}:administrator\n"
    assert "no administrator" in give("інженер", "viewer").err
    assert "viewer, engineer" in give("new", "boss").err
    assert give("new", "engineer", "--proxy-header", "X-User").status == 0
    assert read_accounts(file)["new"] == (None, "engineer")
