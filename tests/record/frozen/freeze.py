"""Freezes a record and an archive of the present format. Run it once for each new format, and never again."""

import shutil
from pathlib import Path

import pandas as pd

import dstu
from dstu.record.storage.schema import REVISION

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
record.export(folder / "archive.txt")
shutil.move(folder / "building.sqlite", folder / "record.sqlite")
