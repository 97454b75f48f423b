"""A law fitted to data. Every assessment, study and plot gets its estimates, bounds and checks from here."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.core.at_ages import working_values
from dstu.core.lives import Lives, Totals
from dstu.core.parameter import Domain
from dstu.core.peers import Peer
from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Estimate, Request, Side
from dstu.drawing.band import LimitsAtAges
from dstu.drawing.kinds import picture_of
from dstu.drawing.picture import Output
from dstu.drawing.scene import Scene
from dstu.drawing.steps import MOST_ROWS, condensed
from dstu.inference.any_law import OWN_LAW_ONLY, AnyLawBounds, rests_on_the_law
from dstu.inference.bounded import Answer, Bounded
from dstu.inference.cautions import cautions, large_errors
from dstu.inference.cross_check import NO_METHOD, NOT_CHECKED, with_comparison
from dstu.inference.estimands import Estimand, OwnFunction, asked_for
from dstu.inference.estimated_nu import beside_the_range
from dstu.inference.extrapolation import extrapolation, under_every_law
from dstu.inference.figures import both_limits, figures
from dstu.inference.learnt import against_the_entry
from dstu.inference.limits import limits_by
from dstu.inference.plugin_checks import check_estimate, check_law
from dstu.inference.present_ages import at_present_ages
from dstu.inference.resolving import Posed, plugin_keys, pose
from dstu.inference.selection import choose_any_law, choose_bounds, choose_cross_check, choose_estimator
from dstu.inference.steps import work_indicators
from dstu.messages.errors import InputError, as_clause, words
from dstu.messages.notes import Log, Note, blocking, by_severity, plain
from dstu.numerics.arrays import Floats, Values
from dstu.options import values as read
from dstu.options.settings import ANY_LAW, OWN_LAW, Settings
from dstu.provenance.method import method as method_in_force
from dstu.results.assessment import Assessment
from dstu.results.figures import Figures
from dstu.results.verdict import verdict
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import Kind, registry

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STAND_IN = Note("estimator-stand-in", "The estimator is {key}, in place of {asked}, which cannot take these data.")


BOUNDS = Note("bounds", "The bounds are {key}: {title}. Each is one-sided, at {confidence:percent}.")
_SAME = 0.02
"""A refit's figures may differ from stored ones by this share: a simulation's last digit can move them."""


class Fit:
    """A fitted law that can be asked for any quantity with its bounds, and drawn. `dstu.fit` makes one from a file.

    Args:
        data: `Lives`, `Totals`, or whatever `kind` takes. Data that dstu has `Posed` already bring their own settings.
        settings: The law, what is known of it, and the methods.
        warnings: Those from reading or deriving the data.
        kind: The subclass of `Problem` for any other data.
        by_likelihood: Pass over the standard's formulas wherever the likelihood can serve.

    Attributes:
        settings: The settings, with every default filled in.
        problem: The problem as it was solved.
        posed: The problem as it was put, before the estimator held any parameter that it could not estimate.
        values: The estimate of every parameter in order, or None where the data allow only bounds.
        reasons: The data in words, then why this plan, estimator and ν.
        origins: Those of the reasons that say where each held value came from.

    Example:
        >>> fit = dstu.fit("motors.csv", equipment="motor")
        >>> life = fit.gamma_life(0.95)
        >>> life.lower < life.estimate < life.upper
        True
        >>> round(fit.quantity(lambda mu, nu: mu / 8760, "mean life in years").estimate)
        4
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        data: Any,
        settings: Settings,
        warnings: Iterable[Note] = (),
        *,
        kind: type[Problem] | None = None,
        by_likelihood: bool = False,
    ) -> None:
        # Many groups are posed first, so that their estimates can share their work.
        self.posed, known, settings, reasons = data if isinstance(data, Posed) else pose(data, settings, kind)
        self.settings, self._log = settings, Log(warnings=[*registry().failures, *warnings])
        with self._blaming():
            estimator, why = choose_estimator(self.posed, settings.estimator, by_likelihood)
            self._estimate = estimate = estimator.estimate(self.posed, self._log)
            check_estimate(estimator.key, estimate)
            self.problem, self.values = estimate.problem, estimate.values
            if self.values is not None and isinstance(lives := self.posed.data, Lives):
                check_law(self.problem.model, self.values[: len(self.problem.model.parameters)], lives)
            self._method = choose_bounds(self.problem, settings.bounds, by_likelihood)
        _check_beliefs(self._method, settings)
        self.estimator = estimate.estimator or estimator.key
        reasons.step(STAND_IN(key=self.estimator, asked=estimator.key) if estimate.estimator else why)
        origins = known.explain(self.problem, self.estimates)
        self.reasons, self.origins = [*reasons.steps, *origins.steps], origins.steps
        self._log.warn(*reasons.warnings, *origins.warnings)
        if not self.problem.has_estimate:
            self.values, self._estimate = None, replace(estimate, values=None)
        self._requests: dict[str, Request] = {}
        if settings.rely_on == ANY_LAW and (cause := self._any_law.failure):
            raise InputError("--rely-on any-law does not suit these data: {cause}. Leave it out.", cause=cause)

    @cached_property
    def _any_law(self) -> AnyLawBounds:
        method = self._method if self._method.spans_laws else choose_any_law()
        return AnyLawBounds(method, self._request(Log(), is_check=True))

    @property
    def _relied_on(self) -> AnyLawBounds | None:
        return self._any_law if self.settings.rely_on == ANY_LAW or self._method.spans_laws else None

    @property
    def spans_laws(self) -> bool:
        """Whether it relies on the any-law bounds."""
        return self._relied_on is not None

    @property
    def plausible(self) -> list[Problem]:
        """The problem under each law that its bounds allow for, the best first. Empty if they assume no law."""
        return self._relied_on.plausible if self._relied_on else [self.problem]

    @cached_property
    def _checks(self) -> list[Note]:
        with self._blaming(), np.errstate(all="ignore"):
            return [*self.problem.checks(self.settings.unit), *against_the_entry(self.problem)]

    @property
    def sets_law_aside(self) -> bool:
        """Whether its own law fits badly, and it relies on bounds that do not assume that law."""
        return self._relied_on is not None and blocking(self._checks)

    @property
    def estimates(self) -> dict[str, float]:
        """The estimate of each parameter, by name. Empty where the data allow only bounds."""
        return {
            each.name: float(value) for each, value in zip(self.problem.parameters, self.values or (), strict=False)
        }

    @cached_property
    def warnings(self) -> list[Note]:
        """What the checks of fit found, and all else that holds whatever is asked of it."""
        checks = self._checks
        if (spanning := self._relied_on) is None:
            return [*checks, *self._log.warnings]
        with self._blaming(), np.errstate(all="ignore"):
            # Its bounds do not rest on this law, and they say for themselves if nothing stands.
            said = [*spanning.log.warnings, *(spanning.better_law(self.settings) if blocking(checks) else ())]
            checks = [
                replace(each, severity="limits") if each.severity == "blocks" and spanning.stands else each
                for each in checks
            ]
            return [*checks, *said, *self._log.warnings]

    @property
    def blocked(self) -> bool:
        """Whether the data contradict the model."""
        return blocking(self.warnings)

    @property
    def log_likelihood(self) -> float | None:
        if self.values is None or self.problem.no_likelihood:
            return None
        with self._blaming():
            value: float | None = plain(self._estimate.jointly(_log_likelihoods, "log-likelihood"))
        return value

    def mean_life(self) -> Answer:
        return self.answer(Estimand.mean_life())

    def gamma_life(self, gamma: float | str) -> Answer:
        """The age that the share `gamma` of units reach."""
        return self.answer(Estimand.gamma_life(read.probability(gamma, "gamma")))

    def reliability(self, time: float, duration: float | None = None) -> Answer:
        """The chance of lasting to the age `time`; or, from that age, `duration` more."""
        if duration is None:
            return self.answer(Estimand.reliability(read.positive(time, "time")))
        ((time, duration),) = Settings.of(interval=[(time, duration)]).interval or ()
        return self.answer(Estimand.interval_reliability(time, duration))

    def quantity(self, function: Callable[..., Values], name: str = "quantity", domain: Domain = "positive") -> Answer:
        """Any `function` of the parameters, which it gets in order, as arrays. `domain` may be `share` or `real`."""
        own = OwnFunction(function, [each.name for each in self.problem.parameters], domain)
        estimand = Estimand.of(name, own, domain)
        if self.values is not None and np.isnan(self.estimate([estimand])[0]):
            raise InputError(
                "The function gives no {domain} value at the estimate. Check it, or give another --domain.",
                domain=domain,
            )
        answer = self.answer(estimand)
        # A search stops at the edge of the domain, which would pass for a bound.
        return self.answer(Estimand.of(name, own, "real")) if own.left_domain else answer

    def answer(self, estimand: Estimand) -> Answer:
        """One estimand, with the bounds that would decide in an assessment of it."""
        result = self._assessed([estimand], 0)
        alone = [OWN_LAW_ONLY(model=result.model)] if self._relied_on and not estimand.is_of_law else []
        return Answer(**vars(result.stated), confidence=self.settings.confidence, warnings=[*alone, *result.warnings])

    @np.errstate(all="ignore")
    def bound(self, estimands: Sequence[Estimand] | None = None) -> Bounded:
        """The parameters and `estimands`, with both bounds by each method. By default, the settings' indicators."""
        asked, log = asked_for(self.settings)[0] if estimands is None else estimands, Log()
        # A request of its own, so that an answer never depends on what was asked before.
        request, check = self._request(log), None
        with self._blaming():
            own = self._any_law.request if self._method.spans_laws else request
            ends = both_limits(self._method, own, asked, self.settings)
            found = figures(self._method, own, asked, self.settings, is_main=True, known=ends)
            if self.problem.standard_applies:
                work_indicators(found, request, self.settings)
            known = ends if self._method.spans_laws else None
            relied_on = self._relied_on.figures(asked, self.settings, known) if self._relied_on else None
            for step in self._relied_on.log.steps if self._relied_on else ():
                log.step(step)
            for method in self._methods(log)[1:]:
                with self._as_a_check(log):
                    check = figures(method, replace(request, beliefs={}), asked, self.settings)
            shown = [found, check] if check else [found]
            beyond = None if self.sets_law_aside else extrapolation(self._estimate, asked, shown, self.settings)
            never_failing = self._never_failing()
        read_off = [*filter(None, [beyond]), *cautions(found, check, self.settings.confidence, never_failing)]
        return Bounded(found, check, log.steps, log.warnings, read_off, relied_on)

    def _never_failing(self) -> float:
        """The share of units that never fail. With no estimate it is a held one, which any guess has."""
        problem = self.problem
        theta = problem.values(problem.starts[0]) if self.values is None else self.values
        return float(problem.model.never_failing(*theta[: len(problem.model.parameters)]))

    @np.errstate(all="ignore")
    def estimate(self, estimands: Sequence[Estimand]) -> Floats:
        """The estimates for one unit, as an array. NaN where the data allow only bounds."""
        if self.values is None:
            return np.full(len(estimands), np.nan)
        quantities, point = [each.quantity(self.problem) for each in estimands], self.problem.point(self.values)
        with self._blaming():
            found = zip(quantities, working_values(quantities, point[None]), strict=True)
            return np.array([each.natural(value) for each, value in found], float)

    def limits(self, estimands: Sequence[Estimand], side: Side, log: Log, working: bool = False) -> Floats:
        """One bound of many estimands for one unit, as an array: the wider of the method's and the cross-check's.

        Where the settings rely on any law, it is that bound. Calls share their simulations.
        Warnings go to `log`. `working` leaves the bounds on their working scale.
        """
        return self._limits(self._relied_on, estimands, side, log, working)

    @np.errstate(all="ignore")
    def _limits(
        self, spanning: AnyLawBounds | None, estimands: Sequence[Estimand], side: Side, log: Log, working: bool
    ) -> Floats:
        quantities, found = [each.quantity(self.problem) for each in estimands], list[Floats]()
        with self._blaming():
            if spanning:
                found.append(side * limits_by(spanning.method, spanning.request, quantities, side))
            for method in () if spanning else self._methods(log):
                is_check = method is not self._method
                request = self._requests.setdefault(method.key, self._request(Log(), is_check))
                with self._as_a_check(log) if is_check else nullcontext():
                    found.append(side * limits_by(method, request, quantities, side))
                log.warn(*request.log.warnings)
        widest: Floats = side * np.max(found, axis=0)
        return (
            widest if working else np.array([each.natural(end) for each, end in zip(quantities, widest, strict=True)])
        )

    @np.errstate(all="ignore")
    def under_any_law(self, estimand: Estimand, lower: float) -> tuple[float | None, list[Note]]:
        """An estimand's any-law lower bound, and warnings if the stated `lower` rests on the law, or the law misfits.

        There is none under `no_check`, where the settings rely on it already, or where the data give none.
        """
        if self.settings.no_check or self._relied_on or not (spanning := self._any_law).stands:
            return None, []
        with self._blaming():
            found = spanning.lower(estimand, self.settings.unit)
            if self.blocked:
                return found.lower or 0.0, [*spanning.log.warnings, *spanning.better_law(self.settings)]
        return found.lower or 0.0, list(rests_on_the_law(self.problem.model.key, replace(found, lower=lower), found))

    @cached_property
    def assessment(self) -> Assessment:
        """The summary that `dstu.assess` gives, for the indicators and the requirement of its settings."""
        result, lives = self._assessed(*asked_for(self.settings)), self.problem.data
        # Release 1 judged every unit as new.
        if isinstance(lives, Lives) and len(lives.kept_ages) and method_in_force().version > 1:
            result = at_present_ages(result, lives, lambda estimand: self._assessed([estimand], 0))
        return replace(result, verdict=verdict(result, self.settings.require)) if self.settings.require else result

    def _assessed(self, asked: list[Estimand], lead: int) -> Assessment:
        result = self._under_own_law(asked, lead)
        if not self.settings.no_check and self.problem.standard_applies:
            result = self._with_fewer_assumptions(result, asked)
        return with_comparison(replace(under_every_law(result), plugins=self._plugins(result)))

    def _plugins(self, result: Assessment) -> list[dict[str, str]]:
        problem, spanning = self.problem, self._any_law.method if self._relied_on or result.any_law_decides else None
        used: list[tuple[Kind, str]] = [("model", key) for key in problem.model.key.replace(":", ",").split(",")]
        used += [("plan", problem.plan.key)] if problem.plan else []
        used += [("estimator", self.estimator)]
        used += [("bounds", each.bounds) for each in (result, result.cross_check) if each]
        used += [("bounds", spanning.key)] if spanning else []
        return [registry().find(kind, key).to_dict() for kind, key in dict.fromkeys(used)]

    def _under_own_law(self, asked: list[Estimand], lead: int) -> Assessment:
        settings, problem, method = self.settings, self.problem, self._method
        bounded, (units, failures) = self.bound(asked), problem.counts
        found, check = bounded.figures, bounded.cross_check
        chosen = BOUNDS(key=method.key, title=method.title, confidence=settings.confidence)
        # The standard's limit on the relative error is for the indicators that it defines.
        errors = large_errors(found) if problem.standard_applies else ()
        return Assessment(
            **vars(found),
            model=problem.model.key,
            plan=problem.plan.key if problem.plan else None,
            estimator=self.estimator,
            confidence=settings.confidence,
            units=units,
            failures=failures,
            log_likelihood=self.log_likelihood,
            unit=settings.unit,
            series=settings.series,
            seed=settings.seed,
            cross_check=check,
            holds_level=method.holds_level,
            is_standard=method.follows_standard,
            rely_on=ANY_LAW if self._relied_on else OWN_LAW,
            any_law=bounded.relied_on if self._relied_on and self._relied_on.stands else None,
            lead_index=lead,
            reasons=[*self.reasons, chosen],
            steps=[*self._log.steps, *bounded.steps],
            warnings=by_severity([*self.warnings, *bounded.warnings, *errors]),
            plugins=[],
            total_time=problem.data.total_time if isinstance(problem.data, Totals) else None,
            oldest=problem.oldest,
        )

    def _with_fewer_assumptions(self, result: Assessment, asked: list[Estimand]) -> Assessment:
        """With the bounds under any law, and those with ν in its range."""
        settings, lead = self.settings, result.lead_index
        with self._blaming(), np.errstate(all="ignore"):
            # A warning that blocks and is no check of fit, such as a plugin's, holds under any law.
            if not self._relied_on and asked[lead].is_of_law and not blocking(self._log.warnings):
                result = self._any_law.beside(result, asked, settings)
            return beside_the_range(result, self._request(Log(), result.decider is not result), asked, settings)

    def plot(self, kind: str = "survival", *, ax: "Axes | None" = None, output: Output = None) -> "Axes":
        """Draw `survival`, `paper`, `hazard` or `timeline`, on `ax` or a new figure, and to the file `output`."""
        return picture_of(kind, self.scene()).draw(ax, output)

    def scene(self, stated: Assessment | None = None) -> Scene:
        """What its pictures are drawn from. With a `stated` result, there is a band only if this fit bears that out."""
        result, lives = stated or self.assessment, self.problem.data
        limits = (partial(self._limits_at_ages, result, of) for of in (Estimand.reliability, Estimand.failure_rate))
        return Scene(lives if isinstance(lives, Lives) else None, result, *limits)

    def _limits_at_ages(self, stated: Assessment, of: Callable[[float], Estimand], ages: Floats) -> LimitsAtAges | None:
        lives = self.problem.data
        pooled = isinstance(lives, Lives) and len(lives) > MOST_ROWS and not lives.repaired
        fit = Fit(condensed(lives), self.settings) if pooled else self
        if stated is not vars(fit).get("assessment") and not _bears_out(fit, stated):
            return None
        spanning = fit._any_law if stated.any_law_decides else None
        if spanning and not (spanning.stands and bool(spanning.plausible) != stated.assumes_no_law):
            return None
        limits = partial(fit._limits, spanning, list(map(of, ages.tolist())), log=Log(), working=True)
        # With no failure an upper bound is only a convention.
        return LimitsAtAges(limits(Side.LOWER), limits(Side.UPPER) if stated.failures else ages * np.inf, pooled)

    def _request(self, log: Log, is_check: bool = False) -> Request:
        beliefs, laws = {} if is_check else self.settings.prior or {}, registry().own_laws()
        # Release 1 calibrated a rejected law like any other, and its results must replay.
        rejected = blocking(self._checks) if method_in_force().version > 1 else None
        return Request(self._estimate, self.settings.seed, log, beliefs, posed=self.posed, laws=laws, rejected=rejected)

    def _methods(self, log: Log) -> list[BoundMethod]:
        """Its own method, then the cross-check's if one is wanted and can be had."""
        if self.settings.no_check or self._method.holds_level:
            return [self._method]
        check = choose_cross_check()
        if check is not None and (objection := check.objection(self.problem)) is None:
            return [self._method, check]
        log.warn(NOT_CHECKED(bounds=self._method.key, cause=NO_METHOD if check is None else words(objection or "")))
        return [self._method]

    @contextmanager
    def _as_a_check(self, log: Log) -> Iterator[None]:
        """A cross-check that fails is a warning, and the answer stands."""
        try:
            yield
        except InputError as error:
            log.warn(NOT_CHECKED(bounds=self._method.key, cause=as_clause(error)))

    def _blaming(self) -> AbstractContextManager[None]:
        return blaming_plugins(plugin_keys(self.settings))

    def __getstate__(self) -> dict[str, Any]:
        # Simulations under way hold functions, and are made again from the seed.
        return {name: each for name, each in vars(self).items() if name != "_any_law"} | {"_requests": {}}

    def __repr__(self) -> str:
        return str(self.assessment)

    def _repr_html_(self) -> str:
        return self.assessment._repr_html_()


def shared_by(fits: Iterable[Fit]) -> list[Peer]:
    """The parts of some fits that can share their work."""
    return [each for fit in fits for each in (fit.problem, fit._estimate)]


def _log_likelihoods(estimates: Sequence[Estimate]) -> list[float]:
    problems = [each.problem for each in estimates]
    first, top = problems[0], vars(problems[0]).get("maximum")
    points = first.point(np.array([each.values for each in estimates], float).T).T
    if len(problems) > 1:
        return list(first.stacked(problems).slopes(points, np.arange(len(points))).value.tolist())
    at_top = top is not None and np.abs(top.point - points).max() < 1e-14
    return [top.value if top is not None and at_top else float(first.log_likelihood(points)[0])]


def _check_beliefs(method: BoundMethod, settings: Settings) -> None:
    if settings.prior and not method.takes_beliefs:
        takers = [each.key for each in registry().defaults("bounds") if each.takes_beliefs]
        raise InputError(
            "The {key} bounds use no --prior. Leave it out, or add --bounds {takers:or}.", key=method.key, takers=takers
        )


def _bears_out(fit: Fit, stated: Assessment) -> bool:
    """Whether it has the stated estimates, and the stated lower bounds of the leading indicator."""
    lead = stated.lead
    again = fit.bound([getattr(Estimand, lead.name)(**lead.arguments)])

    def telling(found: Figures, check: Figures | None, index: int) -> list[float | None]:
        lowers = [each.indicators[index].lower for each in (found, check) if each]
        if lead.is_probability:
            lowers = [each and min(each, 1 - each) for each in lowers]
        return [*(each.estimate for each in found.parameters.values()), *lowers]

    now, then = telling(again.figures, again.cross_check, 0), telling(stated, stated.cross_check, stated.lead_index)
    return (fit.problem.model.key, fit.problem.counts[1], len(now)) == (
        stated.model,
        stated.failures,
        len(then),
    ) and all(
        not old or math.isclose(new or 0, old, rel_tol=_SAME, abs_tol=1e-14) for new, old in zip(now, then, strict=True)
    )
