"""Plants for which release 1 overstated the availability."""

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.provenance.method import by_method
from support import table


def record_of(folder, through, **settings):
    record = dstu.init(plant="North")
    record.import_files(folder / "objects.csv", folder / "events.csv", through=through)
    record.set_group("all", where="tag=*", **settings)
    return record


def test_a_failed_diesel_is_down_until_its_test(cli, inputs):
    record = record_of(inputs / "standby-diesels", "2020-01-01", no_check=True)
    found, standby = record.study("availability", "all")["availability"], record.study("standby", "all")
    # Each of 12 failures waits half a month and is repaired in 12 h, in 40 years of service.
    assert 1 - found["estimate"] == pytest.approx(12 * (365 + 12) / (40 * 8766), rel=0.01)
    assert found["lower"] == 1 - standby["unavailability"]["upper"] < found["estimate"]
    with by_method(1):
        assert record.study("availability", "all")["availability"]["lower"] > 0.9988


def test_worn_pumps_are_as_available_as_their_present_age_allows(cli, inputs):
    record = record_of(inputs / "worn-pumps", "2025-01-01", model="weibull", no_check=True)
    events = pd.read_csv(inputs / "worn-pumps/events.csv", parse_dates=["date"]).query("kind == 'failure'")
    ages, now = (events.date - pd.Timestamp("2005-01-01")) / pd.Timedelta(hours=1), 7305 * 24
    # The power law's closed form, for four units that were watched to one age.
    rate = len(ages) / np.log(now / ages).sum() * len(ages) / 4 / now
    found = record.study("availability", "all", repairs=table([20, 30, 40]), restore_model="exponential")
    assert 1 - found["availability"]["estimate"] == pytest.approx(30 * rate / (1 + 30 * rate), rel=0.002)
    assert "for the worst of them now, at ages up to 175,000 h" in found.headline
    # Its own repairs are all on record at the minute of their failure.
    own = record.study("availability", "all")
    assert own["means"][0]["estimate"] == pytest.approx(1 / rate, rel=0.002)
    assert own["availability"] == {"estimate": None, "lower": None}
    assert "does not say how long units are down" in own.headline
    assert record.study("standby", "all", tested_every=720).has_warning("no-repair-time")
