"""Makes plant.png and survival.png beside this file, from made-up data. It needs the extra `test`, and chromium."""

import shutil
import subprocess
import sys
import tomllib
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from playwright.sync_api import sync_playwright

import dstu

HERE = Path(__file__).parent
# For each further type: its units, the dates of their failures, and its group's settings.
FLEETS = {
    "fan motors": (24, ["2020-08-17", "2023-04-05"], {"equipment": "motor", "require": "mean=120000"}),
}


def made_up_plant(db: Path) -> dstu.Record:
    record, examples = dstu.init(db, plant="Made-up plant", author="demo"), files("dstu_examples") / "plant"
    record.import_files([examples / name for name in ("objects.csv", "events-2023.csv")], through="2024-01-01")
    record.set_group("check valves", where="type=check-valve", equipment="valve", require="95%=80000")
    record.reassess("check valves")
    record.import_files(examples / "inspection-2024.csv", through="2024-10-01")
    for name, (units, failures, settings) in FLEETS.items():
        tags = [f"{name[:3].upper()}-{number}" for number in range(1, units + 1)]
        record.import_files(pd.DataFrame({"tag": tags, "type": name, "commissioned": "2010-05-01"}))
        for tag, date in zip(tags, failures, strict=False):
            record.record(tag, "failure", date=date)
        record.set_group(name, where={"type": name}, **settings)
    record.import_files([examples / name for name in ("machines.csv", "machines-log.csv")])
    for name, options in tomllib.loads((examples / "groups.toml").read_text(encoding="utf-8")).items():
        record.set_group(name, **options)
    record.approve(record.reassess(all=True)[0].id)
    record.record("FAN-9", "failure", date="2024-08-30")
    return record


def screenshot(db: Path, file: Path) -> None:
    chromium = shutil.which("chromium") or sys.exit("Put chromium on the PATH.")
    command = [sys.executable, "-m", "dstu", "serve", "--db", str(db), "--port", "0", "--lang", "en"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = next(word for word in server.stdout.readline().split() if word.startswith("http"))
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            page = browser.new_page(viewport={"width": 1180, "height": 800}, device_scale_factor=1.5)
            page.goto(address.removesuffix("."))
            page.wait_for_selector(".tiles")
            page.screenshot(path=file, full_page=True)
        finally:
            server.terminate()


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        db = Path(folder) / "plant.sqlite"
        record = made_up_plant(db)
        pictures = record.pictures(record.history("check valves")[-1].id)
        (HERE / "survival.png").write_bytes(next(each for each in pictures if each.kind == "survival").png())
        screenshot(db, HERE / "plant.png")
