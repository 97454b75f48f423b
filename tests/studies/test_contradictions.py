"""No verdict stands where the data contradict what was assumed."""

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.plugin import Note, Problem, Question, Shared
from dstu.testing import assert_conforms

QUICK = {"bounds": "likelihood", "no_check": True}
LOADED = {"power": "load", "service": 1, "model": "weibull", "require": "mean=1", **QUICK}


def loaded(power=2.0, shapes=(3, 3, 3)):
    shares = (np.arange(20) + 0.5) / 20
    pairs = zip((2, 3, 4), shapes, strict=True)
    tables = [{"time": 1e4 / load**power * (-np.log(shares)) ** (1 / shape), "load": load} for load, shape in pairs]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def blocks(study):
    return {note.code for note in study.warnings if note.severity == "blocks"}


def test_a_held_slope_is_tested_and_gets_the_warnings_of_a_fitted_one():
    right, wrong = (dstu.accelerated(loaded(), fix={"power": power}, **LOADED) for power in (2, 3))
    assert not right.blocked
    assert right.has_warning("stress-extrapolation")
    assert "slope-contradicted" in blocks(wrong)
    assert wrong["verdict"]["reason"]["message"].endswith("does not fit the data.")
    assert "levels-disagree" in blocks(dstu.accelerated(loaded(shapes=(2, 4, 9)), fix={"power": 2}, **LOADED))
    one = dstu.accelerated(loaded().query("load == 2"), fix={"power": 3}, **LOADED)
    assert (one.blocked, one.has_warning("stress-extrapolation")) == (False, True)


def test_a_negative_slope_blocks_only_if_it_is_significant_and_unexpected():
    assert blocks(dstu.accelerated(loaded(-1), **LOADED)) == {"stress-lengthens-life"}
    slight = dstu.accelerated(loaded(-0.05), **LOADED)
    assert [note.severity for note in slight.warnings if note.code == "stress-lengthens-life"] == ["limits"]
    assert not dstu.accelerated(loaded(-1), fix={"power": -1}, **LOADED).blocked


def test_a_fitted_slope_keeps_the_check_for_a_trend():
    rows = []
    for load in (2, 3, 4):
        ages = np.cumsum(1e4 / load**2 * 0.9 ** np.arange(10))
        rows += [*((load, age, "failed", load) for age in ages), (load, ages[-1] + 1, "end", load)]
    assert "trend" in blocks(dstu.accelerated(pd.DataFrame(rows, columns=["unit", "time", "status", "load"]), **LOADED))


def paths(steps=30):
    """With a limit of 100, μ is 100 and ν is 0.05."""
    # In turn, long and short steps would look like a gauge's error.
    changes = np.random.default_rng(0).permutation(1 + 0.5 * (-1.0) ** np.arange(steps))
    return pd.DataFrame({"unit": "a", "time": np.arange(steps + 1), "value": np.append(0, changes.cumsum())})


@pytest.mark.parametrize(
    ("held", "blocked"),
    [
        ({"nu": 0.05}, False),
        ({"nu": 0.01}, True),
        ({"nu": 0.5}, True),
        ({"nu": 0.5, "nu_range": (0.04, 0.6)}, False),
        ({"fix": {"mu": 105}}, False),
        ({"fix": {"mu": 300}}, True),
    ],
)
def test_a_held_parameter_is_tested_against_the_paths(held, blocked):
    assert blocks(dstu.degradation(paths(), limit=100, **held, **QUICK)) == {*["held-value-contradicted"] * blocked}


def test_residual_lives_are_cross_checked():
    study = dstu.degradation(paths(2), limit=10, bounds="likelihood")
    (row,) = study["residual"]
    assert row["gamma_life_checked"] == study["conclusion"]["bound"] < row["gamma_life_lower"]
    assert study.has_warning("residual-claims-more")


@pytest.mark.parametrize("when", ["before", "after", "bare"])
def test_a_late_warning_takes_the_verdict_away(when):
    class Late(Question):
        key, shared = "late", (*Shared.FIT, *Shared.INDICATORS)

        def answer(self, context, options):
            fit = context.fit()
            summary = context.summary(fit.assessment) if when == "after" else None
            context.log.warn(Note("bad", "No good.", severity="blocks"))
            if when == "bare":
                return context.result([fit.assessment.answer], verdict=fit.assessment.verdict)
            return context.result(summary.answer, **summary.values) if summary else context.assessed(fit)

    lives = dstu.Lives.from_times([50, 100, 200])
    study = dstu.ask(Late(), lives, model="exponential", bounds="calibrated", require="mean=1")
    assert study["verdict"]["outcome"] == "cannot-be-assessed"
    assert "Shown" not in study.headline


class Complete(Problem):
    sample_size = property(lambda self: len(self.data))
    outcomes = property(lambda self: self.data)

    def guesses(self):
        return [self.model.guess(np.median(self.data), 0.5)]

    def log_chances(self, outcomes, *theta):
        return self.model.log_density(outcomes, *theta)

    def draw(self, rng, size, *theta):
        return self.model.sample(rng, (size, len(self.data)), *theta)


class Counts(Complete):
    """How many of 10 units fail by the age of 1."""

    def log_chances(self, failed, *theta):
        return failed * self.model.log_cdf(1.0, *theta) + (10 - failed) * self.model.log_survival(1.0, *theta)

    def draw(self, rng, size, *theta):
        return 1.0 * rng.binomial(10, self.model.cdf(1.0, *theta), (size, len(self.data)))


def test_too_little_scatter_is_a_misfit_unless_chance_explains_it():
    assert dstu.fit(np.linspace(950, 1050, 50), kind=Complete, model="exponential").blocked
    assert dstu.fit(np.full(40, 5.0), kind=Counts, model="exponential").blocked
    assert not dstu.fit(np.full(3, 5.0), kind=Counts, model="exponential").blocked


def test_the_kit_checks_a_kind_of_data():
    class Unlogged(Counts):
        def log_chances(self, failed, *theta):
            return np.exp(super().log_chances(failed, *theta))

    counts = np.array([2.0, 3, 1, 4])
    assert_conforms(dstu.fit(counts, kind=Counts, model="exponential"))
    report = dstu.check_plugin(dstu.fit(counts, kind=Unlogged, model="exponential"))
    assert "score" in [each.check for each in report.failures]
    assert str(report).startswith("The kind of data Unlogged fails")


@pytest.mark.parametrize(
    ("member", "wrong"),
    [
        ("guesses", lambda self: [(1.0, 2.0)]),
        ("draw", lambda self, rng, size, *theta: np.ones(size)),
        ("log_chances", lambda self, *given: Complete.log_chances(self, *given).sum(axis=-1)),
    ],
)
def test_a_wrong_shape_is_named(member, wrong):
    with pytest.raises(dstu.PluginError, match=rf"Slip\.{member} in .* It must give"):
        assert dstu.fit(np.arange(1.0, 6), kind=type("Slip", (Complete,), {member: wrong}), model="exponential").blocked
