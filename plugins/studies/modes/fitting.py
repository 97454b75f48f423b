"""Each mode's own law, fitted to the lives with the other modes as censoring."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from dstu.plugin import (
    Bools,
    Catalogue,
    Context,
    Fit,
    InputError,
    LifeProblem,
    Lives,
    Model,
    Note,
    Prior,
    Problem,
    Settings,
    unknown_key,
    words,
)

from .inspected import fitted_together
from .naming import Sorted
from .options import ModesOptions, Span
from .region import MOST_SHAPES, Region, scale_of
from .series import Member

_NO_NU = dict.fromkeys(("equipment", "process", "nu", "nu_range"))
# These speak of estimates by convention, which a mode with no failure does not get here.
_OF_CONVENTIONS = ("conventional-estimate", "no-estimate", "few-units")

OF_MODES = Note("mode", "{modes}: {note}")
IN_RANGE = Note("parameter-range", "The parameter {name} is held at {value:rough}, within {low:given} to {high:given}.")
NOT_MEASURED = Note(
    "level-not-measured",
    "The level of these bounds has been measured only where a law has no more than its scale and shape free, and "
    "{model} has another.",
    severity="limits",
)


@dataclass
class Known:
    """What the options say of one mode."""

    law: str | None = None
    entry: str | None = None
    nu: Span | None = None
    held: dict[str, Span] = field(default_factory=dict)


@dataclass(frozen=True)
class Mode:
    name: str
    problem: Problem
    steps: list[Note]
    warnings: list[Note]
    shared: float = 0.0
    """The part of the unit's log-likelihood that is no one mode's, where failures were found at inspections."""

    @property
    def failures(self) -> int:
        return self.problem.sample_size

    @property
    def estimate(self) -> Member | None:
        """None with no failure: the likelihood is then greatest if the mode never happens."""
        values = self.problem.values_at_maximum
        return None if values is None else Member(self.problem.model, values)

    @property
    def log_likelihood(self) -> float:
        return self.problem.maximum.value - self.shared if self.problem.maximum else 0.0

    @cached_property
    def region(self) -> Region:
        return Region(self.problem)


def fit_modes(context: Context, options: ModesOptions, found: Sorted) -> list[Mode]:
    modes = []
    for place, (name, known) in enumerate(_known_of(options, found).items()):
        try:
            modes.append(_fit(context, name, known, censored_by_others(found.lives, found.of_life == place)))
        except InputError as error:
            advice = words(" For this mode alone, use --mode-fix.") if "fix" in error.note.options else ""
            raise InputError("Mode {mode}: {error}{advice}", mode=name, error=error, advice=advice) from None
    problems, shared = fitted_together([each.problem for each in modes], found.lives, found.of_life)
    return [replace(mode, problem=problem, shared=shared) for mode, problem in zip(modes, problems, strict=True)]


def naming_modes(notes: Iterable[tuple[str, Note]]) -> list[Note]:
    """Each note once, with all the modes that it is said of."""
    said: list[tuple[Note, list[str]]] = []
    for name, note in notes:
        if (names := next((names for each, names in said if each == note), None)) is None:
            said.append((note, names := []))
        names.append(name)
    return [note.within(OF_MODES, modes=names) for note, names in said]


def censored_by_others(lives: Lives, own: Bools) -> Lives:
    """The lives as one mode sees them. Another mode's failure between inspections censors in the middle."""
    others = lives.failed & ~own
    left = np.where(others, (lives.left + lives.right) / 2, lives.left)
    # The order of a position's lives tells of its repairs, which are checked once, for all modes together.
    return replace(lives, left=left, right=np.where(others, np.inf, lives.right), sequence=None, after_repair=None)


def _known_of(options: ModesOptions, found: Sorted) -> dict[str, Known]:
    known = {name: Known() for name in found.names}
    for option, about in (("law", "law"), ("entry", "entry"), ("mode_nu", "nu")):
        for name, value in (getattr(options, option) or {}).items():
            if getattr(own := known[found.find(name, option)], about) is not None:
                raise InputError("{option:option} names {key!r} twice. Give it once.", option=option, key=name)
            setattr(own, about, value)
    for key, span in (options.mode_fix or {}).items():
        name, _, parameter = (part.strip() for part in key.rpartition(":"))
        if not (name and parameter):
            raise InputError("--mode-fix needs a mode and a parameter, as in wear:shape=2, not {text!r}.", text=key)
        if parameter in (held := known[found.find(name, "mode_fix")].held):
            raise InputError("{option:option} names {key!r} twice. Give it once.", option="mode_fix", key=key)
        held[parameter] = span
    return known


def _fit(context: Context, name: str, known: Known, lives: Lives) -> Mode:
    settings = _settings_of(context, known)
    law = context.law(settings)
    ranges = _ranges(law, known.held)
    exact = {key: value for key, value in (settings.fix or {}).items() if key not in known.held}
    exact |= {key: low for key, (low, _) in known.held.items() if key not in ranges}
    _check_law(name, law, [*exact, *ranges], lives.failures)
    fit = Fit(lives, settings.replace(fix=exact or None), kind=_holding(ranges), by_likelihood=True)
    held = [IN_RANGE(name=key, value=each.value, low=each.low, high=each.high) for key, each in ranges.items()]
    warnings = [each for each in fit.warnings if each.code not in _OF_CONVENTIONS and each not in context.log.warnings]
    free = [law.parameters[place] for place in fit.problem.free]
    if len(free) > 2 or any(each.closed for each in free):
        warnings.append(NOT_MEASURED(model=law.key))
    return Mode(name, fit.problem, [fit.reasons[0], *fit.origins, *held], warnings)


def _settings_of(context: Context, known: Known) -> Settings:
    """What is said of the mode itself takes the place of what is said of all."""
    shared = context.settings
    common = context.law(shared)
    own: dict[str, Any] = {"model": known.law or common.key}
    if known.entry:
        own |= _NO_NU | _from_catalogue(shared, known.entry)
        if own["equipment"] and not known.law:
            own["model"] = None
    law = context.law(shared.replace(**own))
    nus = {each.name for each in law.parameters if each.takes_prior}
    if not nus and (known.nu or known.entry) and not own.get("equipment"):
        raise InputError(
            "The law {key} has no ν, so {option:option} does not apply. Hold its shape with --mode-fix.",
            key=law.key,
            option="mode_nu" if known.nu else "entry",
        )
    if known.nu:
        low, high = known.nu
        own |= _NO_NU | ({"nu": low} if low == high else {"nu_range": known.nu})
    elif not known.entry and (nus & set(known.held) or (not nus and law.key != common.key)):
        own |= _NO_NU
    own_nu = nus if known.nu or known.entry else set()
    fixed = {key: value for key, value in (shared.fix or {}).items() if law.key == common.key and key not in own_nu}
    return shared.replace(**own | {"model": law.key, "fix": fixed or None})


def _from_catalogue(shared: Settings, key: str) -> dict[str, Any]:
    catalogue = Catalogue(shared.catalogue)
    entries = catalogue.entries()
    kinds = {each.kind for each in entries if each.key.casefold() == key.casefold()}
    if not kinds:
        raise unknown_key(words("catalogue entry"), key, [each.key for each in entries])
    # A mode is one process, so that comes first where a key names both.
    return {"process": {key: 1.0}} if "process" in kinds else {"equipment": key}


def _ranges(law: Model, held: Mapping[str, Span]) -> dict[str, Prior]:
    parameters, ranges = {each.name: each for each in law.parameters}, {}
    for name, (low, high) in held.items():
        if (parameter := parameters.get(name)) is None:
            raise unknown_key(words("parameter of {key} called", key=law.key), name, parameters)
        if not (parameter.admits(low) and parameter.admits(high)):
            raise InputError("--mode-fix gives {name} a value that it cannot have. Correct it.", name=name)
        if low < high:
            if parameter.takes_prior:
                raise InputError("Give the range of ν with --mode-nu, in place of --mode-fix.")
            ranges[name] = Prior((low + high) / 2, low, high)
    takes_range = any(each.takes_prior and each.name not in held for each in law.parameters)
    if ranges and len(ranges) + takes_range > 1:
        raise InputError("Only one parameter of a law can lie in a range, ν included. Give the others one value each.")
    return ranges


def _check_law(name: str, law: Model, held: list[str], failures: int) -> None:
    if (scale := scale_of(law)) is None or law.parameters[scale].name in held:
        raise InputError("The law {key} needs a scale that is free. Hold none, or name another law.", key=law.key)
    others = [each for place, each in enumerate(law.parameters) if place != scale and each.name not in held]
    if len(others) > MOST_SHAPES:
        raise InputError(
            "The law {key} has too many free parameters for one mode. Hold some with --mode-fix, or name another law.",
            key=law.key,
        )
    shapes = [each.name for each in others if not each.takes_prior]
    if shapes and failures <= len(shapes):
        raise InputError(
            "Its failures ({count}) are too few to tell the {name} of the law {key}. Give a range with --mode-fix "
            "{range!r}, or a law that takes ν from the catalogue with --law {law!r}.",
            count=failures,
            name=shapes[-1],
            key=law.key,
            range=f"{name}:{shapes[-1]}=LO:HI",
            law=f"{name}=dm",
        )


def _holding(ranges: Mapping[str, Prior]) -> type[Problem]:
    """Lives, with any parameter that is not ν held in its range."""

    class Held(LifeProblem):
        def narrowed(self) -> Self:
            return next((self.holding(name, prior) for name, prior in ranges.items()), self)

    return Held if ranges else LifeProblem
