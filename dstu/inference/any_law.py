"""The bounds that hold whichever law is true, as a fit gets them, and what they say of the law's own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from dstu.core.model import Model
from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Request, Side
from dstu.inference.cross_check import is_worse
from dstu.inference.estimands import Estimand
from dstu.inference.extrapolation import options_for
from dstu.inference.figures import Limits, figures
from dstu.inference.limits import limits_by
from dstu.messages.errors import InputError, as_clause, words
from dstu.messages.notes import Log, Note, blocking, by_severity
from dstu.options.settings import Settings
from dstu.results.assessment import Assessment
from dstu.results.figures import Figures, Indicator
from dstu.results.wording import RESTS_ON_THE_LAW
from dstu.runtime.registry import Kind, registry

_MUCH_WORSE = 0.25

RESTS = Note(
    RESTS_ON_THE_LAW,
    "The data cannot tell the law {model} from others, under which they prove only {label} ≥ {bound}. To let that "
    "bound decide, give --rely-on any-law.",
    severity="limits",
)
OWN_LAW_ONLY = Note(
    "one-law-only",
    "A function of the parameters has a meaning under the law {model} alone, so its bounds assume it.",
    severity="limits",
)
ABSENT = Note("no-any-law-bound", "There are no any-law bounds: {cause}.")
BETTER_LAW = Note("better-law", "The law {best} fits best. To use it, give {options}.", severity="limits")
BETTER_WITHOUT = Note(
    "better-law", "The law {best} fits best. To use it, give {options}, and leave out {refused}.", severity="limits"
)
_OPTION, _OF_PARAMETER = Note("", "{option:option}"), Note("", "{option:option} {name}")


class AnyLawBounds:
    """One region serves whatever is asked, and nothing in it is simulated."""

    def __init__(self, method: BoundMethod, request: Request) -> None:
        self.method, self.request = method, request

    @cached_property
    def failure(self) -> Note | None:
        """Why it has no bounds to give, as a clause."""
        if objection := self.method.objection(self.request.posed or self.request.problem):
            return words(objection)
        try:
            limits_by(self.method, self.request, [Estimand.mean_life().quantity(self.request.problem)], Side.LOWER)
        except InputError as error:
            return as_clause(error)
        return None

    @property
    def log(self) -> Log:
        return Log(warnings=[ABSENT(cause=self.failure)]) if self.failure else self.request.log

    @property
    def stands(self) -> bool:
        return self.failure is None and not blocking(self.request.log.warnings)

    @property
    def plausible(self) -> list[Problem]:
        """The data under each law that they allow, the best first. Empty if no law fits."""
        return [] if self.failure else self.request.plausible

    def figures(self, asked: Sequence[Estimand], settings: Settings, known: Limits | None = None) -> Figures:
        """Its estimates are the own law's, by maximum likelihood."""
        return figures(self.method, self.request, asked, settings, known=known)

    def lower(self, estimand: Estimand, unit: str) -> Indicator:
        """An estimand of the law for one unit, with its lower bound alone."""
        quantity = estimand.quantity(self.request.problem)
        found = float(quantity.natural(limits_by(self.method, self.request, [quantity], Side.LOWER)[0]))
        lower = found if math.isfinite(found) else None
        return Indicator(
            None, lower, None, estimand.name, estimand.arguments, unit=unit, is_share=estimand.is_probability
        )

    def beside(self, result: Assessment, asked: Sequence[Estimand], settings: Settings) -> Assessment:
        """The result with these bounds, and with what they say of its own."""
        found, said = self.figures(asked, settings) if self.stands else None, list(self.log.warnings)
        result = replace(result, any_law=found, steps=[*result.steps, *self.log.steps])
        if result.blocked:
            said += self.better_law(settings)
        elif found:
            said += rests_on_the_law(result.model, result.decided(), found.indicators[result.lead_index])
        return replace(result, warnings=by_severity([*result.warnings, *said]))

    def better_law(self, settings: Settings) -> Iterator[Note]:
        for best in self.plausible[:1]:
            if best.best_point is None:
                return
            # Only a shape that follows from one that the user held. One that these data chose is not known.
            priors = {
                each.name: best.priors[each.name] for each in best.model.parameters if not best.is_free(each.name)
            }
            held = {name: f"{prior.value:.3g}" for name, prior in priors.items() if not prior.ranged}
            if best is not self.request.posed:
                about = {"best": best.model.key, "options": options_for(best.model.key, held)}
                refused = list(_refused_by(best, settings, self.request.problem.model))
                if any(prior.learnt_from for prior in self.request.problem.priors.values()):
                    refused.append(_OPTION(option="equipment"))
                yield BETTER_WITHOUT(**about, refused=refused) if refused else BETTER_LAW(**about)


def _refused_by(best: Problem, settings: Settings, own: Model) -> Iterator[Note]:
    """The options that were given for the own law, and that the best one would refuse or be misled by."""
    if not any(each.takes_prior and best.is_free(each.name) for each in best.parameters):
        yield from (
            _OPTION(option=name) for name in ("nu", "nu_range", "process", "free_nu") if getattr(settings, name)
        )
    # The advice gives these a new value.
    held = {each.name for each in best.model.parameters if not best.is_free(each.name)}
    for option, given in (("fix", set(settings.fix or ()) - held), ("prior", set(settings.prior or ()))):
        names = [each.name for each in own.parameters if each.name in given]
        yield from (_OF_PARAMETER(option=option, name=name) for name in names)
    named: dict[Kind, str | None] = {"estimator": settings.estimator, "bounds": settings.bounds}
    for kind, key in named.items():
        if key and registry().find(kind, key).provided.objection(best):
            yield _OPTION(option=kind)


def rests_on_the_law(model: str, deciding: Indicator, any_law: Indicator) -> Iterator[Note]:
    if deciding.lower == math.inf and any_law.lower is None:
        # Both are infinite.
        return
    if deciding.lower and is_worse(deciding, any_law.lower or 0.0, deciding.lower, _MUCH_WORSE):
        yield RESTS(model=model, label=deciding.name_in_words, bound=deciding.said(any_law.lower or 0.0, "down"))
