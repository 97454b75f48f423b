"""Figures that were wrong, and input that had no limit."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from support import codes, numbers_of


@pytest.mark.slow
def test_a_range_of_nu_binds_a_law_with_several_free_parameters(inputs):
    dstu.load_plugin(inputs / "wear_and_shock_law.py")
    given = {"model": "dmshock", "bounds": "calibrated", "at": [1500]}
    ranged = dstu.assess(inputs / "wear-and-shock.csv", nu_range=(0.2, 0.8), **given).lead.lower
    assert ranged == pytest.approx(0.10, abs=0.01)


def test_a_unit_that_outlives_the_fit_shows_it_to_be_poor(inputs):
    assert "poor-fit" in codes(dstu.assess(inputs / "left-censored-misfit.csv", nu=0.6))


def test_a_far_bound_is_found(inputs):
    from dstu.tables.lives import read_lives
    from dstu.tables.reader import read_table

    lives = read_lives(read_table(inputs / "far-upper-bound.csv")).lives

    def loss(log_median, log_sigma):
        law = stats.norm(log_median, np.exp(log_sigma))
        with np.errstate(divide="ignore"):
            left, right, entry = np.log([lives.left, lives.right, lives.entry])
        chance = np.where(left == right, law.pdf(left), law.sf(left) - law.sf(right))
        return -lives.count @ (np.log(chance) - law.logsf(entry))

    def profile(log_median):
        return optimize.minimize_scalar(lambda each: loss(log_median, each), bounds=(0, 6), method="bounded").fun

    result = dstu.assess(inputs / "far-upper-bound.csv", model="lognormal", no_check=True).parameters["median"]
    assert result.upper == pytest.approx(4.43e27, rel=2e-3)
    assert 2 * (profile(np.log(result.upper)) - profile(np.log(result.estimate))) == pytest.approx(
        stats.norm.ppf(0.9) ** 2, rel=1e-4
    )


def test_bounds_are_in_order_where_simulated_tables_hardly_differ(inputs):
    figures = numbers_of(dstu.assess(inputs / "wide-intervals.csv", model="dn", nu=0.02, bounds="calibrated"))
    assert (figures[:, 1] <= figures[:, 2]).all()


def test_an_indicator_outside_its_calibrated_bounds_is_told(inputs):
    assert "estimate-outside-bounds" in codes(dstu.assess(inputs / "old-pumps.csv", equipment="pump"))


def test_table_g1_has_the_normal_quantiles(cli):
    chances, quantiles = np.array([list(row.values()) for row in dstu.table(name="G.1").to_list()]).T
    assert (chances.min(), chances.max()) == pytest.approx((1e-7, 1 - 1e-7), rel=1e-12)
    assert quantiles == pytest.approx(stats.norm.ppf(chances), abs=1e-8)
    assert "5.199" in cli("table", "G.1").out


BAD_BOUNDS = """
import sys
import numpy as np
from dstu.plugin import BoundMethod, hookimpl

class Bad(BoundMethod):
    key, holds_level = "bad", True

    def limits(self, request, quantities, side):
        count = len(quantities)
        return {answer}

@hookimpl
def dstu_bounds():
    return [Bad()]
"""


@pytest.mark.parametrize(
    "answer", ["np.full(count, np.nan)", "None", "np.full(count, -30.0 * side)", "sys.exit(0)", "np.zeros(count + 1)"]
)
def test_a_plugins_bad_answer_is_an_error_that_names_it_and_stops_no_other_group(cli, examples, answer):
    Path("odd.py").write_text(BAD_BOUNDS.format(answer=answer), encoding="utf-8")
    record = dstu.init(plant="North", author="engineer")
    record.import_files(examples / "plant/objects.csv", examples / "plant/events-2023.csv", through="2024-01-01")
    dstu.load_plugin("odd.py")
    record.set_group("a", nu=0.5, bounds="bad", require="mean=1")
    record.set_group("b", nu=0.5, no_check=True)
    done = cli("reassess", "--all", "--json", "--author", "engineer")
    assert (done.status, [each["group"] for each in done.json]) == (2, ["b"])
    assert "Group a was not assessed. The plugin odd.py" in done.err


def test_a_plugins_bound_above_the_estimate_shows_nothing(examples, tmp_path):
    (tmp_path / "odd.py").write_text(BAD_BOUNDS.format(answer="np.full(count, 15 + side)"), encoding="utf-8")
    dstu.load_plugin(tmp_path / "odd.py")
    result = dstu.assess(examples / "motors.csv", model="weibull", bounds="bad", require="90%=100000")
    assert result.verdict["outcome"] == "cannot-be-assessed"


def test_comparing_laws_takes_memory_by_the_rows_and_not_the_counts(inputs):
    tracemalloc.start()
    try:
        study = dstu.compare(inputs / "large-counts.csv", model=["exponential"])
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()
    assert study["laws"][0]["parameters"]["mean"]["estimate"] == pytest.approx(4.79e9 / 80_000)


@pytest.mark.parametrize(
    "command",
    [
        "forecast pumps.csv --nu 0.5 --horizon 1e300",
        "system nested.toml --at 1000",
    ],
)
def test_an_absurd_size_is_refused(cli, examples, command):
    blocks = "".join(f'b{level} = {{ series = ["{f"b{level - 1}" if level else "u"}"] }}\n' for level in range(1500))
    Path("nested.toml").write_text(f"[units]\nu = {{ nu = 0.5, mean = 1e4 }}\n[blocks]\n{blocks}", encoding="utf-8")
    refused = cli(*(examples / each if each.endswith(".csv") else each for each in command.split()))
    assert (refused.status, len(refused.err) < 400) == (2, True)
    assert any(word in refused.err for word in ("beyond", "deep")), refused.err


def test_a_billion_failures_get_their_answer_with_no_simulation():
    result = dstu.assess(total_time=1e12, failures=10**9, nu=0.5)
    assert (result.indicators[0].estimate, result.cross_check) == (pytest.approx(1000), None)


def test_a_note_has_a_limit(tmp_path):
    record = dstu.init(tmp_path / "record.sqlite", plant="North", author="engineer")
    record.import_files(pd.DataFrame({"tag": ["A"], "type": "pump", "commissioned": "2010-01-01"}))
    record.record("A", "defect", date="2011-01-01")
    for write in (
        lambda note: record.record("A", "defect", date="2012-01-01", note=note),
        lambda note: record.correct(1, note=note, reason="more"),
    ):
        with pytest.raises(dstu.InputError, match="32,767"):
            write("x" * 2_000_000)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_output_to_a_full_disk_is_no_failed_check():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "dstu", "catalogue"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, "Traceback" in done.stderr, "cannot be written" in done.stderr) == (2, False, True)


def test_a_fault_of_its_own_has_a_status_of_its_own(monkeypatch, capsys):
    from dstu.cli import main

    monkeypatch.setattr(main, "run", lambda: 1 / 0)
    with pytest.raises(SystemExit) as ended:
        main.main()
    assert (ended.value.code, "Traceback" in capsys.readouterr().err) == (3, False)
