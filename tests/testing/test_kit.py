import numpy as np
import pytest

import dstu
from dstu.plugin import BoundMethod, Estimate, Estimator, FirstFailures, Model, Note, Parameter, Plan, Windows
from dstu.runtime.registry import registry
from dstu.testing import assert_conforms


@pytest.mark.parametrize("installed", registry().installed, ids=lambda each: each.key)
def test_every_installed_plugin_conforms(installed):
    report = dstu.check_plugin(installed.key, installed.kind)
    assert report.passed, str(report)
    assert sum(each.status == "passed" for each in report.findings) >= 3


def changed(base, **members):
    return type("Changed", (base,), members)()


def builtin(kind, key):
    return registry().find(kind, key).provided


class Law(Model):
    key = "law"
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))

    def guess(self, typical, spread):
        return typical, 1.2 / spread

    def log_density(self, t, scale, shape):
        return np.log(shape / t) + shape * np.log(t / scale) - (t / scale) ** shape

    def log_survival(self, t, scale, shape):
        return -((t / scale) ** shape)


class Unidentified(Law):
    parameters = (*Law.parameters, Parameter("factor"))

    def guess(self, typical, spread):
        return typical, 1.2 / spread, 1.0

    def log_density(self, t, scale, shape, factor):
        return super().log_density(t, scale * factor, shape)

    def log_survival(self, t, scale, shape, factor):
        return super().log_survival(t, scale * factor, shape)


def natural_slopes(self, order, t, scale, shape):
    hazard = (t / scale) ** shape
    return [-hazard, shape * hazard / scale, -np.log(t / scale) * hazard]


class Scheme:
    note = Note("scheme", "Ten units run until five fail.")
    pivotal = False

    def simulator(self, model, seed, size):
        return FirstFailures(10, 5).simulator(model, seed, size)


def without_survivors(self, model, seed, size):
    simulate = Scheme().simulator(model, seed, size)
    return lambda theta: type(batch := simulate(theta))(model, batch.terms[:1], size)


def drawing_anew(self, model, seed, size):
    rng = np.random.default_rng(seed)
    return lambda theta: Scheme().simulator(model, rng.integers(1 << 30), size)(theta)


def plan(plan_members=None, **scheme_members):
    return changed(Plan, key="plan", scheme=lambda *_: changed(Scheme, **scheme_members), **plan_members or {})


def estimator(change=lambda values: values, data=lambda problem: problem):
    def estimate(self, problem, log):
        first, *rest = builtin("estimator", "mle").estimate(data(problem), log).values
        return Estimate([change(first), *rest], problem)

    return changed(Estimator, key="estimator", estimate=estimate, objection=builtin("estimator", "mle").objection)


def failures_only(problem):
    lives = problem.data.take(problem.data.failed)
    return type(problem)(problem.model, lives, problem.plan, problem.priors, problem.free)


def bounds(change=lambda limits, request, quantities, side: limits):
    def limits(self, request, quantities, side):
        right = np.array(builtin("bounds", "likelihood").limits(request, quantities, side))
        return change(right, request, quantities, side)

    return changed(BoundMethod, key="bounds", limits=limits, objection=lambda _, p: None if p.failures else "none")


def centres(request, quantities):
    return np.array([each.working(request.problem.point(request.estimate.values)) for each in quantities])


NOISE = np.random.default_rng(1)
ALL_SCALES = tuple(Parameter(name, scales_time=True) for name in ("scale", "shape"))

BROKEN = [
    (changed(Law, guess=lambda _, typical, spread: (typical,)), "protocol", "one value for each parameter"),
    (changed(Law, guess=lambda _, typical, spread: (typical, -1)), "protocol", "domain of shape"),
    (changed(Law, log_survival=lambda *given: np.exp(Law.log_survival(*given))), "survival", "must fall"),
    (changed(Law, log_cdf=Law.log_survival), "survival", "F + P = 1"),
    (changed(Law, log_density=lambda *given: Law.log_density(*given) + 1e-3), "density", "every constant"),
    (changed(Law, log_density=lambda _, t, scale, shape: float(t)), "density", "(test_kit.py, line"),
    (changed(Law, inverse_log_survival=lambda _, p, scale, shape: -scale * p), "quantile", "inverse_log_survival"),
    (changed(Law, log_density=lambda *given: Law.log_density(*given).sum()), "broadcasting", "elementwise"),
    (changed(Law, mean=lambda _, scale, shape: scale), "mean", "Correct mean"),
    (changed(Law, sample=lambda _, rng, n, scale, k: 1.1 * scale * rng.weibull(k, n)), "sampling", "Correct sample"),
    (changed(Law, sample=lambda _, rng, n, scale, k: scale * NOISE.weibull(k, n)), "sampling", "only from `rng`"),
    (changed(Law, log_survival_slopes=natural_slopes), "slopes", "slope in scale"),
    (changed(Law, scale_slopes=lambda _, failed, t, scale, k: [-t / scale] * 3), "slopes", "scale_slopes gives"),
    (changed(Law, mean_residual=lambda _, t, scale, k: scale + 0 * t), "mean", "mean_residual gives"),
    (changed(Law, parameters=ALL_SCALES), "scale", "scales_time"),
    (changed(Law, memoryless=True), "memory", "Leave out memoryless"),
    (Unidentified(), "fit", "no maximum"),
    (plan({"censoring": "some"}), "protocol", "none, single, multiple"),
    (plan({"objection": lambda *_: "never"}), "score", "objects to every table"),
    (plan(simulator=drawing_anew), "reproducible", "two calls"),
    (plan(simulator=lambda _, law, seed, n: Scheme().simulator(law, 1, n)), "reproducible", "two seeds"),
    (plan(simulator=without_survivors), "score", "keep every survivor"),
    (plan(pivotal=True, simulator=Windows.renewing(3, 2000.0).simulator), "pivotal", "fixed age"),
    (estimator(lambda scale: -scale), "protocol", "outside the domain"),
    (estimator(lambda scale: scale * NOISE.uniform(1, 1.01)), "reproducible", "Keep no state"),
    (estimator(lambda scale: scale + 1), "unit", "unit of time"),
    (estimator(data=failures_only), "survivors", "Use the survivors"),
    (estimator(lambda scale: 1.15 * scale), "recovery", "from the truth"),
    (bounds(lambda limits, *_: limits[:1]), "order", "one number for each quantity"),
    (bounds(lambda limits, *_: limits * np.nan), "order", "NaN"),
    (bounds(lambda limits, r, q, side: 2 * centres(r, q) - limits), "order", "Side.LOWER"),
    (bounds(lambda limits, r, q, side: centres(r, q) + side), "confidence", "request.confidence"),
    (bounds(lambda limits, *_: limits + NOISE.normal(0, 1e-4)), "reproducible", "request.seed"),
    (bounds(lambda limits, r, q, side: 0.1 * limits + 0.9 * centres(r, q)), "coverage", "of samples"),
    (bounds(lambda limits, *_: np.exp(limits)), "coverage", "working scale"),
]


@pytest.mark.parametrize("make", [Law, plan, estimator, bounds])
def test_what_the_broken_plugins_are_made_from_conforms(make):
    assert dstu.check_plugin(make()).failures == []


@pytest.mark.parametrize(("plugin", "check", "words"), BROKEN, ids=[f"{p.key}-{check}" for p, check, _ in BROKEN])
def test_a_broken_plugin_fails_with_a_useful_message(plugin, check, words):
    messages = {each.check: each.message for each in dstu.check_plugin(plugin).failures}
    assert words in messages[check]


def test_the_helper_raises_the_report():
    with pytest.raises(AssertionError, match=r"(?s)law fails 1 of \d+ checks.*FAILED +mean"):
        assert_conforms(changed(Law, mean=lambda _, scale, shape: scale))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((Law,), "Give an instance"),
        ((3,), "no plugin"),
        ((changed(Law, key=None),), "has no key"),
        (("wiebull",), "Did you mean weibull"),
        (("dm", "law"), "Choose from"),
    ],
)
def test_what_is_no_plugin_is_refused(given, words):
    with pytest.raises(dstu.InputError, match=words):
        dstu.check_plugin(*given)
