"""Source files are stored compressed and as differences, and come back byte for byte."""

import base64
import hashlib
import io
import random
import runpy
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

import dstu
from dstu.options.content import Content
from dstu.record.journal import canonical, deltas, parts
from dstu.record.storage import schema

CHECKER = Path(__file__).parents[2] / "examples/check_archive.py"
checker = runpy.run_path(str(CHECKER))


def rows(count):
    draw = random.Random(1)
    return [
        f"WO{n:05},V-{draw.randint(3, 8)},{2011 + n // 336}-{n // 28 % 12 + 1:02}-{n % 28 + 1:02},defect,"
        f"тріщина {draw.getrandbits(64):x}"
        for n in range(count)
    ]


SHAPES = {
    "oldest first": lambda lines: "\n".join(["id,tag,date,kind,note", *lines]).encode(),
    "newest first": lambda lines: "\r\n".join(["id,tag,date,kind,note", *lines[::-1]]).encode("utf-16"),
    "by tag": lambda lines: "\r".join(["id,tag,date,kind,note", *sorted(lines, key=lambda line: line[8:])]).encode(),
    "every row changed": lambda lines: "\n".join(
        ["id,tag,date,kind,note,exported", *(f"{line},{len(lines)}" for line in lines)]
    ).encode(),
}


def imported(record, months, shape="oldest first"):
    """Each copy by its entry."""
    copies = [SHAPES[shape](rows(40 + 10 * month)) for month in range(months)]
    return {record.import_files(Content("log.csv", each))[0].entry: each for each in copies}


def bodies(sql):
    return dict(sql.execute(sa.text("SELECT entry, body FROM journal_parts WHERE part = 1")).all())


def overwrite(sql, entry, body):
    trigger = "no_update" if sql.dialect.name == "sqlite" else "append_only ON journal_parts"
    sql.execute(sa.text(f"DROP TRIGGER IF EXISTS journal_parts_{trigger}"))
    columns = schema.journal_parts.c
    sql.execute(schema.journal_parts.update().where(columns.entry == entry, columns.part == 1).values(body=body))


@given(st.lists(st.binary(max_size=60), max_size=12), st.data())
def test_a_delta_gives_its_bytes_back_to_both_readers(pieces, data):
    some = st.lists(st.sampled_from([*pieces, b"\n", b"0" * 200]), max_size=30).map(b"".join)
    base, content = data.draw(some), data.draw(some)
    delta = deltas.Base(base).delta_of(content).body
    assert deltas.applied(delta, base, len(content)) == checker["applied"](delta, base) == content


def test_the_delta_of_the_manual():
    assert deltas.applied(b"0 0 4 2 2 4\nx\nd\n", b"a\nb\nc\ne\nf\n", 99) == b"a\nb\nx\ne\nf\nd\n"


@pytest.mark.parametrize("delta", [b"", b"1 2\n", b"0 -1 1\n", b"0 0 5\n", b"-1 0 1\n", b"x 0 1\n", b"0 0 4 0 -4 4\n"])
def test_a_delta_out_of_bounds_is_refused(delta):
    with pytest.raises(ValueError, match=r"."):
        deltas.applied(delta, b"base", 7)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_later_copy_costs_little_more_than_its_new_rows(shape):
    old, new = SHAPES[shape](rows(2000)), SHAPES[shape](rows(2025))
    delta = deltas.Base(old).delta_of(new).body
    assert checker["applied"](delta, old) == new
    assert len(zlib.compress(delta)) < len(zlib.compress(new)) / (4 if shape == "every row changed" else 30)


@pytest.mark.parametrize(
    ("shape", "part_bytes"), [("oldest first", 1 << 20), ("newest first", 1000), ("every row changed", 700)]
)
def test_every_copy_comes_back_from_the_record_its_archive_and_a_restored_one(
    valves, sql, new_db, tmp_path, monkeypatch, shape, part_bytes
):
    monkeypatch.setattr(canonical, "PART_BYTES", part_bytes)
    monkeypatch.setattr(parts, "LONGEST_CHAIN", 3)
    copies, stored = imported(valves, 5, shape), bodies(sql)
    assert [stored[entry][:7] for entry in (6, 7, 9)] == [b"delta 5", b"delta 6", b"delta 8"]
    assert stored[5][:5] == stored[8][:5] == b"zlib "
    valves.export(archive := tmp_path / "archive.txt", compact=True)
    subprocess.run([sys.executable, "-I", "-S", CHECKER, archive, "--sources", tmp_path / "out"], check=True)
    assert {entry: (tmp_path / f"out/{entry:04}-log.csv").read_bytes() for entry in copies} == copies
    for record in (valves, dstu.restore(archive, new_db())):
        assert {entry: record.source_file(entry).content for entry in copies} == copies
        assert record.verify(head=valves.head()["head"]).ok


def test_an_archive_is_in_the_format_of_release_1_unless_it_is_to_be_compact(valves, new_db, tmp_path):
    copies = imported(valves, 3)
    head = valves.export(archive := tmp_path / "archive.txt")["head"]
    heading, *lines = (line.partition(b" ") for line in archive.read_bytes().splitlines())
    assert b"".join(heading) == b"dstu-archive 1"
    assert {word for word, _, _ in lines} == {b"entry", b"text", b"base64", b"end"}
    assert set(copies.values()) <= {base64.b64decode(rest) for word, _, rest in lines if word == b"base64"}
    assert dstu.restore(archive, new_db()).verify(head=head).ok


def test_the_checker_names_a_folder_that_it_cannot_make(valves, tmp_path):
    valves.export(archive := tmp_path / "archive.txt")
    command = [sys.executable, "-I", "-S", CHECKER, archive, "--sources", archive]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.startswith(f"FAILED: cannot use {archive}: ")) == (1, True)


def test_the_digests_do_not_depend_on_how_a_file_is_stored(valves, sql):
    copies, head = imported(valves, 3), valves.head()["head"]
    overwrite(sql, 5, copies[5])
    overwrite(sql, 6, b"zlib " + zlib.compress(copies[6], 0))
    assert valves.verify(head=head).ok
    assert valves.source_file(7).content == copies[7]


def test_restoring_an_archive_of_whole_files_shrinks_them(valves, sql, new_db, tmp_path):
    for entry, content in imported(valves, 3).items():
        overwrite(sql, entry, content)
    valves.export(whole := tmp_path / "whole.txt", compact=True)
    copy = dstu.restore(whole, new_db())
    assert copy.export(small := tmp_path / "small.txt", compact=True)["head"] == valves.head()["head"]
    assert (whole.read_bytes().count(b"\ndelta "), small.read_bytes().count(b"\ndelta ")) == (0, 2)


def test_a_file_that_several_plants_share_is_stored_once(valves, db, sql):
    dstu.init(db, plant="South")
    lines = [f"{plant},P-{n},pump,2011-01-01" for n in range(60) for plant in ("North", "South")]
    file = Content("both.csv", "\n".join(["plant,tag,type,commissioned", *lines]).encode())
    _, second = valves.import_files(file)
    assert len(bodies(sql)[second.entry]) < 40
    assert valves.source_file(second.entry).content == file.content


def test_a_small_correction_between_two_copies_is_passed_over(valves, sql):
    imported(valves, 1)
    valves.import_files(Content("fix.csv", SHAPES["oldest first"]([rows(1)[0] + "!"])), reason="typo")
    valves.import_files(Content("log.csv", SHAPES["oldest first"](rows(50))), reason="as it was")
    assert bodies(sql)[7].startswith(b"delta 5 ")


DAMAGE = {
    "cut": lambda body: body[:-1],
    "lengthened": lambda body: body + b" ",
    "flipped": lambda body: body[:30] + bytes([body[30] ^ 1]) + body[31:],
    "its own base": lambda body: body.replace(b"delta 5", b"delta 6"),
    "a later base": lambda body: body.replace(b"delta 5", b"delta 7"),
    "another base": lambda body: body.replace(b"delta 5", b"delta 4"),
    "endless": lambda _: b"zlib " + zlib.compress(bytes(5 << 20)),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_takes_only_the_files_of_its_chain_and_is_laid_to_its_own_entry(valves, sql, monkeypatch, damage):
    monkeypatch.setattr(parts, "LONGEST_CHAIN", 3)
    copies = imported(valves, 4)
    overwrite(sql, 6, DAMAGE[damage](bodies(sql)[6]))
    assert [each.message for each in valves.verify().problems] == [
        "Entry 6: one of its parts is changed or missing.",
        "Entry 7: its file is stored as a difference, and needs that of entry 6.",
    ]
    with pytest.raises(dstu.RecordError, match="Entry 6 has been changed"):
        valves.source_file(7)
    assert [valves.source_file(entry).content for entry in (5, 8)] == [copies[5], copies[8]]
    assert len(valves.events()) == 4 + 70


def test_an_import_does_not_rest_on_a_damaged_copy(valves, sql):
    imported(valves, 2)
    overwrite(sql, 5, b"lost")
    (report,) = valves.import_files(Content("log.csv", content := SHAPES["oldest first"](rows(70))))
    assert valves.source_file(report.entry).content == content


@pytest.mark.parametrize("changed", [b"delta 6 ", b"delta 2 ", b"delta 99999999999 ", b"delta ", b"zlib ", b"xz "])
def test_an_archive_with_a_changed_base_is_refused_by_both(valves, new_db, tmp_path, changed):
    imported(valves, 2)
    valves.export(archive := tmp_path / "archive.txt", compact=True)
    archive.write_bytes(archive.read_bytes().replace(b"\ndelta 5 ", b"\n" + changed))
    with pytest.raises(SystemExit, match="a part of entry 6"):
        checker["main"](archive)
    with pytest.raises(dstu.InputError, match="a part of entry 6"):
        dstu.restore(archive, new_db())


@pytest.mark.slow
def test_a_pass_over_the_record_applies_each_difference_at_most_twice(valves, new_db, tmp_path, monkeypatch):
    imported(valves, 9)
    applied, calls = deltas.applied, []
    monkeypatch.setattr(deltas, "applied", lambda *given: calls.append(1) or applied(*given))
    archive = tmp_path / "archive.txt"
    for work in (valves.verify, lambda: valves.export(archive, compact=True), lambda: dstu.restore(archive, new_db())):
        calls.clear()
        work()
        assert 8 <= len(calls) <= 16


@pytest.mark.slow
def test_a_pack_has_the_last_copies_and_its_checker_writes_out_the_rest(valves, tmp_path, monkeypatch):
    monkeypatch.setattr(dstu.Record, "report", lambda *_, format: format.encode())
    copies = imported(valves, 14)
    valves.reassess("valves")
    with zipfile.ZipFile(io.BytesIO(valves.pack(1).content)) as zipped:
        zipped.extractall(folder := tmp_path / "pack")
    assert sorted(int(each.name[:4]) for each in (folder / "sources").iterdir()) == [2, 3, *range(7, 19)]
    readme = " ".join((folder / "README.txt").read_text("utf-8-sig").split())
    command = "check_archive.py archive.txt --sources FOLDER"
    assert f"only in the archive (2). To write out every file: python {command}" in readme
    for each in ("check_pack.py", command):
        subprocess.run([sys.executable, "-I", "-S", *each.split()], cwd=folder, check=True)
    assert (folder / "FOLDER/0006-log.csv").read_bytes() == copies[6]
    assert hashlib.sha256(copies[18]).hexdigest() in (folder / "contents.json").read_text()
