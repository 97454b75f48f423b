"""The protocols of an estimator and a bound method, and the values that pass between them."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol, runtime_checkable

from dstu.core.model import Model
from dstu.core.peers import Peer
from dstu.core.problem import Problem
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats, Values


@dataclass(frozen=True)
class Estimate(Peer):
    """An estimator's answer."""

    values: Sequence[float] | None
    """Every parameter in order, or None where the data allow bounds but no estimate."""
    problem: Problem
    """The problem as it was solved: a parameter that was not estimated after all is held in it."""
    estimator: str | None = None
    """The key of the estimator that stood in for the one that was asked, if one did."""

    @property
    def likeness(self) -> Hashable | None:
        return None if self.values is None else self.problem.likeness


@runtime_checkable
class Estimator(Protocol):
    """A way to estimate the free parameters of a problem.

    Example:
        >>> from dstu.plugin import Estimate, Estimator, Log
        >>> class FirstGuess(Estimator):
        ...     key = "first-guess"
        ...     def estimate(self, problem, log):
        ...         return Estimate(problem.values(problem.starts[0]), problem)
        >>> len(FirstGuess().estimate(dstu.fit("seals.csv").posed, Log()).values)
        2
    """

    key: str
    title: str = ""
    priority: int = 0
    follows_standard: bool = False
    """Whether it is a formula of the standard. Studies that rest on the likelihood pass over those."""
    maximises: bool = False
    """Whether its estimate is `Problem.maximum` wherever that exists, so that many groups can be fitted at once."""

    def objection(self, problem: Problem) -> str | None:
        """Why it cannot solve this problem, if so."""
        return problem.no_likelihood

    def recommends(self, problem: Problem) -> Note | None:
        """Why the rules choose it for this problem, if they do."""
        return None

    @abstractmethod
    def estimate(self, problem: Problem, log: Log) -> Estimate:
        """Every parameter in order, held ones too. Steps and warnings go to `log`."""


@dataclass(frozen=True)
class Quantity:
    """Any function of the parameters. A bound method sees it on an unbounded scale, and `natural` undoes that."""

    name: str
    working: Callable[[Floats], Values]
    """From points (..., p) to values (...), increasing with the quantity."""
    natural: Callable[[Values], Values]
    under: Callable[[Model, Sequence[Values]], Values] | None = None
    """Its working value under any law, from that law's parameters. None if it has a meaning under one law only."""
    from_age: float = 0.0
    """The age that the unit is known to have reached."""
    key: Hashable | None = None
    """The same for every quantity that is this very function, so that many problems can share the work on it."""
    rises_with_scale: bool = False
    """Whether it is known never to fall as a law's scale grows."""


class Side(IntEnum):
    LOWER = -1
    UPPER = 1


@dataclass(frozen=True)
class Request:
    """All that a bound method is given."""

    estimate: Estimate
    seed: int
    log: Log
    beliefs: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The user's `--prior`: for a parameter, the range that holds it with a chance of 90%."""
    memo: dict[Any, Any] = field(default_factory=dict)
    """Room for work that the two sides share."""
    lower_at: list[Sequence[float]] = field(default_factory=list)
    """A method may put here the parameters at which each quantity has its lower bound, so that the steps show them."""
    posed: Problem | None = None
    """The problem before the estimator held any parameter that it could not estimate."""
    laws: Mapping[str, Model] = field(default_factory=dict)
    """dstu's own laws, by key."""
    plausible: list[Problem] = field(default_factory=list)
    """A method that spans laws puts here the problem under each that the data allow, the best first."""
    rejected: bool | None = None
    """Whether the checks of fit reject the problem's law. None if they have not been run."""

    @property
    def problem(self) -> Problem:
        return self.estimate.problem

    @property
    def confidence(self) -> float:
        return self.problem.confidence


@runtime_checkable
class BoundMethod(Protocol):
    """A way to bound any function of the parameters.

    Example:
        >>> from dstu.plugin import BoundMethod, Estimand, Estimate, Log, Request, Side
        >>> class Halved(BoundMethod):
        ...     key = "halved"
        ...     def limits(self, request, quantities, side):
        ...         return [each.working(request.problem.maximum.point) + side * np.log(2) for each in quantities]
        >>> fit = dstu.fit("seals.csv")
        >>> request, mean = Request(Estimate(fit.values, fit.problem), 0, Log()), Estimand.mean_life()
        >>> (lower,) = Halved().limits(request, [mean.quantity(fit.problem)], Side.LOWER)
        >>> bool(np.isclose(np.exp(lower), fit.estimate([mean])[0] / 2))
        True
    """

    key: str
    title: str = ""
    priority: int = 0
    holds_level: bool = False
    """Whether its bounds hold at the stated level. Others are cross-checked by one that does."""
    follows_standard: bool = False
    """Whether it bounds units in series by the standard's shortcut, not by P(t)^n."""
    takes_beliefs: bool = False
    """Whether it uses `Request.beliefs`."""
    spans_laws: bool = False
    """Whether its bounds stand though the problem's own law is wrong. It gives its own warnings of misfit."""

    def objection(self, problem: Problem) -> str | None:
        """Why it cannot bound this problem, if so."""
        return problem.no_likelihood

    @abstractmethod
    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        """One one-sided bound for each quantity, on its working scale; infinite where the data give none."""

    def limits_of_many(
        self, problem: Problem, points: Floats, failures: Floats, quantities: Sequence[Quantity]
    ) -> Floats | None:
        """A shortcut for a method that needs only each estimate (n, p) and count of failures (n,).

        It gives the lower and upper limits (2, quantities, n) of n problems with the same free parameters as `problem`.
        """
        return None
