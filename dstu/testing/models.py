"""Checks of a law. `log_survival` is the reference, and all else is held to it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.parameter import Parameter
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.derivatives import differentiate
from dstu.testing.checks import Check, NotApplicableError, agree, require
from dstu.testing.samples import TYPICAL, Case, describe, draw, rescaled

# Typical lives and spreads. A very small life shows a constant that has a unit hidden in it.
_GUESSES = ((TYPICAL, 0.5), (250_000.0, 0.25), (0.02, 0.9))
_SHARES = np.concatenate([np.geomspace(1e-5, 0.02, 8), np.linspace(0.05, 0.95, 19), 1 - np.geomspace(0.02, 1e-5, 8)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_DRAWS = 4000
_FOR_EVER = 1e100
# A right sampler's distribution strays this far with a chance of 10⁻⁶ (Dvoretzky, Kiefer and Wolfowitz).
_STRAY = np.sqrt(np.log(2e6) / (2 * _DRAWS))


def _shares(law: Model, theta: Sequence[float]) -> Floats:
    """Shares of all units, spread over those that can fail."""
    return np.asarray(_SHARES * (1 - law.never_failing(*theta)))


def _trials(law: Model) -> Iterator[tuple[Sequence[float], Floats, str]]:
    """Parameters, the ages by which `_shares` have failed, and words for them."""
    for typical, spread in _GUESSES:
        theta = law.guess(typical, spread)
        # Bisection needs neither the density nor the quantile, which are on trial.
        x, log_p = np.zeros(len(_SHARES)), np.log1p(-_shares(law, theta))
        for step in 16 * 0.5 ** np.arange(40):
            x += np.where(law.log_survival(typical * np.exp(x), *theta) > log_p, step, -step)
        yield theta, typical * np.exp(x), f"For {describe(law, theta)},"


def protocol(law: Model) -> None:
    parameters = getattr(law, "parameters", ())
    sound = bool(parameters) and all(isinstance(each, Parameter) for each in parameters)
    require(sound, "parameters must be a sequence of dstu.plugin.Parameter.")
    require(len({each.name for each in parameters}) == len(parameters), "Two parameters share a name. Rename one.")
    for typical, spread in _GUESSES:
        for theta in [law.guess(typical, spread), *law.guesses(typical, spread)]:
            said = f"For lives near {typical:g} the guess is {tuple(theta)}"
            require(len(theta) == len(parameters), f"{said}. Give one value for each parameter, in order.")
            for each, value in zip(parameters, theta, strict=True):
                require(each.admits(value), f"{said}, outside the domain of {each.name}. Keep it {each.domain}.")


def survival(law: Model) -> None:
    for theta, ages, where in _trials(law):
        log_p = law.log_survival(ages, *theta)
        fix = "log_survival must fall steadily from 0 to −∞, and guess must put the lives near `typical`."
        fix += " If some units never fail, give their share in never_failing."
        message = f"{where} F is {{found}} where it should cross {{wanted}}. {fix}"
        agree(-np.expm1(log_p), _shares(law, theta), message)
        if (never := law.never_failing(*theta)) > 0:
            message = f"{where} P levels off at {{found}}, and never_failing gives {{wanted}}. Make them agree."
            agree(law.survival(_FOR_EVER, *theta), never, message)
        message = f"{where} log_cdf gives F = {{found}}, and log_survival {{wanted}}. Make F + P = 1."
        agree(np.exp(law.log_cdf(ages, *theta)), -np.expm1(log_p), message)


def density(law: Model) -> None:
    for theta, ages, where in _trials(law):
        half = np.diff(np.log(ages))[:, None] / 2
        t = ages[:-1, None] * np.exp(half * (1 + _NODES))
        agree(
            (half * t * np.exp(law.log_density(t, *theta))) @ _WEIGHTS,
            -np.diff(np.exp(law.log_survival(ages, *theta))),
            f"{where} the density integrates to {{found}} between two ages, while F rises by {{wanted}}. "
            "log_density must be the log of −dP/dt, with every constant.",
        )


def quantile(law: Model) -> None:
    for theta, ages, where in _trials(law):
        message = f"{where} the quantile is {{found}} where F gives {{wanted}}. Correct inverse_log_survival."
        agree(law.quantile(_shares(law, theta), *theta), ages, message)
        if (never := law.never_failing(*theta)) > 0:
            message = f"{where} more units get a finite life than can fail. Correct inverse_log_survival."
            require(law.quantile(1 - never / 2, *theta) == np.inf, message)


def broadcasting(law: Model) -> None:
    thetas = np.array([law.guess(TYPICAL, spread) for spread in (0.4, 0.6)], float)
    ages = TYPICAL * np.array([0.5, 1, 2])
    columns = list(thetas.T[..., None])
    arguments = {"log_density": ages, "log_survival": ages, "log_cdf": ages, "inverse_log_survival": -ages / TYPICAL}
    fix = "Use NumPy's elementwise functions, with no sum, `if` or `math` on an argument."
    for name, given in arguments.items():
        method = getattr(law, name)
        together = method(given, *columns)
        require(np.shape(together) == (2, 3), f"{name} gives the shape {np.shape(together)}, not (2, 3). {fix}")
        singly = [[method(each, *theta) for each in given] for theta in thetas]
        agree(together, singly, f"{name} gives {{found}} in an array and {{wanted}} alone. {fix}")
    singly = [law.mean(*theta) for theta in thetas]
    agree(law.mean(*thetas.T), singly, f"mean gives {{found}} in an array and {{wanted}} alone. {fix}")


def mean(law: Model) -> None:
    step = 0.01
    for theta, ages, where in _trials(law):
        middle = ages[len(ages) // 2]
        t = middle * np.exp(np.arange(-30, 200, step))
        heights = t * np.exp(law.log_survival(t, *theta))
        # The sum stops where the tail is spent, since a law need not be accurate far beyond that.
        spent = np.flatnonzero((t > middle) & (heights < 1e-12 * middle))
        wanted = step * heights[: spent[0]].sum() if len(spent) else np.inf
        message = f"{where} mean gives {{found}}, and P(t) integrates to {{wanted}}. Correct mean, or leave it out."
        agree(law.mean(*theta), wanted, message, 1e-5)
        if len(spent) and (left := law.mean_residual(np.array([0, middle]), *theta)) is not None:
            beyond = np.exp(law.log_survival(middle + t[: spent[0]], *theta) - law.log_survival(middle, *theta))
            message = f"{where} mean_residual gives {{found}}, and P(t) gives {{wanted}}. Correct it, or leave it out."
            agree(left, np.array([wanted, step * t[: spent[0]] @ beyond]), message, 1e-5)


def sampling(law: Model) -> None:
    for theta, _, where in _trials(law):
        ages = draw(law, theta, _DRAWS)
        require(ages.shape == (_DRAWS,), f"sample gives the shape {ages.shape}. Give the size that is asked for.")
        require(ages == draw(law, theta, _DRAWS), f"{where} one seed gives two samples. Draw only from `rng`.")
        agree(
            np.minimum(np.arange(_DRAWS) + 0.5, np.isfinite(ages).sum()) / _DRAWS,
            -np.expm1(law.log_survival(np.minimum(np.sort(ages), _FOR_EVER), *theta)),
            f"{where} a share {{found}} of a sample fails by the age where F is {{wanted}}. "
            "Correct sample, or the quantile that it draws through.",
            0,
            _STRAY,
        )


def _at(law: Model, function: Callable[..., Values], ages: Floats, points: Floats) -> Floats:
    theta = [each.natural(points[..., index]) for index, each in enumerate(law.parameters)]
    return np.asarray(function(ages, *theta))


def slopes(law: Model) -> None:
    names, given = [each.name for each in law.parameters], False
    pairs = list(combinations_with_replacement(range(len(names)), 2))
    labels = ["value", *(f"slope in {name}" for name in names)]
    labels += [f"second derivative in {names[i]} and {names[j]}" for i, j in pairs]
    for theta, ages, where in _trials(law):
        # A difference means nothing next to a threshold.
        ages = ages[law.log_survival(0.95 * ages, *theta) < 0]
        point = [each.working(value) for each, value in zip(law.parameters, theta, strict=True)]
        for failed, function in ((True, law.log_density), (False, law.log_survival)):
            if (formulas := law.scale_slopes(failed, ages, *theta)) is None:
                continue
            given = True
            found = differentiate(partial(_at, law, function, ages), np.tile(point, (len(ages), 1)), [0], 2)
            require(len(formulas) == 3, f"scale_slopes gives {len(formulas)} terms. Give 3.")
            message = f"{where} scale_slopes gives {{found}}, and differences on the working scale give {{wanted}}."
            for formula, difference in zip(
                formulas, (found.value, *found.gradient.T, found.hessian[:, 0, 0]), strict=True
            ):
                agree(formula, difference, message, 1e-4, 1e-4 * (1 + np.abs(difference).max()))
        for name, order in ((name, order) for name in ("log_density", "log_survival") for order in (1, 2)):
            formulas = getattr(law, f"{name}_slopes")(order, ages, *theta)
            if formulas is None:
                continue
            given = True
            function = partial(_at, law, getattr(law, name), ages)
            found = differentiate(function, np.tile(point, (len(ages), 1)), range(len(names)), order)
            wanted = [found.value, *found.gradient.T, *(found.hessian[:, i, j] for i, j in pairs if order > 1)]
            message = f"{name}_slopes gives {len(formulas)} terms at order {order}. Give {len(wanted)}."
            require(len(formulas) >= len(wanted) if order == 1 else len(formulas) == len(wanted), message)
            for label, formula, difference in zip(labels, formulas, wanted, strict=False):
                message = (
                    f"{where} {name}_slopes gives {{found}} as the {label}, and differences give {{wanted}}. "
                    "Differentiate on the working scale: by the logarithm of a positive parameter."
                )
                agree(formula, difference, message, 1e-4, 1e-4 * (1 + np.abs(difference).max()))
    if not given:
        raise NotApplicableError("It gives no formulas, so differences are used.")


def scale(law: Model) -> None:
    names = " and ".join(each.name for each in law.parameters if each.scales_time)
    if not names:
        raise NotApplicableError("No parameter has scales_time, so data with no failure cannot be bounded.")
    for theta, ages, where in _trials(law):
        agree(
            law.log_survival(60 * ages, *rescaled(law, theta, 60)),
            law.log_survival(ages, *theta),
            f"{where} log P moves from {{wanted}} to {{found}} when t and {names} are multiplied by 60. "
            "Set scales_time on just those parameters that are in the unit of time.",
        )


def memory(law: Model) -> None:
    if not law.memoryless:
        raise NotApplicableError("It does not claim to be memoryless.")
    for theta, ages, where in _trials(law):
        message = f"{where} log P(2t) is {{found}}, and 2 log P(t) is {{wanted}}. Leave out memoryless."
        agree(law.log_survival(2 * ages, *theta), 2 * law.log_survival(ages, *theta), message)


def fit(law: Model) -> None:
    truth = law.guess(TYPICAL, 0.4)
    ages = draw(law, truth, 1000)
    fails = np.isfinite(ages)
    lives = Lives.from_times(np.minimum(ages, 2 * ages[fails].max()), fails)
    problem = Case.of(law, truth, lives, range(len(truth)), "").problem
    where, top = f"For 1,000 lives from {describe(law, truth)},", problem.maximum
    fix = "Bring guess nearer, and see that no parameter can stand in for another."
    require(top is not None, f"{where} the likelihood has no maximum. {fix}")
    assert top is not None
    # Twice the gain is χ² if the fit is right, and this measure does not mind a mixture's parts changing places.
    gain = top.value - float(problem.log_likelihood(problem.point(truth)))
    require(
        -1e-6 < gain < 12 + len(truth),
        f"{where} the fit is {describe(law, problem.values(top.point))}, whose log-likelihood differs from the "
        f"truth's by {gain:.3g}. Bring guess nearer, and see that log_density describes what sample draws.",
    )


CHECKS = (
    Check("protocol", "Each guess has a possible value for each parameter.", protocol),
    Check("survival", "P falls from 1 to 0, and F is 1 − P.", survival),
    Check("density", "The density integrates to F.", density),
    Check("quantile", "The quantile inverts F.", quantile),
    Check("broadcasting", "Arrays of ages and parameters give what single values give.", broadcasting),
    Check("mean", "The mean is the integral of P.", mean),
    Check("sampling", "Samples follow F, and repeat with the seed.", sampling),
    Check("slopes", "Formulas for derivatives agree with differences.", slopes),
    Check("scale", "The scale parameters scale time.", scale),
    Check("memory", "A memoryless law does not age.", memory),
    Check("fit", "A fit recovers simulated parameters.", fit),
)
