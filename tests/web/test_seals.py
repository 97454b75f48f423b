"""Seals on the pages, and a pack's download."""

import asyncio
import io
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.requests import ClientDisconnect

import dstu
from dstu.web import downloads
from signing import new_key, signers

VERIFY = {"form": "verify", "do": "verify"}


def test_the_page_names_the_signer_only_from_a_list(client, db, tmp_path):
    dstu.open(db, author="chief").approve(2, key=(chief := new_key(tmp_path / "chief")))
    assert "Entry 9 signs this approval" in client.get("/result?id=2").text
    assert "the approval of result 2 is signed" in client.get("/entry?number=9").text.lower()
    assert "prove nothing" in client.post("/verify", data=VERIFY).text
    assert "Sealed up to entry 9 by chief" in client.post("/verify", data=VERIFY, files={"file": signers(chief)}).text
    other = signers(new_key(tmp_path / "other"))
    assert "No listed signer has sealed" in client.post("/verify", data=VERIFY, files={"file": other}).text


def test_a_private_key_chosen_by_mistake_is_refused_and_not_shown(client, tmp_path):
    key = new_key(tmp_path / "chief").read_text()
    answer = client.post("/verify", data=VERIFY, files={"file": ("chief", key.encode())})
    assert (answer.status_code, "is a private key" in answer.text) == (400, True)
    assert key.splitlines()[2] not in answer.text


def test_a_results_page_gives_its_pack(client, monkeypatch):
    monkeypatch.setattr(dstu.Record, "report", lambda *_, format: format.encode())
    assert "/result/pack?id=2" in client.get("/result?id=2").text
    answer = client.get("/result/pack?id=2", headers={"Cookie": "dstu_lang=uk"})
    assert answer.headers["Content-Disposition"].endswith("pack-2-uk.zip")
    with zipfile.ZipFile(io.BytesIO(answer.content)) as zipped:
        assert "Як перевірити пакет" in zipped.read("README.txt").decode()


def test_the_archive_is_sent_in_pieces_and_leaves_no_file(client, db, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    monkeypatch.setattr(downloads, "_PIECE", 1000)
    scratch.mkdir()
    dstu.open(db).export(file := tmp_path / "archive.txt")
    answer = client.get("/archive")
    assert (answer.content, int(answer.headers["Content-Length"])) == (file.read_bytes(), file.stat().st_size)
    assert client.get("/archive?compact=yes").content.startswith(b"dstu-archive 2\n")
    sent = []

    async def leaves_early(message):
        sent.append(len(message.get("body", b"")))
        if len(sent) == 3:
            raise OSError

    response = downloads.large_download("archive.txt", dstu.open(db).export)
    with ThreadPoolExecutor(1) as pool, pytest.raises(ClientDisconnect):
        pool.submit(
            asyncio.run, response({"type": "http", "asgi": {"spec_version": "2.4"}}, None, leaves_early)
        ).result()
    assert (sent, list(scratch.iterdir())) == ([0, 1000, 1000], [])
