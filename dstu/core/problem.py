"""The protocol of a kind of data: what estimators, bound methods and checks work on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from dstu.core.model import Model
from dstu.core.outcomes import Outcomes, broken, misfit
from dstu.core.parameter import Parameter, Prior
from dstu.core.peers import Peer
from dstu.core.plan import Plan
from dstu.core.samples import Samples
from dstu.core.stack import Stack
from dstu.messages.notes import Note, plain
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.numerics.derivatives import Slopes
from dstu.numerics.draws import generator
from dstu.numerics.newton import Optimum, maximise

FEW_FAILURES = 6
"""With no more failures than this, the standard takes ν from the catalogue."""

Simulator = Callable[[Floats], Samples]
"""From a point to samples simulated there, with the same random numbers at nearby points."""

ScoreTest = Callable[[Floats, int], tuple[float, Floats]]
"""From a point and a parameter to the score of the data and the scores of simulated data."""

SCHEME = Note("scheme", "Simulations repeat the same observations, with other outcomes.")


class ScoreLaw(Protocol):
    """The distribution of the score under a scheme, worked out with no random numbers."""

    @property
    def note(self) -> Note:
        """The scheme in words."""

    @classmethod
    def tails(
        cls, laws: Sequence[Self], starts: Floats, owners: Ints, within: float
    ) -> Callable[[Floats, Ints], Floats]:
        """For like problems with one parameter free: the chance of a score as high as the data's, `within` an error.

        Each row of `starts` is a point of the problem that `owners` gives. The function takes other values of the free
        parameter, and the rows that they are for. It gives NaN where only a simulation can tell.
        """

    def covariances(self, point: Floats) -> Callable[[Floats], Floats] | None:
        """How the score at `point` covaries there with the log-likelihood and the score at other points.

        The function takes those (n, p), and gives (n, k, 1 + k). With None, only a simulation can tell.
        """


class Maximum(NamedTuple):
    """The likelihood's maximum: its point on the working scale, its value and its Hessian in the free parameters."""

    point: Floats
    value: float
    hessian: Floats


@dataclass(frozen=True, eq=False)
class Problem(Peer, ABC):
    """Data under a law. Each parameter is free, or held at a prior that is one value or a range.

    A *point* is an array of all the parameters on their working scale (see `Parameter.working`).

    A new kind of data is a subclass. It gives `sample_size` and `guesses`, and either `outcomes`, `log_chances` and
    `draw`, or for speed its own `slopes` and `simulator`. `dstu.fit(data, kind=TheSubclass)` builds it.

    Example:
        >>> from dstu.plugin import Problem
        >>> class Complete(Problem):
        ...     sample_size = property(lambda self: len(self.data))
        ...     outcomes = property(lambda self: np.asarray(self.data))
        ...     def guesses(self):
        ...         return [self.model.guess(np.median(self.data), 0.5)]
        ...     def log_chances(self, outcomes, *theta):
        ...         return self.model.log_density(outcomes, *theta)
        ...     def draw(self, rng, size, *theta):
        ...         return self.model.sample(rng, (size, len(self.data)), *theta)
        >>> round(dstu.fit([2, 3, 7], kind=Complete, model="exponential").mean_life().estimate, 3)
        4.0
    """

    model: Model
    data: Any
    plan: Plan | None
    """How lives or totals were observed. Other kinds of data have none."""
    priors: Mapping[str, Prior]
    """What is known beforehand. A free parameter may have a prior too, to fall back on."""
    free: tuple[int, ...]
    confidence: float = 0.9
    """The one-sided level that was asked for. With no failure, even the standard's estimate depends on it."""

    standard_applies: ClassVar[bool] = False
    """Whether the standard's own estimators and bounds are for this kind of data."""
    takes_any_law: ClassVar[bool] = True
    """Whether the same data make a problem under any other law."""

    # What a kind of data must give.

    @property
    def sample_size(self) -> int:
        """How many events tell of the parameters, such as failures. At 0 the likelihood has no maximum."""
        return int(self.data.failures)

    @abstractmethod
    def guesses(self) -> Sequence[Sequence[float]]:
        """Values of every parameter, to start a search from."""

    @property
    def outcomes(self) -> Floats:
        """What was left to chance, one number for each of m independent observations."""
        raise NotImplementedError(f"{type(self).__name__} needs outcomes, or its own slopes and simulator")

    def log_chances(self, outcomes: Floats, /, *theta: Values) -> Values:
        """Each observation's log-likelihood. `outcomes` (..., m) and the parameters (..., 1) broadcast."""
        raise NotImplementedError(f"{type(self).__name__} needs log_chances, or its own slopes and simulator")

    def draw(self, rng: np.random.Generator, size: int, /, *theta: Values) -> Floats:
        """`size` samples (size, m) of what the outcomes might have been."""
        raise NotImplementedError(f"{type(self).__name__} needs draw, or its own simulator")

    # What it may give.

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        """The log-likelihood at `points` (n, p), with derivatives in the free parameters up to `order`."""
        return Outcomes(self.parameters, self.log_chances, self.outcomes[None]).slopes(points, self.free, order)

    def simulator(self, seed: int, size: int) -> Simulator:
        """Simulates the same scheme of observation `size` times."""
        return lambda point: Outcomes(self.parameters, self.log_chances, self._drawn(generator(seed), size, point))

    def checks(self, unit: str) -> Iterable[Note]:
        """Warnings where the data contradict the law. By default, the outcomes are set against simulated ones."""
        if type(self).draw is Problem.draw or (point := self.best_point) is None:
            return ()
        fitted = [*self.free, *([] if self.ranged is None else [self.ranged])]

        def scores(drawn: Floats) -> Floats:
            if not fitted:
                return drawn[:, :0]
            return Outcomes(self.parameters, self.log_chances, drawn).slopes(point[None], fitted, 1).gradient

        known = None if type(self).log_chances is Problem.log_chances else scores
        return misfit(self.outcomes, lambda rng, size: self._drawn(rng, size, point), self.model.key, known)

    def _drawn(self, rng: np.random.Generator, size: int, point: Floats) -> Floats:
        drawn, wanted = np.asarray(self.draw(rng, size, *self.values(point))), (size, len(self.outcomes))
        if drawn.shape != wanted:
            raise broken(self, "draw", f"the shape {drawn.shape}", f"(size, outcomes), which here is {wanted}")
        return drawn

    def describe(self, unit: str) -> Note | None:
        """The data in words, for the steps."""
        return None

    @property
    def parameters(self) -> Sequence[Parameter]:
        """The law's, then any that this kind of data adds."""
        return self.model.parameters

    @property
    def counts(self) -> tuple[int | None, int]:
        """The numbers of units and of failures that a result states."""
        return getattr(self.data, "units", None), getattr(self.data, "failures", self.sample_size)

    @property
    def oldest(self) -> float | None:
        """The greatest age that the data speak of. An answer far beyond it gets a warning."""
        return None

    @property
    def tells_nu(self) -> bool:
        """Whether the data are enough to estimate ν. If not, it is held at its prior."""
        return self.sample_size > FEW_FAILURES

    @property
    def takes_general_nu(self) -> bool:
        """Whether the catalogue's general range of ν applies when the user gives none."""
        return True

    def narrowed(self) -> Self:
        """The problem to solve, once the settings have had their say. It may hold more parameters, in a range."""
        return self

    @property
    def scheme_note(self) -> Note:
        """What the simulator takes the scheme to have been."""
        return SCHEME

    @property
    def no_likelihood(self) -> str | None:
        """Why these data have no likelihood, if so."""
        return None

    @property
    def pivotal(self) -> bool:
        """Whether the scheme has no fixed age in it, so that simulations at one scale serve for every scale."""
        return False

    @property
    def has_estimate(self) -> bool:
        """False if its `maximum` only stands for the top of a ridge on which the law moves. A fit then gives bounds."""
        return True

    def calibration(self, quantity: Any, side: Any, /) -> "tuple[Problem, float] | None":
        """Where theory calibrates a bound of a `Quantity`: the problem whose profile to follow, and its signed root.

        The root is infinite if that `Side` has no bound. With None, the calibrated method simulates.
        """
        return None

    @property
    def score_law(self) -> ScoreLaw | None:
        """What stands in for simulation, where the scheme allows."""
        return None

    @classmethod
    def stacked(cls, problems: Sequence[Self]) -> Stack:
        """The likelihoods of problems of one `likeness`, to be worked out together."""
        (problem,) = problems
        return Stack(problem)

    # What it gets.

    @property
    def failures(self) -> int:
        """`sample_size`, by the name that methods written for lives use."""
        return self.sample_size

    def is_free(self, name: str) -> bool:
        return any(self.parameters[index].name == name for index in self.free)

    def values(self, points: Floats) -> list[Values]:
        """The parameters' own values at `points` (..., p), ready to pass to the model."""
        return [parameter.natural(points[..., index]) for index, parameter in enumerate(self.parameters)]

    def point(self, values: Sequence[float] | Floats) -> Floats:
        return np.array([each.working(value) for each, value in zip(self.parameters, values, strict=True)], float)

    def log_likelihood(self, points: Floats) -> Floats:
        """The log-likelihood at `points` (..., p)."""
        return self.slopes(points.reshape(-1, points.shape[-1])).value.reshape(points.shape[:-1])

    def holding(self, name: str, prior: Prior | None = None) -> Self:
        """This problem with one parameter held, at its own prior unless another is given."""
        if prior is None and not self.is_free(name):
            return self
        free = tuple(index for index in self.free if self.parameters[index].name != name)
        return replace(self, priors={**self.priors, name: prior or self.priors[name]}, free=free)

    @cached_property
    def starts(self) -> Floats:
        guesses, names = self.guesses(), [each.name for each in self.parameters]
        if not len(guesses) or any(np.shape(each) != (len(names),) for each in guesses):
            wanted = f"a list of guesses, each with a value for every parameter: {', '.join(names)}"
            raise broken(self, "guesses", f"{plain(guesses)!r:.80}", wanted)
        return self.as_starts(guesses)

    def as_starts(self, guesses: Sequence[Sequence[float]]) -> Floats:
        """The guesses as points, with each held parameter at its prior."""
        points = self.point(np.array(guesses, float).T).T.copy()
        for index, parameter in enumerate(self.parameters):
            if index not in self.free:
                points[:, index] = parameter.working(self.priors[parameter.name].value)
        return points

    @cached_property
    def ranged(self) -> int | None:
        """The held parameter that is known only as a range, if there is one."""
        held = (index for index in range(len(self.parameters)) if index not in self.free)
        return next((index for index in held if self.priors[self.parameters[index].name].ranged), None)

    def across_range(self, point: Floats, nodes: int) -> Floats:
        """`point` at `nodes` values across the ranged parameter's range, or alone if there is none."""
        if self.ranged is None:
            return point[None].copy()
        parameter = self.parameters[self.ranged]
        prior = self.priors[parameter.name]
        points = np.tile(point, (nodes, 1))
        points[:, self.ranged] = np.linspace(parameter.working(prior.low), parameter.working(prior.high), nodes)
        return points

    def climb(self, starts: Floats) -> Optimum:
        """Maximise the likelihood over the free parameters, from each of `starts` (n, p)."""
        if not self.free:
            values = self.log_likelihood(starts)
            return Optimum(starts, values, np.zeros((len(starts), 0, 0)), np.isfinite(values))
        return maximise(lambda points, _: self.slopes(points, 2), starts, self.free)

    @cached_property
    def maximum(self) -> Maximum | None:
        """The maximum of the likelihood, or None if it has none at finite parameters."""
        if self.no_likelihood or (self.free and not self.sample_size):
            return None
        return self.jointly(_maxima, "maximum")

    def pooled(self) -> Self:
        """Nearly the same problem, with far fewer rows if it has very many. Simulation needs no more exactness."""
        return self

    def roughly(self) -> Self:
        """The same problem, with a likelihood that is nearly the same and far cheaper if the data are very many."""
        return self

    def remember(self, maximum: Maximum) -> None:
        """Take a maximum that was found elsewhere, among those of many problems."""
        vars(self)["maximum"] = maximum

    def score_test(self, seed: int, size: int) -> ScoreTest:
        simulate = self.simulator(seed, size)

        def scores(point: Floats, parameter: int) -> tuple[float, Floats]:
            observed = self.slopes(point[None], 1).gradient[0, self.free.index(parameter)]
            return observed, simulate(point).slopes(point[None], [parameter], 1).gradient[:, 0]

        return scores

    @property
    def values_at_maximum(self) -> list[float] | None:
        return None if self.maximum is None else [float(each) for each in self.values(self.maximum.point)]

    @cached_property
    def best_point(self) -> Floats | None:
        """The maximum, with a parameter that is known as a range at its best value there. Checks of fit use it."""
        problem = self
        if self.maximum is None:
            nus = [each.name for each in self.parameters if each.takes_prior and each.name in self.priors]
            problem = self.holding(nus[0]) if nus else self
        if problem.maximum is None or problem.ranged is None:
            return None if problem.maximum is None else problem.maximum.point
        return problem.jointly(_best_in_range, "best in range")


def _best(optima: Optimum) -> Maximum | None:
    best = int(np.where(optima.found, optima.value, -np.inf).argmax()) if len(optima.value) > 1 else 0
    # A search that found no optimum and yet ended higher shows that the best optimum is only a local one.
    if not optima.found[best] or optima.value.max() > optima.value[best] + 1e-7:
        return None
    return Maximum(optima.point[best], float(optima.value[best]), optima.hessian[best])


def _maxima(problems: Sequence[Problem]) -> list[Maximum | None]:
    starts = [each.starts for each in problems]
    counts = list(map(len, starts))
    optima = problems[0].stacked(problems).climb(np.concatenate(starts), np.arange(len(starts)).repeat(counts))
    return [_best(optima.part(slice(*own))) for own in pairwise(accumulate(counts, initial=0))]


def _best_in_range(problems: Sequence[Problem]) -> list[Floats]:
    """A problem with no maximum gets its start, which is never used."""
    first, owners = problems[0], np.arange(len(problems))
    index = first.ranged
    assert index is not None
    free = tuple(sorted((*first.free, index)))
    released = first.stacked([replace(each, free=free) for each in problems])
    best = np.array([each.maximum.point if each.maximum else each.starts[0] for each in problems])
    values = np.array([each.maximum.value if each.maximum else np.inf for each in problems])
    middles, ends = best.copy(), best.copy()

    def rises(points: Floats) -> Values:
        return released.slopes(points, owners, 1).gradient[:, free.index(index)] > 0

    (low, high), upwards = first.across_range(best[0], 2)[:, index], rises(middles)
    ends[:, index] = np.where(upwards, high, low)
    end = first.stacked(problems).climb(ends, owners)
    better = end.found & (end.value > values)
    best[better], values[better] = end.point[better], end.value[better]
    # Where the slope changes sign on the way to that end, the optimum lies inside the range.
    if len(turns := np.flatnonzero(rises(end.point) != upwards)):
        inside = released.climb(middles[turns], turns)
        shapes = inside.point[:, index]
        better = inside.found & (low <= shapes) & (shapes <= high) & (inside.value > values[turns])
        best[turns[better]] = inside.point[better]
    return list(best)
