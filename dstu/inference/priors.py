"""Which parameters are estimated and which are held, and where the prior ν comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dstu.core.model import Model
from dstu.core.parameter import Parameter, Prior
from dstu.core.problem import Problem
from dstu.inference.learnt import learnt_prior, parameter_of
from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Log, Note
from dstu.options.settings import Settings
from dstu.standard.catalogue import Catalogue, mix

GIVEN = Note("nu-given", "ν = {nu}, as given, is taken as exact.")
GIVEN_RANGE = Note("nu-range", "ν = {nu}, within the given range of {low} to {high}.")
EQUIPMENT = Note("nu-equipment", "ν = {nu}, within {low} to {high}: the range for {key} in {source}.", formula="7.5")
PROCESSES = Note(
    "nu-processes",
    "ν = {nu:rough}, within {low:rough} to {high:rough}: the processes {keys}, mixed in the shares {shares}.",
    formula="annex В",
)
ESTIMATED = Note("nu-estimated", "ν = {nu:rough} is estimated from the {failures} failures.")
FROM_THE_DATA = Note("nu-estimated", "ν = {nu:rough} is estimated from the data.")
FIXED = Note("parameter-fixed", "The parameter {name} is held at {value}.")

DEFAULT_NU = Note(
    "default-nu",
    "No ν was given, so the general range for {key} plant applies: {low} to {high}. "
    "Narrow it with --equipment, --process, --nu or --nu-range.",
)
WIDENED = Note(
    "nu-outside-range", "The given ν = {nu} lies outside the range of {low} to {high}, which was widened to include it."
)
ESTIMATE_OUTSIDE = Note(
    "nu-outside-range",
    "The estimated ν = {nu:rough} lies outside the expected range of {low:rough} to {high:rough}. "
    "Check that these are like units, failing in one way.",
)
UNUSED_EQUIPMENT = Note("equipment-unused", "The law {model} takes no ν, so --equipment {key} has no effect.")
FIXED_INSTEAD = Note("equipment-unused", "--fix holds {name}, so the range of the entry {key} has no effect.")
OTHER_SHAPE = Note("equipment-unused", "The entry {key} is for the law {law}, and says nothing of ν under {model}.")


@dataclass
class Priors:
    """What the settings say of a law's parameters."""

    model: Model
    parameters: Sequence[Parameter]
    priors: dict[str, Prior] = field(default_factory=dict)
    held: set[str] = field(default_factory=set)
    nu: str | None = None
    """The name of the parameter that takes the prior."""
    free_nu: bool = False
    if_nu_held: Log = field(default_factory=Log)
    always: Log = field(default_factory=Log)

    def free(self, tells_nu: bool) -> tuple[int, ...]:
        held = self.held if self.free_nu or tells_nu else {*self.held, self.nu}
        if self.nu in held and self.nu is not None and self.nu not in self.priors:
            raise InputError(
                "With so few failures the law {key} needs a ν. Give --nu or --nu-range.", key=self.model.key
            )
        return tuple(index for index, each in enumerate(self.parameters) if each.name not in held)

    def explain(self, problem: Problem, values: dict[str, float]) -> Log:
        """Where each held value came from, now that the estimator has settled which were held."""
        log = Log(list(self.always.steps), list(self.always.warnings))
        if self.nu is not None and problem.is_free(self.nu):
            nu, prior = values[self.nu], self.priors.get(self.nu)
            log.step((ESTIMATED if problem.plan else FROM_THE_DATA)(nu=nu, failures=problem.sample_size))
            if prior and not prior.low <= nu <= prior.high:
                log.warn(ESTIMATE_OUTSIDE(nu=nu, low=prior.low, high=prior.high))
            return log
        return Log(log.steps + self.if_nu_held.steps, log.warnings + self.if_nu_held.warnings)


def priors_of(model: Model, settings: Settings, problem: Problem | None = None) -> Priors:
    """`problem` is given where the kind of data has a say: it may add parameters, or refuse the general range."""
    known = Priors(model, (problem or model).parameters, free_nu=settings.free_nu)
    parameters = {parameter.name: parameter for parameter in known.parameters}
    general = problem is None or problem.takes_general_nu
    for name in [*(settings.fix or {}), *(settings.prior or {})]:
        if name not in parameters:
            raise unknown_key(words("parameter of {key} called", key=model.key), name, parameters)
    _fix(known, settings.fix or {})

    known.nu = next((name for name, parameter in parameters.items() if parameter.takes_prior), None)
    about_nu = [name for name in ("nu", "nu_range", "process", "free_nu") if getattr(settings, name)]
    if _took_learnt_entry(known, settings, problem):
        return known
    if known.nu is None:
        # Every parameter of such a law is free already, so --free-nu asks for nothing untrue.
        if about_nu and about_nu != ["free_nu"]:
            raise InputError(
                "The law {key} has no ν, so {option:option} does not apply. Hold one of its parameters ({listed}) "
                "with --fix NAME=VALUE.",
                key=model.key,
                option=about_nu[0],
                listed=", ".join(parameters),
            )
        if settings.equipment:
            key = Catalogue(settings.catalogue).find("equipment", settings.equipment).key
            known.always.warn(UNUSED_EQUIPMENT(model=model.key, key=key))
    elif known.nu in known.held:
        if about_nu:
            raise InputError(
                "--fix {nu} and {option:option} both speak of ν. Give one of them.", nu=known.nu, option=about_nu[0]
            )
    elif prior := _prior_nu(model, settings, general, known.if_nu_held):
        known.priors[known.nu] = prior
        if settings.nu is not None:
            known.held.add(known.nu)
    return known


def _fix(known: Priors, fixed: Mapping[str, float]) -> None:
    parameters = {parameter.name: parameter for parameter in known.parameters}
    for name, value in fixed.items():
        if not parameters[name].admits(value):
            domain = {"positive": "above 0", "share": "between 0 and 1", "real": "finite"}[parameters[name].domain]
            raise InputError(
                "--fix {name}={value:g} is impossible: {name} must be {domain}.",
                name=name,
                value=value,
                domain=words(domain),
            )
        known.priors[name] = Prior.exactly(value)
        known.held.add(name)
        known.always.step(FIXED(name=name, value=value))


def _took_learnt_entry(known: Priors, settings: Settings, problem: Problem | None) -> bool:
    """Its range is held however many the failures, unless another option speaks of that parameter."""
    if not settings.equipment or settings.nu is not None or settings.nu_range or settings.process:
        return False
    entry = Catalogue(settings.catalogue).find("equipment", settings.equipment)
    if (parameter := parameter_of(entry, known.model)) is None:
        return False
    if parameter.name in known.held:
        known.always.warn(FIXED_INSTEAD(name=parameter.name, key=entry.key))
        return known.nu is None
    failures = getattr(problem and problem.data, "failures", 0)
    known.priors[parameter.name] = learnt_prior(entry, known.model, settings, failures, known.always)
    if not settings.free_nu:
        known.held.add(parameter.name)
    return True


def _prior_nu(model: Model, settings: Settings, general: bool, log: Log) -> Prior | None:
    supplied = _range(model, settings, general, log)
    if supplied is None:
        if settings.nu is None:
            return None
        log.step(GIVEN(nu=settings.nu))
        return Prior.exactly(settings.nu)
    prior, origin = supplied
    if settings.nu is not None:
        if not prior.low <= settings.nu <= prior.high:
            log.warn(WIDENED(nu=settings.nu, low=prior.low, high=prior.high))
        prior = Prior(settings.nu, min(prior.low, settings.nu), max(prior.high, settings.nu))
    log.step(origin(nu=prior.value, low=prior.low, high=prior.high, **origin.values))
    return prior


def _range(model: Model, settings: Settings, general: bool, log: Log) -> tuple[Prior, Note] | None:
    """The most specific range that the settings give, and a note of its origin."""
    catalogue = Catalogue(settings.catalogue)
    entry = catalogue.find("equipment", settings.equipment) if settings.equipment else None
    if entry is not None and not entry.is_of_nu:
        log.warn(OTHER_SHAPE(key=entry.key, law=entry.law, model=model.key))
        entry = None
    processes = [catalogue.find("process", key) for key in settings.process or {}]
    if settings.nu_range:
        return _centred(*settings.nu_range), GIVEN_RANGE
    if settings.process:
        shares = list(settings.process.values())
        ends = [((each.low + each.high) / 2, each.low, each.high) for each in processes]
        value, low, high = (mix(list(nus), shares) for nus in zip(*ends, strict=True))
        return Prior(value, low, high), PROCESSES(keys=[each.key for each in processes], shares=shares)
    if general and entry is None and settings.nu is None and (entry := catalogue.general(model.key)):
        log.warn(DEFAULT_NU(key=entry.key, low=entry.low, high=entry.high))
    if entry is None:
        return None
    return _centred(entry.low, entry.high), EQUIPMENT(key=entry.key, source=entry.source)


def _centred(low: float, high: float) -> Prior:
    return Prior(float(f"{(low + high) / 2:.15g}"), low, high)
