"""A study's function with an option of `assess` that the study does not declare."""

import io
import shlex

import pandas as pd
import pytest

import dstu
from dstu.options.content import Content
from dstu.runtime.registry import registry
from dstu.studies.declaration import SHARED, options_of, question_for

from .inputs import FILES, TABLES
from .values import VALUES


def table(name):
    return Content(name, {**FILES, **TABLES}[name].encode())


LIVES, QUICK = table("lives"), {"no_check": True, "bounds": "likelihood"}
PAIR = {"at": 4000, "units": {"a": {"file": LIVES, "no_check": True}}, "blocks": {"pair": {"parallel": ["2 * a"]}}}
CALLS = {
    "compare": (LIVES, {"model": "exponential"}),
    "empirical": (LIVES, {}),
    "forecast": (LIVES, {"no_check": True}),
    "backtest": (LIVES, {"at": 9000, "horizon": 5000}),
    "pool": (table("lots"), {"by": "lot"}),
    "trend": (table("ageing"), QUICK),
    "rank": (table("bills"), {}),
    "modes": (table("modes"), {"no_check": True}),
    "system": (PAIR, {}),
    "availability": (LIVES, {"repairs": table("repairs.csv"), "restore_model": "exponential", "no_check": True}),
    "standby": (table("starts.csv"), {}),
    "plan": (None, {"error": 0.3, "no_check": True}),
    "table": ("G.3", {}),
    "control": (None, {"nu": 0.5, "require": "mean=10000", "good": 40000}),
    "demonstrate": (None, {"nu": 0.5, "require": "mean=10000"}),
    "simulate": (None, {"mean": 9000, "units": 5}),
    "degradation": (table("paths"), {"limit": 8, "nu": 0.3, **QUICK}),
    "accelerated": (LIVES, {"factor": 3, **QUICK}),
    "regress": (table("stress"), {"on": "heat", "nu": 0.4}),
    "grouped": (LIVES, {"step": 4000}),
    "hazard": (None, {"term": (1e-5, 0)}),
}
# Release 1 refused them too, or did not have the study.
REFUSING = ("pool", "rank", "regress", "trend", "system", "table", "standby", "backtest", "modes")


def others(key):
    """Release 1 also took `dates` for any table."""
    return {name: VALUES[name][0] for name in (*SHARED, "dates") if name not in options_of(question_for(key))}


def ignored(study):
    return [name for note in study.warnings if note.code == "option-ignored" for name in note.values["ignored"]]


def without_warnings(value):
    if isinstance(value, dict):
        return {key: without_warnings(each) for key, each in value.items() if key != "warnings"}
    return list(map(without_warnings, value)) if isinstance(value, list) else value


def assert_refuses(key, data, options):
    assert others(key)
    for name, value in others(key).items():
        with pytest.raises(dstu.InputError, match=f"has no effect on {key}") as refusal:
            getattr(dstu, key.replace("-", "_"))(data, **options, **{name: value})
        assert refusal.value.note.values["name"] == name


@pytest.mark.parametrize("key", [each.key for each in registry().defaults("study") if each.key not in REFUSING])
def test_a_study_of_release_1_warns_and_gives_the_same_figures(key):
    (data, options), function = CALLS[key], getattr(dstu, key)
    base = function(data, **options)
    assert ignored(base) == []
    for name, value in others(key).items():
        study = function(data, **options, **{name: value})
        assert ignored(study) == [name]
        assert without_warnings(study.to_dict()) == without_warnings(base.to_dict()), name


@pytest.mark.parametrize("key", REFUSING)
def test_a_study_that_always_refused_them_still_does(key):
    assert_refuses(key, *CALLS[key])


@pytest.mark.parametrize(
    ("key", "file", "options"),
    [("warranty", "dstu_warranty.py", {"period": 5000}), ("spot-checks", "dstu_spot_checks.py", {})],
)
def test_an_outside_study_refuses_them(examples, key, file, options):
    if key not in [each.key for each in registry().studies()]:
        dstu.load_plugin(examples / "dstu-studies" / file)
    assert_refuses(key, LIVES, options)


@pytest.mark.parametrize(("least", "outcome"), [(1000, "shown"), (10**6, "not-shown")])
def test_an_accelerated_test_gives_a_verdict(least, outcome):
    assert dstu.accelerated(LIVES, factor=3, require=f"mean={least}")["verdict"]["outcome"] == outcome


def test_a_forecast_warns_of_a_series():
    assert ignored(dstu.forecast(LIVES, series=50, no_check=True)) == ["series"]


def test_a_comparison_warns_of_bounds_that_it_never_uses():
    assert ignored(dstu.compare(LIVES, model="exponential", bounds="nonsense")) == ["bounds"]


def test_a_table_that_is_not_text_warns_of_the_options_for_text():
    frame = pd.read_csv(io.BytesIO(LIVES.content))
    assert ignored(dstu.empirical(frame, separator=";", encoding="cp1251", sheet=1)) == [
        "separator",
        "encoding",
        "sheet",
    ]
    assert ignored(dstu.degradation(table("paths"), limit=8, lives=frame, separator=",", nu=0.3, **QUICK)) == []


def test_the_command_line_takes_a_groups_printed_prior(cli):
    record = dstu.init(plant="North")
    printed = record.set_group("first", where="type=valve", bounds="bayes", prior={"mu": (1e5, 3e5)}).options
    assert "--prior mu=100000:300000" in printed
    assert cli("group", "set", "second", *shlex.split(printed)).status == 0
    assert record.group("second").definition.settings["prior"] == {"mu": [1e5, 3e5]}
