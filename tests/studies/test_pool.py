"""Sister plants: each with its own scale, all with one shape."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from support import PEERS, codes, peer_log_likelihood, table

QUICK = {"bounds": "likelihood", "no_check": True}
LAWS = {
    **PEERS,
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "loglogistic": lambda median, shape: stats.fisk(shape, scale=median),
}


def plants(law, scales, units, stop, seed):
    lives = law(np.array(scales)[:, None]).rvs((len(scales), units), random_state=seed).ravel()
    return table(np.minimum(lives, stop), lives < stop, plant=np.repeat(np.arange(len(scales)), units))


def dm(scales):
    return PEERS["dm"](scales, 0.5)


def peer_pooled(log_likelihood, frame, start):
    """The shape and the maximum, by one search over every parameter."""
    parts = [part for _, part in frame.groupby("plant")]
    found = optimize.minimize(
        lambda x: -sum(log_likelihood(part, *np.exp([own, x[0]])) for part, own in zip(parts, x[1:], strict=True)),
        np.log(start),
    )
    return np.exp(found.x[0]), -found.fun


@pytest.fixture(scope="module")
def sisters(examples):
    return pd.read_csv(examples / "sister-plants.csv")


@pytest.fixture(scope="module")
def pooled(sisters):
    return dstu.pool(sisters, equipment="valve", new_entry="ours")


@pytest.fixture
def ours(pooled):
    return {"equipment": "ours", "catalogue": {"equipment": {"ours": pooled["catalogue_entry"]["fields"]}}}


def test_the_aluminium_coupons_match_scipy_and_do_not_share_a_shape(shared):
    both = pd.concat(pd.read_csv(shared / f"data/aluminium_{each}kpsi.csv").assign(plant=each) for each in (21, 31))
    study = dstu.pool(both, by="plant")
    shape, top = peer_pooled(
        lambda part, *theta: peer_log_likelihood(PEERS["dm"](*theta), part), both, [0.25, 1300, 130]
    )
    assert (study["shape"]["estimate"], study["log_likelihood"]) == pytest.approx((shape, top), abs=1e-5)
    one = dstu.fit(both.drop(columns="plant"), **QUICK).log_likelihood
    assert study["ratio_statistic"] == pytest.approx(2 * (top - one), abs=1e-4)
    assert (study["p_value"], study.blocked, codes(study)[0]) == (0.001, True, "shapes-differ")
    with pytest.raises(dstu.InputError, match="contradict the model"):
        dstu.pool(both, new_entry="coupons")


def test_the_reference_values_are_those_of_the_coupons_with_some_counted_twice(shared):
    """They are of 362 lives: the two files' rows were joined, and then looked up by numbers that both files have."""
    joined = pd.concat(pd.read_csv(shared / f"data/aluminium_{each}kpsi.csv").assign(plant=each) for each in (21, 31))
    study = dstu.pool(joined.loc[joined.index].reset_index(drop=True), by="plant")
    reference = json.loads((shared / "reference/fleet.json").read_text(encoding="utf-8"))
    expected = reference["pool aluminium_21kpsi.csv and aluminium_31kpsi.csv as two groups"]["dm"]
    assert sum(row["units"] for row in study["groups"]) == 362
    found = {"shape": study["shape"]["estimate"], **{key: study[key] for key in ("log_likelihood", "ratio_statistic")}}
    assert found == pytest.approx(expected, abs=1e-5)


def test_an_outside_law_with_late_entry_and_inspections_matches_scipy(examples):
    lives = stats.fisk(3, scale=[[1], [1.5]]).rvs((2, 30), random_state=1).ravel() + 0.2
    left = np.floor(lives * 5) / 5
    frame = pd.DataFrame({"plant": np.repeat(["a", "b"], 30), "entry": 0.2, "left": np.minimum(left, 1.6)})
    frame["right"] = np.where(left < 1.6, left + 0.2, np.nan)

    def log_likelihood(part, *theta):
        law = LAWS["loglogistic"](*theta)
        return np.sum(np.log(law.sf(part.left) - law.sf(part.right.fillna(np.inf))) - law.logsf(0.2))

    study = dstu.pool(frame, model="loglogistic", plugin=examples / "dstu-loglogistic/dstu_loglogistic.py")
    expected = peer_pooled(log_likelihood, frame, [3, 1, 1.5])
    assert (study["shape"]["estimate"], study["log_likelihood"]) == pytest.approx(expected, rel=1e-5)


def test_pairs_of_lognormal_lives_get_the_exact_answer_and_not_the_biased_one():
    """The maximum has half the variance, and the sum of squares is χ² with a degree of freedom for each pair."""
    frame = plants(lambda scales: stats.lognorm(0.5, scale=scales), np.geomspace(1, 9, 30), 2, np.inf, 3)
    squares = np.log(frame.time).groupby(frame.plant).var().sum()
    shape = dstu.pool(frame, model="lognormal")["shape"]
    assert shape["estimate"] == pytest.approx(np.sqrt(squares / 60), rel=1e-5)
    exact = np.sqrt(squares / np.array([30, *stats.chi2.ppf([0.9, 0.1], 30)]))
    assert [shape[key] for key in ("corrected", "lower", "upper")] == pytest.approx(exact, rel=0.02)


def test_a_constant_hazard_shares_nothing_and_gets_the_exact_bounds():
    frame = table([40, 70, 100, 100], [True, True, False, False], [1, 1, 8, 10], plant=list("aaab"))
    study = dstu.pool(frame, model="exponential")
    first, second = (each["parameters"]["mean"] for each in study["groups"])
    assert (study["shape"], "nothing-to-share" in codes(study)) == (None, True)
    assert (first["lower"], first["upper"]) == pytest.approx(2 * 910 / stats.chi2.ppf([0.9, 0.1], [6, 4]), rel=1e-4)
    assert second == {"estimate": None, "lower": pytest.approx(1000 / np.log(10)), "upper": None}


def test_the_test_of_one_scale_is_near_the_exact_one_where_chi_square_is_not():
    """Three failures, all at one of two like plants, have a chance of 1 in 4. χ² says 0.04."""
    frame = table([30, 50, 80, 100, 100], [True] * 3 + [False] * 2, [1, 1, 1, 200, 203], plant=list("aaaab"))
    study = dstu.pool(frame, model="exponential")
    assert stats.chi2.sf(study["ratio_statistic"], 1) < 0.05 < study["p_value"] < 0.3


def test_the_answer_follows_the_unit_of_time_and_not_the_order_of_rows(sisters, pooled):
    other = dstu.pool(sisters.assign(time=sisters.time / 1000)[::-1], equipment="valve")
    assert other["shape"]["lower"] == pytest.approx(pooled["shape"]["lower"], rel=1e-3)
    assert [1000 * each["lower"] for each in other["groups"]] == pytest.approx(
        [each["lower"] for each in pooled["groups"]], rel=1e-3
    )


def test_few_failures_keep_to_the_range_and_many_may_leave_it(sisters):
    few = dstu.pool(sisters[sisters.plant.isin(["Birch", "Maple"])], equipment="valve")
    assert 0.3 - 1e-9 <= few["shape"]["lower"] < few["shape"]["upper"] <= 0.65 + 1e-9
    assert "shape-from-range" in codes(few)
    sharp = dstu.pool(plants(lambda scales: PEERS["dm"](scales, 0.1), [1, 1, 1], 12, 1.1, 0), equipment="valve")
    assert (sharp["shape"]["upper"] < 0.3, "nu-outside-range" in codes(sharp)) == (True, True)


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ("plant == 'Cedar'", {}, "nothing to pool"),
        ("status == 'censored'", {"model": "weibull"}, "no failure in any plant"),
        ("time > 0", {"model": "mixture"}, "can share one shape"),
        ("time > 0", {"fix": {"mu": 1e5}}, "a scale of its own"),
        ("plant < 'C'", {"new_entry": "ours"}, "more than 6 failures"),
    ],
)
def test_what_cannot_be_pooled_is_refused(sisters, rows, options, said):
    with pytest.raises(dstu.InputError, match=said):
        dstu.pool(sisters.query(rows), **options)


def test_one_unit_a_plant_tells_no_shape():
    with pytest.raises(dstu.InputError, match="no-finite-mle"):
        dstu.pool(table([3.0, 4, 6, 9], plant=list("abcd")), model="lognormal")


def test_an_entry_joins_a_catalogue_and_later_replaces_only_itself(pooled, tmp_path):
    file, own = tmp_path / "own.toml", '# Ours\n[equipment.fan]  # old\nlaw = "dm"\nnu = [0.4, 0.5]\n'
    file.write_text(own)
    dstu.save(pooled, file)
    checked = file.read_text().replace("learnt.plants = 6", "learnt.plants = 5  # checked")
    file.write_text(checked + "\n# Wear\n[process.rust]\nnu = [0.2, 0.3]\n")
    text = dstu.save(pooled, file).read_text()
    assert text.startswith(own)
    assert [text.count(each) for each in ("# checked", "\n# Wear\n[process.rust]", "[equipment.ours]")] == [1, 1, 1]
    learnt = tomllib.loads(text)["equipment"]["ours"]["learnt"]
    assert (learnt["plants"], learnt["failures"], learnt["within"], len(learnt["digest"])) == (6, 15, [0.3, 0.65], 64)
    assert [each["learnt"] for each in dstu.catalogue(file) if each["key"] == "ours"] == [learnt]
    file.write_bytes(own.replace("\n", "\r").encode())
    assert dstu.save(pooled, file).read_text().startswith(own)
    for written, said in [(own.replace("fan", "Ours"), "not learnt"), ("equipment = {}", "laid out"), ("[", "TOML")]:
        file.write_text(written)
        with pytest.raises(dstu.InputError, match=said):
            dstu.save(pooled, file)
        assert file.read_text() == written


@pytest.mark.parametrize("spoilt", [{"failures": 0}, {"estimate": 9}, {"within": "wide"}, {"other": 1}])
def test_a_spoilt_origin_is_named(ours, spoilt):
    entry = ours["catalogue"]["equipment"]["ours"]
    with pytest.raises(dstu.InputError, match=f"learnt.{next(iter(spoilt))} wrong"):
        dstu.catalogue({"equipment": {"ours": entry | {"learnt": entry["learnt"] | spoilt}}})


def test_failures_that_fed_an_entry_neither_narrow_nor_move_it(sisters, pooled, ours):
    entry, cedar = pooled["catalogue_entry"]["fields"], sisters[sisters.plant == "Cedar"]
    next_month = pd.concat([cedar, table([97_000.0] * 9, plant="Cedar")])
    for lives in (cedar, next_month):
        result = dstu.assess(lives, **ours, **QUICK)
        assert [*vars(result.parameters["nu"]).values()] == pytest.approx([entry["learnt"]["estimate"], *entry["nu"]])
        assert "nu-learnt" in [note.code for note in result.reasons]
    assert "entry-outgrown" in codes(result)
    assert "learnt-at-a-lower-level" in codes(dstu.assess(cedar, **ours, **QUICK, confidence=0.99))
    with pytest.raises(dstu.InputError, match="may have been learnt from"):
        dstu.assess(cedar, **ours, bounds="bayes")


def test_pooling_again_with_the_entry_changes_nothing(sisters, pooled, ours):
    assert dstu.pool(sisters, **ours, new_entry="ours")["catalogue_entry"] == pooled["catalogue_entry"]
    fewer = dstu.pool(sisters[sisters.plant != "Alder"], **ours)["shape"]
    assert ([fewer["lower"], fewer["upper"]], fewer["learnt"]) == (pooled["catalogue_entry"]["fields"]["nu"], False)


def test_an_entry_serves_a_weibull_shape(sisters):
    fields = dstu.pool(sisters, model="weibull", new_entry="ours")["catalogue_entry"]["fields"]
    ours, maple = {"equipment": "ours", "catalogue": {"equipment": {"ours": fields}}}, sisters.query("plant == 'Maple'")
    # With no failure, 28 units survive 70,000 hours with a chance of 0.1.
    worst = min(70_000 * (28 * np.log(0.9) / np.log(0.1)) ** (1 / shape) for shape in fields["shape"])
    assert dstu.assess(maple, **ours, **QUICK).lead.lower == pytest.approx(worst, rel=1e-6)
    assert {"equipment-unused", "default-nu"} <= set(codes(dstu.assess(maple, **ours, **QUICK, model="dm")))


def test_a_file_of_plants_that_differ_gets_a_warning(sisters):
    warned = [note for note in dstu.assess(sisters, **QUICK).warnings if note.code == "plants-differ"]
    assert [(note.values["worst"], note.values["seen"], note.severity) for note in warned] == [("Cedar", 7, "limits")]
    assert "plants-differ" not in codes(dstu.assess(sisters[sisters.plant != "Cedar"], **QUICK))


def test_the_failures_ahead_of_a_constant_hazard_are_negative_binomial():
    frame = table([40, 70, 100, 100], [True, True, False, False], [1, 1, 500, 1000], plant=list("aaab"))
    study = dstu.forecast(frame, model="exponential", pool="plant", horizon=100, no_renewal=True)
    first, second = stats.nbinom([3, 1], 0.5).ppf(0.9)
    assert [each["upper"] for each in study["groups"]] == [first, second]
    assert (study["failures"]["upper"], study["units"][0]["group"]) == (first, "a")


def test_a_backtest_learns_only_from_what_was_known(sisters):
    asked = {"pool": "plant", "equipment": "valve", "at": 90_000, "horizon": 5000}
    later = sisters.assign(status=sisters.status.where(sisters.time < 100_000, "failed"))
    then, now = (dstu.backtest(each, **asked)["trials"] for each in (sisters, later))
    known = sisters.assign(
        time=sisters.time.clip(upper=90_000), status=sisters.status.where(sisters.time <= 90_000, "censored")
    )
    assert then == now
    assert then[0]["shape"] == pytest.approx(dstu.pool(known, equipment="valve")["shape"]["corrected"], rel=0.02)


@pytest.mark.slow
def test_a_shared_weibull_shape_holds_on_titan(shared):
    old = pd.read_csv(shared / "data/titan_gpus.csv").query("batch == 'old'")[["time", "status", "cabinet"]]
    study = dstu.backtest(old, pool="cabinet", model="weibull", at=[2.25, 2.6], horizon=0.5)
    assert [(each["trials"], each["held"] >= 0.88) for each in study["ages"]] == [(200, True)] * 2


@pytest.mark.coverage_slice
def test_the_bounds_and_the_test_of_one_scale_hold_their_level():
    rng, held, rejected = np.random.default_rng(15), [], 0
    for _ in range(60):
        study = dstu.pool(plants(dm, [1.0] * 6, 30, dm(1.0).ppf(0.1), rng), equipment="valve")
        held += [each["lower"] <= dm(1.0).ppf(0.1) for each in study["groups"]]
        rejected += study["p_value"] <= 0.05
    assert np.mean(held) >= 0.885
    assert rejected <= stats.binom.ppf(0.99, 60, 0.05)


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    """Three plants of 12 valves, of which East has most of the failures."""
    monkeypatch.chdir(tmp_path)
    for plant, months in {"East": range(3, 12), "North": [9], "West": []}.items():
        record = dstu.init("dstu.sqlite", plant=plant)
        register = pd.DataFrame(
            {"tag": [f"V{each}" for each in range(12)], "type": "valve", "commissioned": "2016-01-01"}
        )
        log = [(f"V{month}", f"{2019 + month % 3}-{month:02}-01", "failure") for month in months]
        log = pd.DataFrame([*log, ("V0", "2021-12-01", "inspection")], columns=["tag", "date", "kind"])
        register.to_csv("register.csv", index=False)
        log.to_csv("log.csv", index=False)
        record.import_files("register.csv", "log.csv", plant=plant, through="2022-01-01")
    record.set_group("valves", where=["type=valve"], equipment="valve", **QUICK)
    return record


def test_a_group_of_several_plants_is_warned_pooled_saved_and_replayed(fleet, cli):
    (assessed,) = fleet.reassess("valves")
    assert "plants-differ" in codes(assessed.result)
    assert "plants-differ" in codes(fleet.study("forecast", "valves"))
    assert cli("pool", "valves", "--store", "--new-entry", "ours", "-o", "own.toml").status == 0
    origin = tomllib.loads(Path("own.toml").read_text())["equipment"]["ours"]["learnt"]
    assert (origin["data"], origin["failures"]) == ("group valves as of 2022-01-01 (stored result 2)", 10)
    fleet.set_group("east", where=["type=valve", "plant=East"], equipment="ours", catalogue="own.toml", **QUICK)
    (east,) = fleet.reassess("east")
    assert (east.result.parameters["nu"].estimate, "plants-differ" in codes(east.result)) == (origin["estimate"], False)
    ahead = fleet.study("forecast", "valves", pool="plant", horizon=8760, store=True)
    assert (ahead["units"][0]["tag"][:5], "plants-differ" in codes(ahead)) == ("East/", False)
    trials = fleet.study("backtest", "valves", pool="plant", horizon=17_520)["trials"]
    assert [(row["group"], row["failures_before"], row["seen"]) for row in trials[-3:]] == [
        ("East", 3, 6),
        ("North", 1, 0),
        ("West", 0, 0),
    ]
    Path("own.toml").unlink()
    assert (fleet.verify(replay=True).ok, Path("own.toml").exists()) == (True, False)
