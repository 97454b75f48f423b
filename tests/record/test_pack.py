"""A pack, unzipped on its own, verifies and replays."""

import hashlib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dstu
from dstu.options.content import Content
from dstu.record.audit.pack import safe_name
from dstu.runtime.registry import registry
from signing import new_key, signers, ssh_keygen


@pytest.fixture
def _blank_reports(monkeypatch):
    """Reports take most of the time, and have tests of their own."""
    monkeypatch.setattr(dstu.Record, "report", lambda *_, format: format.encode())


def unzipped(pack, folder):
    with zipfile.ZipFile(io.BytesIO(pack.content)) as zipped:
        zipped.extractall(folder)
    return folder


def checked(folder):
    done = subprocess.run([sys.executable, "-I", "-S", folder / "check_pack.py"], capture_output=True, text=True)
    return done.stdout + done.stderr


def commands_of(folder):
    return re.findall(r"^    ((?:python|dstu|ssh-keygen) .*)", (folder / "README.txt").read_text("utf-8-sig"), re.M)


def run_in(folder, command, **environment):
    command, _, given = command.replace("NAME", "chief").partition(" < ")
    program, *arguments = shlex.split(command)
    start = {"python": [sys.executable, "-I", "-S"], "dstu": [sys.executable, "-m", "dstu"]}.get(program, [program])
    typed = (folder / given).read_bytes() if given else b""
    done = subprocess.run(
        [*start, *arguments], cwd=folder, input=typed, capture_output=True, env=os.environ | environment
    )
    return done.returncode, (done.stdout + done.stderr).decode()


@pytest.mark.slow
def test_a_pack_on_its_own_verifies_and_replays_by_its_own_words(valves, examples, tmp_path):
    ssh_keygen("-?")
    plugin = shutil.copy(examples / "dstu-loglogistic/dstu_loglogistic.py", tmp_path / "наш закон.py")
    dstu.load_plugin(plugin)
    valves.set_group("valves", model=registry().installed[-1].key, bounds="likelihood")
    valves.reassess("valves")
    head = valves.approve(1, key=(chief := new_key(tmp_path / "chief"))).head
    valves.correct(1, date="2016-01-02", reason="За журналом зміни")
    pack = valves.pack(1, lang="uk")
    Path(plugin).unlink()
    folder = unzipped(pack, tmp_path / "in twenty years")
    (folder / "allowed_signers").write_bytes(signers(chief).content)

    assert (pack.entries, pack.head, list(pack.warnings)) == (8, head, [])
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    readme = (folder / "README.txt").read_text("utf-8-sig")
    assert "Пізніших записів у пакеті немає" in " ".join(readme.split())
    assert re.findall(r"\b(?:the|and|of|is)\b", readme) == []
    outcomes = [run_in(folder, command) for command in commands_of(folder)]
    assert [status for status, _ in outcomes] == [0, 0, 0, 0], outcomes
    assert f"8 entries, head {head}" in outcomes[0][1]
    assert 'Good "dstu-approval" signature for chief' in outcomes[1][1]
    assert "found the same: 1." in outcomes[3][1]
    assert "Sealed up to entry 8 by chief" in outcomes[3][1]
    # The plugin lies beside the record, and is still not loaded unless it is named.
    assert "missing-plugin" in run_in(folder, "dstu verify --db record.sqlite --replay")[1]


@pytest.mark.slow
@pytest.mark.usefixtures("_blank_reports")
def test_an_installed_plugin_is_packed_so_that_it_needs_no_installing(valves, examples, tmp_path, monkeypatch):
    (package := tmp_path / "site/our_laws").mkdir(parents=True)
    (package / "__init__.py").write_text("")
    (package / ".token").write_text("no part of the source")
    shutil.copy(examples / "dstu-loglogistic/dstu_loglogistic.py", package / "law.py")
    (about := tmp_path / "site/our_laws-1.2.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: our-laws\nVersion: 1.2\n")
    (about / "entry_points.txt").write_text("[dstu]\nours = our_laws.law\n")
    with monkeypatch.context() as installed:
        installed.syspath_prepend(tmp_path / "site")
        registry.cache_clear()
        valves.set_group("valves", model=registry().outside[0].key, bounds="likelihood")
        valves.reassess("valves")
        folder = unzipped(valves.pack(1), tmp_path / "pack")
    registry.cache_clear()
    shutil.rmtree(tmp_path / "site")
    assert list(folder.rglob(".token")) == []
    assert "PYTHONPATH: plugins/1-our-laws/" in (folder / "README.txt").read_text("utf-8-sig")
    path = os.pathsep.join(["plugins/1-our-laws/", *filter(None, [os.environ.get("PYTHONPATH")])])
    outcomes = [run_in(folder, command, PYTHONPATH=path) for command in commands_of(folder)]
    assert "found the same: 1." in outcomes[-1][1]


@pytest.mark.usefixtures("_blank_reports")
def test_a_plugin_that_is_gone_or_edited_is_never_passed_over(valves, examples, tmp_path):
    plugin = Path(shutil.copy(examples / "dstu-loglogistic/dstu_loglogistic.py", tmp_path))
    dstu.load_plugin(plugin)
    valves.set_group("other", where="type=valve", model=registry().installed[-1].key, no_check=True)
    valves.reassess("other")
    valves.reassess("valves")
    plugin.write_text("raise SystemExit('edited')")
    with pytest.raises(dstu.InputError, match="that very version"):
        valves.pack(1)
    assert [each.code for each in valves.pack(2).warnings] == ["pack-plugin-missing", "pack-unsealed"]


@pytest.mark.usefixtures("_blank_reports")
def test_the_checker_finds_a_changed_file_even_if_the_list_is_changed_too(valves, tmp_path):
    valves.import_files(Content("..\\CON: звіт?.csv", b"tag,date,kind\nV-3,2019-06-01,inspection\n"))
    valves.study("empirical", data=Content("../lives.csv", b"time,status\n10,failed\n20,failed\n"), store=True)
    valves.seal(key=new_key(tmp_path / "chief"))
    folder = unzipped(valves.pack(1), tmp_path / "pack")
    sources = sorted(each.name for each in (folder / "sources").iterdir())
    assert sources == ["0002-file-1.csv", "0003-file-2.csv", "0005-CON_звіт_.csv", "0006.1-lives.csv"]
    assert (folder / "sources/0003-file-2.csv").read_bytes() == (tmp_path / "file-2.csv").read_bytes()
    (folder / "sources" / sources[2]).rename(folder / "sources/garbled.csv")
    assert checked(folder).startswith("The pack is whole: 7 entries")

    listed = json.loads((folder / "contents.json").read_bytes())
    for name in ("sources/0003-file-2.csv", "result.json", "seals/7.json"):
        (folder / name).write_bytes(changed := (folder / name).read_bytes() + b" ")
        assert checked(folder).startswith(f"FAILED: '{name}' is changed")
        listed["files"][name] = hashlib.sha256(changed).hexdigest()
        (folder / "contents.json").write_text(json.dumps(listed))
        assert re.match(f"FAILED: .*{Path(name).name}'? is not the archive's", checked(folder))


@pytest.mark.usefixtures("_blank_reports")
def test_a_true_seal_beside_an_archive_that_lacks_it_is_refused(valves, tmp_path):
    valves.study("empirical", data=Content("lives.csv", b"time,status\n10,failed\n20,failed\n"), store=True)
    folder = unzipped(valves.pack(1), tmp_path / "unsealed")
    for stray in (".DS_Store", "~$0002-file-1.csv"):
        (folder / "sources" / stray).write_text("left by another program")
    assert checked(folder).startswith("The pack is whole")
    seal = valves.seal(key=new_key(tmp_path / "chief")).entry
    shutil.copytree(unzipped(valves.pack(1), tmp_path / "sealed") / "seals", folder / "seals")
    assert checked(folder) == f"FAILED: 'seals/{seal}.json' is not the archive's\n"


@pytest.mark.usefixtures("_blank_reports")
def test_a_pack_goes_on_to_a_listed_signers_seal(valves, tmp_path):
    valves.study("empirical", data=Content("lives.csv", b"time,status\n10,failed\n20,failed\n"), store=True)
    first = valves.approve(1, key=new_key(tmp_path / "stolen")).entry
    listed = signers(chief := new_key(tmp_path / "chief"))
    with pytest.raises(dstu.RecordError, match=r"which is not listed\. Check the list"):
        valves.pack(1, signers=listed)
    for _ in range(2):
        valves.seal(key=chief)
    assert valves.pack(1).entries == first
    folder = unzipped(valves.pack(1, signers=listed), tmp_path / "pack")
    found = dstu.restore(folder / "archive.txt", tmp_path / "copy.sqlite").verify(signers=listed)
    assert (found.ok, found.entries) == (True, first + 1)
    assert commands_of(folder)[1].endswith(f"< seals/{first + 1}.json")


@given(st.text("./\\ :a\0\nї*\u202e$", max_size=300) | st.just("𝒜" * 300 + ".xlsx"))
def test_any_name_is_made_safe(name):
    made = f"0001-{safe_name(name)}"
    assert PureWindowsPath(made).parts == (made,)
    assert not re.search(r'[\x00-\x20"*/:<>?\\|$`;&]|\.\.|\.$', made)
    assert len(made.encode()) <= 255


@pytest.mark.usefixtures("_blank_reports")
def test_the_command_packs_only_a_stored_result(cli, valves_plant):
    valves_plant("dstu.sqlite")
    assert cli("report", "2", "--pack", "valves.zip", "--json").json["entries"] == 7
    with zipfile.ZipFile("valves.zip") as zipped:
        assert {"report.pdf", "archive.txt", "versions.json"} <= set(zipped.namelist())
    refused = {"--all --pack a.zip": "one stored result", "2 --pack dstu.sqlite": ".zip", "2": "--output"}
    for line, said in refused.items():
        assert said in cli("report", *line.split()).err
