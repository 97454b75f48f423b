"""Rankings of files, groups and whole records, against SciPy, pandas and `dstu trend`."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rank_study
from scipy import stats

import dstu
from dstu_plugins.studies.rank import chance

EVENTS = """tag,date,kind,mode,cost
P1,2020-01-11,failure,seal,100
P1,2020-01-13,minimal-repair,,50
P1,2020-02-10,failure,Seal,
P1,2020-02-10,minimal-repair,,
P1,2020-03-01,overhaul,,1000
P2,2020-01-21,failure,bearing,
P2,2020-01-22,replacement,,400
V1,2020-02-20,failure,,30
X1,2020-02-01,failure,,9
"""


def by_name(study, *keys):
    return {row["name"]: row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys) for row in study["rows"]}


@pytest.fixture
def record(cli):
    Path("events.csv").write_text(EVENTS, encoding="utf-8")
    register = pd.DataFrame(
        {"tag": ["P1", "P2", "P3", "V1", "X1"], "commissioned": "2020-01-01", "maker": [*"aab", "", ""]}
    )
    record = dstu.init("dstu.sqlite", plant="North")
    record.import_files(register.assign(type=["pump"] * 3 + ["valve", "other"]), "events.csv", through="2020-04-10")
    record.set_group("pumps", where={"type": "pump"}, overhaul_restores=0)
    return record


def test_the_farley_pumps_agree_with_scipy(shared):
    pumps = pd.read_csv(shared / "data/farley_pumps.csv")
    found = {int(row["name"]): row for row in dstu.rank(shared / "data/farley_pumps.csv")["rows"]}
    for unit, time, count in pumps.itertuples(index=False):
        others = stats.binom(pumps.failures.sum(), time / pumps.total_time.sum())
        bounds = stats.chi2.ppf([0.1, 0.9], [2 * count, 2 * count + 2]) / (2 * time)
        assert [found[unit]["rate_lower"], found[unit]["rate_upper"]] == pytest.approx(bounds, rel=1e-9)
        assert found[unit]["p_value"] == pytest.approx(
            min(1, 2 * others.cdf(count), 2 * others.sf(count - 1)), rel=1e-8
        )
    assert [unit for unit, row in found.items() if row["differs"] == "higher"] == [10, 6, 9]


def test_holms_adjustment_worked_by_hand():
    assert chance.holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize(("rows", "each"), [(3, 0.5), (6, 1), (20, 0.5), (20, 3), (6, 200)])
def test_alike_rows_are_told_apart_in_under_5_percent_and_their_bounds_hold(rows, each):
    time = np.geomspace(1, 20, rows) / np.geomspace(1, 20, rows).mean()
    failures = np.random.default_rng(rows).poisson(each * time, (2000, rows)).astype(float)
    assert (chance.holm(chance.against_the_rest(failures, time, np.ones(rows))) <= 0.05).any(axis=1).mean() < 0.05
    lower, upper = chance.rate_bounds(failures[:500], time, np.ones(rows), 0.9)
    assert min((lower <= each).mean(), (upper >= each).mean()) > 0.895


@pytest.mark.coverage_slice
@pytest.mark.parametrize("case", ["histories, 6 rows of 3", "histories, 6 rows of 30, in clusters"])
def test_histories_with_no_difference_and_no_trend_seldom_show_one(case):
    assert max(rank_study.shares(rank_study.CASES[case], 200, seed=1).values()) < 0.09


@pytest.mark.parametrize(("failures", "rests_on_it"), [(12, True), (60, False)])
def test_a_difference_that_clusters_could_explain_says_so(failures, rests_on_it):
    # Of 13 failures 12 give p = 0.003, but as clusters of 4 they are about 3 of 3, which gives 0.25.
    found = dstu.rank(pd.DataFrame({"unit": [*"ab"], "total_time": 100, "failures": [failures, 1]}))
    assert (found["rows"][0]["differs"], found.has_warning("clusters-unseen")) == ("higher", rests_on_it)


def test_totals_say_what_is_missing_and_never_take_it_as_0(examples):
    found = dstu.rank(examples / "pump-totals.csv")
    assert [by_name(found, "cost", "missing_costs")[name] for name in ("P-8", "P-5")] == [(0, 0), (None, 5)]
    assert (found.warnings[0].code, found.warnings[0].severity) == ("costs-missing", "limits")
    stations = dstu.rank(examples / "pump-totals.csv", by="Station", sort="downtime")
    frame = pd.read_csv(examples / "pump-totals.csv").groupby("station").sum().sort_values("downtime", ascending=False)
    assert list(by_name(stations, "downtime", "exposure").items()) == [
        (name, (row.downtime, row.total_time)) for name, row in frame.iterrows()
    ]
    assert stations["rows"][-1]["cumulative"] == pytest.approx(1)


def test_lives_count_late_entry_intervals_and_counts():
    lives = pd.DataFrame(
        [("a", 0, 10, 30, 2, 500), ("a", 40, 100, np.inf, 3, 70), ("b", 5, 25, 25, 1, None)],
        columns=["site", "entry", "left", "right", "count", "Вартість"],
    )
    found = by_name(dstu.rank(lives, by="site"), "failures", "exposure", "cost", "planned_cost")
    assert found == {"a": (2, 2 * 20 + 3 * 60, 500, 70), "b": (1, 20, None, 0)}


def test_units_that_were_each_inspected_once_get_no_trend():
    found = dstu.rank(
        pd.DataFrame({"left": [0, 100], "right": [100, np.inf], "count": [60, 900], "site": "a"}), by="site"
    )
    assert (found["rows"][0]["trend"], found.has_warning("failure-times-vague")) == (None, True)


def test_clusters_widen_the_bounds_and_a_trend_does_not():
    def row(ages):
        return dstu.rank(pd.DataFrame({"unit": "a", "time": [*ages, 1000], "status": ["failed"] * 40 + ["end"]}))[
            "rows"
        ][0]

    clustered, ageing = (
        row(np.add.outer(np.arange(50, 1000, 100), range(4)).ravel()),
        row(1000 * (np.arange(1, 41) / 41) ** 0.3),
    )
    assert (ageing["spread"], ageing["trend"]) == (1, "rising")
    # Ten clusters of four, evenly spaced, have gaps whose squared coefficient of variation is about 3.
    assert clustered["spread"] == pytest.approx(3, abs=0.3)
    assert clustered["rate_upper"] > ageing["rate_upper"] == pytest.approx(stats.chi2.ppf(0.9, 82) / 2000)


def test_modes_share_all_the_time(shared):
    devices = pd.read_csv(shared / "data/device_g_modes.csv")
    found = dstu.rank(shared / "data/device_g_modes.csv", by="mode")
    counts = devices[devices.status == "failed"]["mode"].value_counts()
    assert by_name(found, "failures", "exposure") == {name: (n, devices.time.sum()) for name, n in counts.items()}
    assert found["rows"][0]["p_adjusted"] == pytest.approx(stats.binomtest(counts.iloc[0], counts.sum()).pvalue)
    assert by_name(found, "trend")[counts.index[1]] == "rising"


@pytest.mark.parametrize("law", ["weibull", "loglogistic"])
def test_a_rows_trend_and_spares_are_those_of_dstu_trend(examples, law):
    options = {"horizon": 8760, "model": law, "plugin": examples / "dstu-loglogistic/dstu_loglogistic.py"}
    histories = pd.read_csv(examples / "compressors.csv")
    both = pd.concat([histories.assign(site="a"), histories.head(9).assign(site="b", status="failed")])
    alone = dstu.trend(histories, bounds="likelihood", no_check=True, **options)
    found = by_name(dstu.rank(both, by="site", **options), "trend_p_value", "expected", "expected_upper", "spares")
    assert found["a"] == pytest.approx([alone["p_value"], *map(alone["failures"].get, ("expected", "upper", "spares"))])


@pytest.mark.slow
def test_the_spares_of_lives_are_those_of_dstu_forecast(examples):
    lives = pd.read_csv(examples / "bearings.csv")
    found, site = dstu.rank(lives, by="site", horizon=9000)["rows"][0], lives.groupby("site")
    alone = dstu.forecast(
        site.get_group(found["name"]), model="weibull", horizon=9000, bounds="likelihood", no_check=True
    )
    assert found["expected"] == pytest.approx(alone["failures"]["expected"], rel=0.05)
    assert found["spares"] == pytest.approx(alone["failures"]["spares"], abs=1)


def test_a_group_worked_by_hand(record):
    keys = "failures", "exposure", "cost", "missing_costs", "planned_cost", "downtime", "missing_downtimes"
    assert by_name(record.study("rank", "pumps"), *keys) == {
        "P2": (1, 99 * 24, 400, 0, 0, 24, 0),
        "P1": (2, 98 * 24, 150, 1, 1000, 48, 1),
        "P3": (0, 100 * 24, 0, 0, 0, 0, 0),
    }
    assert by_name(record.study("rank", "pumps", with_planned=True), "cost") == {"P1": 1150, "P2": 400, "P3": 0}
    assert by_name(record.study("rank", "pumps", by="maker"), "failures") == {"a": 3, "b": 0}
    assert by_name(record.study("rank", "pumps", by="mode"), "failures", "exposure", "cost") == {
        "bearing": (1, 297 * 24, 400),
        "seal": (2, 297 * 24, 150),
    }


def test_overlapping_groups_count_once_and_other_clocks_are_not_compared(record):
    record.set_group("seals", where={"tag": "P1"}, mode="seal", overhaul_restores=0)
    record.set_group("spare", where={"tag": "P3"})
    record.set_group("valves", where={"type": "valve"}, clock="operating", duty=0.5)
    record.set_group("nothing", where={"type": "other"}, clock="meter")
    found = record.study("rank")
    assert (found["totals"]["failures"], found["totals"]["cost"]) == (4, 580)
    assert by_name(found, "cumulative") == pytest.approx({"pumps": 55 / 58, "seals": 55 / 58, "valves": 1, "spare": 1})
    assert [name for name, p_value in by_name(found, "p_value").items() if p_value] == ["seals", "spare"]
    assert all(map(found.has_warning, ["groups-overlap", "clocks-differ", "group-not-ranked"]))
    objects = record.study("rank", by="tag")
    assert by_name(objects, "cost") == {"P2": 400, "P1": 150, "V1": 30, "P3": 0}
    assert by_name(record.study("rank", by="plant"), "failures", "rate") == {"North": (4, None)}
    with pytest.raises(dstu.InputError, match="different clocks"):
        record.study("rank", sort="rate")


@pytest.mark.slow
def test_a_ranking_of_the_record_is_stored_replayed_reported_and_drawn(record, cli):
    stored = cli("rank", "--store", "--json").json
    assert "failures-in-no-group" in [note["code"] for note in stored["warnings"]]
    record.rename_group("pumps", "old")
    record.retire_group("old", reason="split")
    assert "no group to rank" in cli("rank").err
    assert cli("verify", "--replay").status == 0
    report = record.report(stored["id"], format="html", lang="uk").decode()
    assert "Найбільші витрати" in report
    record.reinstate_group("old")
    bars = record.plot("pareto", by="tag").patches
    assert [bar.get_width() for bar in bars] == pytest.approx([100 * 400 / 550, 100 * 150 / 550, 0])


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        ("unit,total_time,failures\na,0,1\nb,5,1.5\n", {}, "row 3, column 'failures': '1.5' is no count"),
        ("unit,total_time,failures\na,9,1\n", {"by": "site"}, "has no column 'site'"),
        ("unit,total_time,failures\na,9,1\n", {"horizon": 5}, "no failures ahead"),
        ("unit,total_time,failures\na,9,1\n", {"sort": "cost"}, "No failure has a cost"),
        ("time,status\n9,failed\n", {}, "names no units to rank"),
        ("unit,time,status,cost\na,9,failed,n/a\n", {}, "row 2, column 'cost'"),
        ("unit,time,status,downtime\na,9,failed,-1\n", {}, "is below 0"),
        ("tag,date,kind\na,2020-01-01,failure\n", {}, "import it"),
    ],
    ids=range(8),
)
def test_bad_input_is_named(tmp_path, table, options, said):
    (file := tmp_path / "table.csv").write_text(table, encoding="utf-8")
    with pytest.raises(dstu.InputError, match=re.escape(said)):
        dstu.rank(file, **options)


def component_of(text, lists):
    """By regular expressions, apart from dstu's own matching."""
    text = " ".join(re.findall("[a-z0-9]+", text.lower().replace("'", "")))
    hits = [
        (name, *found.span())
        for name, listed in lists.items()
        for words in listed
        for found in re.finditer(rf"\b{words.replace('/', ' ').replace('*', '[a-z0-9]*')}\b", text)
    ]
    whole = (name for name, a, b in hits if not any(c <= a and b <= d and d - c > b - a for _, c, d in hits))
    return next(whole, "unsorted")


@pytest.mark.slow
def test_the_raw_excavator_log_goes_to_components_by_cost_with_trends_and_spares(cli, shared, examples):
    log, mapping = shared / "data/excavator_work_orders.csv", examples / "excavator-components.toml"
    cli("init", "--plant", "Mine")
    cli("import", log, "--mapping", mapping)
    cli("group", "set", "excavators", "--where", "machine_type=excavator")
    found = cli("rank", "excavators", "--by", "component", "--horizon", 8760, "--json").json

    raw = (
        pd.read_csv(log)
        .query("PMType in ('PM01', 'PM02')")
        .set_axis(["date", "machine", "text", "kind", "cost"], axis=1)
    )
    raw = raw.assign(
        text=raw.text.str.strip(), cost=raw.cost.astype(float), date=pd.to_datetime(raw.date)
    ).drop_duplicates()
    lists = tomllib.loads(mapping.read_text(encoding="utf-8"))["components"]
    raw["component"] = [component_of(text, lists) for text in raw.text]
    dates, repairs = raw.groupby("machine").date, raw[raw.kind == "PM01"]
    counted = raw[(raw.kind == "PM01") & (raw.date > dates.transform("min"))]
    failures = counted.drop_duplicates(["machine", "component", "date"]).component.value_counts()
    costs = repairs.groupby("component").cost.sum().sort_values(ascending=False)
    assert list(by_name(found, "cost")) == list(costs.index)
    assert by_name(found, "cost") == pytest.approx(costs.to_dict(), abs=0.005)
    assert by_name(found, "failures") == failures.to_dict()
    assert found["totals"]["planned_cost"] == pytest.approx(raw[raw.kind == "PM02"].cost.sum(), abs=0.005)
    assert set(by_name(found, "exposure").values()) == {(dates.max() - dates.min()).sum() / pd.Timedelta(hours=1)}

    cli("group", "set", "engines", "--where", "component=engine")
    alone = cli("trend", "engines", "--horizon", 8760, "--bounds", "likelihood", "--no-check", "--json").json
    engines = by_name(found, "trend_p_value", "spares", "in_service", "blocked")["engine"]
    # The machines differ, so one law for all their engines is rejected, and the ranking says so.
    assert engines == (pytest.approx(alone["p_value"]), alone["failures"]["spares"], 1, True)
