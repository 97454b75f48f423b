"""The protocol of a law of life. Three methods are required; the rest follows from them and may be overridden."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from dstu.core.lives import Lives
from dstu.core.parameter import Parameter
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.roots import find_root

# The mean is integrated between the ages at which the cumulative hazard takes these values.
_MEAN_HAZARDS = np.concatenate([np.geomspace(1e-16, 0.02, 16), np.linspace(0.05, 3, 24), np.geomspace(4, 600, 24)])
_FREE_STEPS = 5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class EdgeStarts(NamedTuple):
    """Where to look for the best value of a closed parameter.

    Example:
        Three thresholds for an exponential law, where the first failure came at the age of 100:

        >>> from dstu.plugin import EdgeStarts
        >>> len(EdgeStarts([(300, 0), (250, 50), (201, 99)], fallback=90).guesses)
        3
    """

    guesses: Sequence[Sequence[float]]
    """Rough values of every parameter, in order from the closed end to as far as the lives allow."""
    fallback: float | None = None
    """The value to take if the likelihood rises to the last. With None there is then no estimate."""


@runtime_checkable
class Model(Protocol):
    """A stateless family of laws. Methods take ages above 0, then the parameters in order, and broadcast over all.

    Example:
        >>> from dstu.plugin import Model, Parameter
        >>> class Constant(Model):
        ...     key, parameters = "constant", [Parameter("mean", scales_time=True)]
        ...     def guess(self, typical, spread):
        ...         return [typical]
        ...     def log_survival(self, t, mean):
        ...         return -t / mean
        ...     def log_density(self, t, mean):
        ...         return -t / mean - np.log(mean)
        >>> round(float(Constant().mean(500.0)))
        500
    """

    key: str
    title: str = ""
    parameters: Sequence[Parameter]
    priority: int = 0
    formulas: Mapping[str, str] = MappingProxyType({})
    """The standard's formula numbers for this law, by topic."""
    memoryless: bool = False
    """Whether a used unit is as good as a new one."""
    alternative: str | None = None
    """The key of a law that keeps ageing, to show beside this one where its hazard falls."""
    paths: Literal["monotone", "any"] | None = None
    """For a law of a Wiener process that runs to a limit, with the parameters μ and ν: the paths that it suits."""

    @abstractmethod
    def log_density(self, t: Values, /, *theta: Values) -> Values:
        """log f(t), with every constant."""

    @abstractmethod
    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        """log P(t). It should stay accurate where P is near 1 and where it is near 0."""

    @abstractmethod
    def guess(self, typical: float, spread: float) -> Sequence[float]:
        """Rough parameters for lives near `typical`, with a coefficient of variation near `spread`."""

    def guesses(self, typical: float, spread: float) -> Sequence[Sequence[float]]:
        """Several first guesses, for a law whose likelihood can have several optima."""
        return [self.guess(typical, spread)]

    def log_cdf(self, t: Values, /, *theta: Values) -> Values:
        return np.log(-np.expm1(self.log_survival(t, *theta)))

    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        """The age at which log P(t) equals `log_p`, which is below 0."""
        scales = [value for value, parameter in zip(theta, self.parameters, strict=True) if parameter.scales_time]
        return invert(self, log_p, theta, scales[0] if scales else 1.0)

    @np.errstate(all="ignore")
    def mean(self, /, *theta: Values) -> Values:
        """The integral of P(t); infinite for a tail too heavy to have one."""
        scale, shapes = split_scale(self, theta)
        stacked = np.stack(np.broadcast_arrays(*shapes), axis=-1)
        distinct, which = np.unique(stacked.reshape(-1, len(theta)), axis=0, return_inverse=True)
        means = np.concatenate([_integrate(self, distinct[row : row + 256]) for row in range(0, len(distinct), 256)])
        return scale * means[which].reshape(stacked.shape[:-1])

    def mean_residual(self, t: Values, /, *theta: Values) -> Values | None:
        """The mean life that is left at an age of 0 or more, if a formula gives it. Otherwise it is integrated."""
        return None

    def never_failing(self, /, *theta: Values) -> Values:
        """The share of units that outlive any age. Where it is above 0, some lives are infinite."""
        return 0.0

    def edge_starts(self, lives: Lives) -> EdgeStarts | None:
        """For a law with a closed parameter, and lives with a failure: guesses across that parameter's range."""
        return None

    def edge_warnings(self, lives: Lives, theta: Sequence[float], peaked: bool, unit: str) -> Iterable[Note]:
        """What to say of the estimate `theta` of such a law. It is not `peaked` if it is the fallback."""
        return ()

    def log_density_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        """Formulas in place of finite differences, on the parameters' working scale.

        The value, then the gradient, then if `order` is 2 the Hessian's upper triangle, row by row.
        """
        return None

    def log_survival_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        return None

    def scale_slopes(self, failed: bool, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        """For a law that has formulas in its first parameter alone: log f or log P, and both its derivatives."""
        return None

    def log_survival_and_slope(self, t: Values, /, *theta: Values) -> tuple[Values, Values]:
        """log P(t), and its slope in log t. A law may have a way to get both at once."""
        log_survival = self.log_survival(t, *theta)
        return log_survival, -t * np.exp(self.log_density(t, *theta) - log_survival)

    def in_series(self, units: int, /, *theta: Values) -> Sequence[Values] | None:
        """The parameters that the standard gives to `units` like units in series, if it gives any."""
        return None

    def by_moments(self, mean: float, variance: float) -> Sequence[float] | None:
        """The parameters with this mean and variance, or None if there are none or the law has no such formula."""
        return None

    def worked(self, name: str, arguments: Mapping[str, float], value: float, theta: Sequence[float]) -> Note | None:
        """The formula by which an indicator has this value, with the numbers put in, for a reader to check."""
        if name != "interval_reliability":
            return None
        reached = float(self.survival(arguments["time"], *theta))
        return Note("", "P(t + τ)/P(t) = {later}/{reached}")(later=value * reached, reached=reached)

    def variant(self, arguments: Sequence[str], find: "Callable[[str], Model]") -> "Model":
        """The law that the key `KEY:A,B` names. `find` gives any installed law by its key."""
        raise InputError("The law {key!r} takes nothing after a colon. Write --model {key}.", key=self.key)

    @np.errstate(all="ignore")
    def density(self, t: Values, /, *theta: Values) -> Values:
        return _with_ends(t, np.exp(self.log_density(np.asarray(t, float), *theta)), 0.0, 0.0)

    @np.errstate(all="ignore")
    def cdf(self, t: Values, /, *theta: Values) -> Values:
        return _with_ends(t, np.exp(self.log_cdf(np.asarray(t, float), *theta)), 0.0, 1.0)

    @np.errstate(all="ignore")
    def survival(self, t: Values, /, *theta: Values) -> Values:
        return np.exp(-self.cumulative_hazard(t, *theta))

    @np.errstate(all="ignore")
    def cumulative_hazard(self, t: Values, /, *theta: Values) -> Values:
        """−log P(t), for any age from 0 to infinity."""
        return _with_ends(t, -self.log_survival(np.asarray(t, float), *theta), 0.0, np.inf)

    @np.errstate(all="ignore")
    def hazard(self, t: Values, /, *theta: Values) -> Values:
        ages = np.asarray(t, float)
        return np.exp(self.log_density(ages, *theta) - self.log_survival(ages, *theta))

    @np.errstate(all="ignore")
    def quantile(self, share_failed: Values, /, *theta: Values) -> Values:
        log_p = np.log1p(-np.asarray(share_failed, float))
        return _with_ends(-log_p, self.inverse_log_survival(log_p, *theta), 0.0, np.inf)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...], /, *theta: Values) -> Values:
        return self.quantile(rng.random(size), *theta)


def _with_ends(t: Values, values: Values, at_zero: float, at_infinity: float) -> Values:
    return np.where(np.less_equal(t, 0), at_zero, np.where(np.equal(t, np.inf), at_infinity, values))[()]


def split_scale(model: Model, theta: Sequence[Values]) -> tuple[Values, tuple[Values, ...]]:
    """A unit of time, and the parameters in that unit. Laws that differ only in scale share the second."""
    timed = [parameter.scales_time for parameter in model.parameters]
    scale = theta[timed.index(True)] if any(timed) else 1.0
    return scale, tuple(value / scale if scales else value for value, scales in zip(theta, timed, strict=True))


@np.errstate(all="ignore")
def invert(model: Model, log_p: Values, theta: Sequence[Values], near: Values) -> Values:
    """Solve log P(t) = `log_p` from the age `near`. The log of the cumulative hazard is nearly straight in log t."""
    target = np.log(-log_p)

    def excess(x: Floats) -> tuple[Values, Values]:
        t = near * np.exp(x)
        log_survival, slope = model.log_survival_and_slope(t, *theta)
        return np.log(-log_survival) - target, slope / log_survival

    # From a good start Newton's method alone arrives in a few steps, at a third of the cost of a guarded search.
    x: Values = 0.0
    for _ in range(_FREE_STEPS):
        gap, slope = excess(x)
        x, worst = x - gap / slope, np.abs(gap).max(initial=0)
        if worst < 1e-8:
            return near * np.exp(x)
        if not worst < 1:
            break
    start = np.where(np.isfinite(target), np.zeros(np.broadcast(log_p, near, *theta).shape), np.nan)
    return near * np.exp(find_root(excess, start, within=1e-8))


def _integrate(model: Model, thetas: Floats) -> Floats:
    theta = [column[:, None] for column in thetas.T]
    ages = np.log(np.clip(model.inverse_log_survival(-_MEAN_HAZARDS, *theta), 1e-300, 1e300))
    # Young ages add little, but a law with weight near age 0 would leave them all to one wide piece.
    young = ages[:, [np.searchsorted(_MEAN_HAZARDS, 1)]] - np.array([30, 20, 14, 10, 7, 5, 3])
    ages = np.sort(np.hstack([np.maximum(ages, young[:, :1]), young]))
    half = np.diff(ages)[..., None] / 2
    x = ages[:, :-1, None] + half * (1 + _NODES)
    log_p = model.log_survival(np.exp(x), *(column[..., None] for column in theta))
    pieces = (half * np.exp(x + log_p)) @ _WEIGHTS
    total = np.exp(ages[:, 0]) + pieces.sum(axis=1)
    beyond = np.exp(ages[:, -1] + model.log_survival(np.exp(ages[:, -1:]), *theta)[:, 0])
    return np.where(beyond < 1e-7 * total, total, np.inf)
