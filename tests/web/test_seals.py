"""Seals on the pages, and a pack's download."""

import io
import zipfile

import dstu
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
