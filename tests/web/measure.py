"""Times the pages on a made-up plant of 100,000 objects. Run it by hand: it is no test."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from starlette.testclient import TestClient

import dstu
from dstu.web.app import create_app
from dstu.web.site import Site

OBJECTS, GROUPS = 100_000, 50
PATHS = (
    *("/", "/objects", "/objects?page=2000", "/objects?find=T0999", "/events", "/events?page=2000", "/journal"),
    *("/object?tag=T050000", "/group?name=1", "/group/lives?name=1", "/result?id=1", "/result/lives?id=1"),
)


def fill(db):
    record, random = dstu.init(db, plant="Made-up plant"), np.random.default_rng(1)
    tags = [f"T{number:06}" for number in range(OBJECTS)]
    types = [f"type-{number % GROUPS}" for number in range(OBJECTS)]
    kinds = np.where(random.random(OBJECTS) < 0.1, "failure", "inspection")
    dates = (np.datetime64("2010-01-01") + random.integers(0, 5000, OBJECTS)).astype(str)
    record.import_files(pd.DataFrame({"tag": tags, "type": types, "commissioned": "2005-01-01"}))
    record.import_files(pd.DataFrame({"tag": tags, "kind": kinds, "date": dates}), through="2024-01-01")
    for number in range(GROUPS):
        record.set_group(str(number), where=f"type=type-{number}", no_check=True)
    record.reassess(all=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        site = Site(Path(folder) / "plant.sqlite")
        site.patience = 600
        fill(site.db)
        client = TestClient(create_app(site), base_url="http://localhost")
        client.get("/quick")
        for path in PATHS:
            start = time.perf_counter()
            client.get(path).raise_for_status()
            print(f"{time.perf_counter() - start:5.2f} s  {path}")
