"""Past forecasts are made from the past alone, and scored on the time that units really ran."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from dstu.options.content import Content
from dstu_plugins.studies._prediction import counts as prediction
from support import codes, table

pytestmark = pytest.mark.usefixtures("flags")

# The law is known, so each forecast has a closed form. Periods are of 100 days, and the mean life is 500.
KNOWN = {"model": "exponential", "fix": {"mean": 12_000}}
PERIOD = 2400


@pytest.fixture(autouse=True)
def _fewer_draws(monkeypatch):
    monkeypatch.setattr(prediction, "_MOST_DRAWS", 2000)


def day(number):
    return str(date(2020, 1, 1) + timedelta(number))


@pytest.fixture
def plant(tmp_path):
    """Positions A to D from day 0, and `more` from their days. Events are `tag day kind [mode] [reading]`."""

    def make(events, through=300, more=None, **rules):
        record = dstu.init(tmp_path / f"{len(list(tmp_path.iterdir()))}.sqlite", plant="North")
        born = dict.fromkeys("ABCD", (0, 0)) | (more or {})
        register = [f"{tag},fan,{day(first)},{day(seen)}" for tag, (first, seen) in born.items()]
        cells = [[*each.split(), "-", "-"][:5] for each in events.split(";")]
        log = [
            ",".join([tag, day(int(when)), kind, mode.strip("-"), read.strip("-")])
            for tag, when, kind, mode, read in cells
        ]
        files = {
            "objects.csv": ["tag,type,commissioned,observed_from", *register],
            "events.csv": ["tag,date,kind,mode,reading", *log],
        }
        record.import_files(
            *(Content(name, "\n".join(own).encode()) for name, own in files.items()), through=day(through)
        )
        record.set_group("fans", where="type=fan", **rules)
        return record

    return make


def scored(record, **options):
    return record.study("backtest", "fans", **{"horizon": PERIOD} | options)


def column(study, key):
    return [row[key] for row in study["trials"]]


def days_run(study):
    return [pytest.approx(hours / 24) for hours in column(study, "exposure")]


RENEWED = (
    "A 100 failure; A 100 replacement; B 120 failure; B 130 repair; B 200 failure; B 200 repair; "
    "C 250 failure; C 250 repair"
)


def test_a_history_is_cut_into_periods_that_share_no_failure(plant):
    study = scored(plant(RENEWED), **KNOWN)
    assert [(row["date"], row["until"]) for row in study["trials"]] == [(day(100), day(200)), (day(200), day(300))]
    assert (column(study, "failures_before"), column(study, "seen")) == ([1, 3], [2, 1])
    assert days_run(study) == [390, 400]
    assert column(study, "expected") == pytest.approx([390 / 500, 400 / 500], rel=0.06)
    assert column(study, "upper") == stats.poisson([390 / 500, 400 / 500]).ppf(0.9).tolist()
    assert (study["held"], study["outcome"]) == (1, "too-few")
    assert "held in 2 of 2 trials (100%). The trials are too few to tell" in study.headline


def test_a_trial_is_the_forecast_that_was_to_be_had_at_its_date(plant):
    record = plant(RENEWED, equipment="valve", no_check=True)
    trial, then = scored(record)["trials"][1], record.study("forecast", "fans", horizon=PERIOD, as_of=day(200))
    assert [trial[key] for key in ("expected", "lower", "upper")] == [
        then["failures"][key] for key in ("expected", "lower", "upper")
    ]


def test_units_that_come_and_go_count_for_the_time_that_they_ran(plant):
    events = "A 220 removal; B 240 replacement; C 210 failure noise; C 230 repair; E 280 failure wear; E 280 repair"
    more = {"E": (250, 250), "F": (0, 270)}
    record = plant(f"{events}; D 260 failure wear; D 260 repair", more=more, mode="wear")
    last = scored(record, **KNOWN)["trials"][-1]
    # A, then two units each at B and C, D, E and F.
    assert (last["units"], last["exposure"] / 24, last["seen"]) == (8, 20 + 100 + 80 + 100 + 50 + 30, 2)
    record.set_group("fans", exclude=[7], reason="A crane hit it")
    assert scored(record, **KNOWN)["trials"][-1]["seen"] == 1


def test_an_operating_clock_leaves_out_the_outages(plant):
    study = scored(plant("A 210 outage-start; A 250 outage-end", clock="operating", duty=0.5), horizon=1200, **KNOWN)
    assert (column(study, "date"), days_run(study)) == ([day(100), day(200)], [200, 180])


def test_meters_give_the_time_and_no_later_reading_reaches_the_fit(plant):
    read = "; ".join(
        f"{tag} {when} reading - {when * pace}"
        for tag, pace in zip("ABC", (1, 2, 3), strict=True)
        for when in (100, 200, 300)
    )
    record = plant(f"{read}; D 100 reading - 200; D 190 failure; D 190 repair; D 300 reading - 600", clock="meter")
    study = scored(record, horizon=200, **KNOWN)
    assert (column(study, "date"), column(study, "exposure"), column(study, "seen")) == ([day(100)], [780], [1])
    # On day 200 nobody knew D's age at its failure.
    assert [each["date"] for each in study["skipped"]] == [day(200)]
    assert "has no meter reading" in study["skipped"][0]["message"]
    assert "backtest-skipped" in codes(study)
    assert "has no meter reading" in str(study).partition("Trials that could not be made")[2]


def test_failures_of_replacements_are_not_forecast_where_there_were_none(plant):
    study = scored(plant("A 210 failure; B 250 failure"), **KNOWN)
    assert (column(study, "renewed"), days_run(study)) == ([False, False], [400, 400])
    assert column(study, "expected") == pytest.approx([4 * -np.expm1(-0.2)] * 2, rel=0.06)
    assert "backtest-first-failures" in codes(study)
    first = scored(plant(RENEWED), no_renewal=True, **KNOWN)
    assert (column(first, "seen"), column(first, "unscored")) == ([1, 1], [1, 0])


def test_failures_found_at_inspections_are_scored_between_inspections_or_doubted(plant):
    looks = [f"{tag} {when} inspection" for tag in "ABCD" for when in (90, 190, 250)]
    record = plant("; ".join([*looks[:-1], "D 250 found-failed"]))
    assert "backtest-found-late" in codes(scored(record, **KNOWN))
    record.set_group("fans", survivors="last-inspection")
    study = scored(record, **KNOWN)
    assert (days_run(study), column(study, "seen")) == ([400, 240], [0, 1])
    assert "backtest-found-late" not in codes(study)


def test_no_period_goes_past_the_log_or_what_was_known(plant):
    record = plant(RENEWED)
    assert column(scored(record, as_of=day(450), **KNOWN), "until") == [day(200), day(300)]
    assert column(scored(record, as_of=day(240), **KNOWN), "until") == [day(240)]
    record.record("D", "failure", date=day(290))
    assert [scored(record, known_at=entry, **KNOWN)["seen"] for entry in (4, 5)] == [3, 4]


def test_overlapping_trials_are_not_taken_as_independent(plant):
    study = scored(plant(RENEWED), every=PERIOD / 2, **KNOWN)
    assert (column(study, "seen"), study["held_at_least"]) == ([2, 2, 1], pytest.approx(0.05**0.5))
    assert "backtest-overlap" in codes(study)


def test_what_cannot_be_scored_is_refused_with_the_reason(plant):
    record, lives = plant(RENEWED), table([5.0, 9], [1, 0])
    for options, message in [
        ({"horizon": 4000}, "two periods"),
        ({"horizon": 1e50}, "two periods"),
        ({"horizon": 1}, "the most is 500"),
        ({"at": 5}, "--at is for a file"),
    ]:
        with pytest.raises(dstu.InputError, match=message):
            scored(record, **options)
    for options, message in [({}, "--at AGE"), ({"at": 10}, "No unit was watched"), ({"at": 6, "every": 1}, "--every")]:
        with pytest.raises(dstu.InputError, match=message):
            dstu.backtest(lives, horizon=2, **options)
    with pytest.raises(dstu.InputError, match="not known to be before or after the age 6"):
        dstu.backtest(dstu.Lives.of([5, 9], [7, np.inf]), at=6, horizon=2)


def test_a_cut_file_gives_the_exact_limits_of_a_constant_hazard():
    # By the age of 10, five failures in 10,025 h. Then 1,000 units run 2 h more, and the later failure is not seen.
    lives = table([5.0, 11, 12, 13, 20], [1, 1, 1, 1, 0], [5, 2, 1, 1, 996])
    (trial,) = dstu.backtest(lives, model="exponential", at=10, horizon=2)["trials"]
    assert (trial["failures_before"], trial["units"], trial["exposure"], trial["seen"]) == (5, 1000, 2000, 3)
    assert trial["upper"] == stats.nbinom(6, 10_025 / 12_025).ppf(0.9)


def test_units_lost_from_sight_do_not_flatter_the_forecast():
    rng = np.random.default_rng(1)
    life, lost, entry = rng.exponential(1, 20_000), rng.uniform(0.5, 1.5, 20_000), rng.choice([0, 0.4, 0.7], 20_000)
    lives = table(np.minimum(life, lost), life < lost, entry=entry).query("time > entry")
    (trial,) = dstu.backtest(lives, model="exponential", fix={"mean": 1}, at=0.5, horizon=1)["trials"]
    # The whole period for every unit would give 75% more, and for the failed ones alone, 18% more.
    assert trial["expected"] == pytest.approx(trial["seen"], rel=0.04)


@pytest.mark.parametrize(("mean", "outcome"), [(10, "consistent"), (25, "fell-short")])
def test_a_wrong_law_is_caught_and_the_right_one_is_not(mean, outcome):
    life = np.random.default_rng(2).exponential(10, 1500)
    lives = table(np.minimum(life, 4), life < 4, lot=np.arange(1500) % 30)
    study = dstu.backtest(lives, model="exponential", fix={"mean": mean}, at=1, horizon=2, by="lot")
    assert column(study, "seen") == np.bincount(lives.lot, (life > 1) & (life <= 3)).tolist()
    held = sum(row["seen"] <= row["upper"] for row in study["trials"])
    assert (study["outcome"], study["held"]) == (outcome, held / 30)
    assert study["p_value"] == pytest.approx(stats.binomtest(held, 30, 0.9, "less").pvalue)
    assert [(each.code, each.severity) for each in study.warnings] == [("backtest-fell-short", "limits")] * (mean > 10)


def test_the_gpus_of_titan_wore_out_faster_than_was_forecast(shared, monkeypatch):
    monkeypatch.setattr(prediction, "_MOST_DRAWS", 400)
    gpus = pd.read_csv(shared / "data/titan_gpus.csv").query("batch == 'old'")
    gpus = gpus[gpus.cabinet.isin(sorted(set(gpus.cabinet))[::4])][["time", "status", "cabinet"]]
    study = dstu.backtest(gpus, equipment="instrumentation", at=2.25, horizon=0.5, by="cabinet")
    assert study["seen"] == len(gpus.query("status == 'failed' and 2.25 < time <= 2.75"))
    assert (len(study["trials"]), study["held"]) == (50, pytest.approx(40 / 50, abs=0.025))
    assert "backtest-fell-short" in codes(study)


def test_it_is_stored_replayed_drawn_and_reported(plant, tmp_path):
    record = plant(f"{RENEWED}; A 150 failure; A 150 repair")
    study = scored(record, store=True, **KNOWN)
    drawn = {each.get_gid(): list(each.get_ydata()) for each in dstu.plot("backtest", study).lines}
    assert (drawn["upper"], drawn["over"], drawn["seen"]) == ([2, 2], [3], [1])
    checked = record.verify(replay=True)
    assert (checked.replayed, checked.problems) == (1, [])
    record.report(1, tmp_path / "report.html")
    assert "Each bar is the range" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_trial_that_could_not_be_made_does_not_keep_the_next_from_being_judged():
    # The records start at the age of 100, and all fail far sooner than the law says.
    lives = pd.DataFrame({"time": 300, "failed": 1, "count": 10, "entry": 100, "lot": list("abc")})
    study = dstu.backtest(lives, at=[50, 200], horizon=PERIOD, by="lot", **KNOWN)
    assert (len(study["skipped"]), study["held"], study["outcome"]) == (3, 0, "fell-short")
    assert "backtest-overlap" not in codes(study)


def test_the_share_held_is_not_rounded_up():
    lives = pd.DataFrame({"time": [300, 5000, 5000], "failed": [1, 0, 0], "count": 10, "lot": list("abc")})
    assert "in 2 of 3 trials (66%)" in dstu.backtest(lives, at=200, horizon=PERIOD, by="lot", **KNOWN).headline
