"""Freezes a record and an archive of the present format. Run it once for each new format, and never again."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import dstu
from dstu.record.storage.schema import REVISION

sys.path.insert(0, str(Path(__file__).parents[2]))
from signing import new_key, signers

folder = Path(__file__).parent / REVISION
folder.mkdir()
dstu.demo(folder / "building.sqlite")
record = dstu.open(folder / "building.sqlite", author="engineer")
mistake = record.record("KV-101", "failure", date="2024-02-01", note='тріщина, "=1+1"')
record.void_import(mistake.entry, reason="another unit's")
record.correct(1, date="2016-02-10", reason="by the shift log")
record.correct(object="KV-102", attribute="maker=made up", reason="by its passport")
record.set_group("check-valves", require="95%=50000")
record.approve(record.reassess("check-valves")[0].id)
record.withdraw(1, reason="superseded")
record.study("forecast", "check-valves", horizon=8760, store=True)
record.study("empirical", data=Path(__file__).parents[3] / "examples/pumps.csv", store=True)
record.unvoid(entry=mistake.entry, reason="ours after all")
log = pd.DataFrame([{"id": "made-up-1", "tag": "KV-105", "date": "2024-03-01", "kind": "defect", "note": "noise"}])
record.import_files(log)
record.correct(max(each["event"] for each in record.events()), date="2024-03-02", reason="by the shift log")
record.import_files(log.assign(note="vibration"), reason="a new export")
record.through("2025-01-01")
record.rename_group("check-valves", "valves")
record.set_group("check-valves", where="tag=KV-10*", model="exponential")
record.approve(record.reassess("check-valves", as_of="2015-01-01")[0].id)
record.retire_group("check-valves", reason="a trial")

register = [["M-1", "S1", None], ["M-2", "S2", "2024-06-01"], ["M-3", "S3", None]]
record.import_files(
    pd.DataFrame(register, columns=["tag", "serial", "retired"]).assign(type="made-up-motor", commissioned="2018-01-01")
)
record.record("M-1", "replacement", date="2020-01-01", serial="S4", cost=900)
record.record("M-2", "replacement", date="2020-07-01", serial="S1")
record.record("M-2", "failure", date="2022-01-10", cost=2500.5)
record.record("M-2", "overhaul", date="2022-02-01", cost=400)
record.record("M-3", "demand", date="2021-01-01", count=12)
record.record("M-3", "failed-demand", date="2021-02-01")
for tag, start, end in [("*", "2023-01-01", "2023-04-01"), ("M-3", "2019-01-01", "2019-06-01")]:
    record.record(tag, "unwatched-start", date=start)
    record.record(tag, "unwatched-end", date=end)
record.correct(object="M-3", serial="S5", reason="by its plate")
examples = Path(__file__).parents[3] / "examples"
record.import_files(examples / "stints.csv", mapping=examples / "stints.toml")
record.set_group("moved", where=["tag=M-2", "tag=M-3"], follow="serial", overhaul_restores=0.6, model="exponential")
record.reassess("moved")
rounds = pd.DataFrame({"tag": "KV-101", "date": pd.date_range("2020-01-01", periods=40, freq="MS"), "kind": "defect"})
for months in (30, 40):
    # The first copy is stored compressed, and the second as its difference.
    record.import_files(rounds[:months])
record.study("pool", data=examples / "sister-plants.csv", equipment="valve", store=True)
record.study("regress", data=examples / "suppliers.csv", on="supplier", store=True)
record.study("modes", data=examples / "gearboxes.csv", equipment="mechanical", store=True)
record.study("rank", store=True)
record.keep("mapping", "ours", '[kinds]\n"заклинило" = "failure"\n')
record.keep("catalogue", "ours", '[equipment.ours]\nlaw = "dm"\nnu = [0.3, 0.5]\n')
record.set_group("valves", equipment="ours")
last = record.reassess("valves")[0].id
record.set_approval_rule("not-the-author")
with TemporaryDirectory() as secret:
    key = new_key(Path(secret) / "made-up")
    record.seal(key=key)
    record.approve(last, key=key, author="chief", reason="made-up minutes")
    (folder / "allowed_signers").write_bytes(signers(key).content)
record.export(folder / "archive.txt", compact=True)
shutil.move(folder / "building.sqlite", folder / "record.sqlite")
