"""A law whose parameters are taken as known, for questions that are asked before a test."""

from dataclasses import dataclass, replace

import numpy as np

from dstu.plugin import Context, Fit, Floats, InputError, Log, Model, Note, words

LAW = Note("known-law", "The law is {model}, with {parameters}.")
FITTED = Note("law-from-data", "The law is the estimate from the data, in which {failures} failed.")
_PARAMETER = Note("", "{name} = {value}")
_RANGE_NODES = 33


@dataclass(frozen=True)
class KnownLaw:
    model: Model
    theta: tuple[float, ...]
    scaled: bool
    """Whether the scale is known. If not it is 1, and only the shape means anything."""
    nu_range: tuple[float, float] | None = None
    ranged: int | None = None
    """The place of the parameter that has this range: ν, or a shape that an entry has learnt."""

    @property
    def nu_index(self) -> int | None:
        return next((index for index, each in enumerate(self.model.parameters) if each.takes_prior), None)

    @property
    def scale_index(self) -> int:
        scales = [index for index, each in enumerate(self.model.parameters) if each.scales_time]
        if len(scales) != 1:
            raise InputError(
                "This needs a law with one scale, and {key} has {count}. Name another.",
                key=self.model.key,
                count=len(scales),
            )
        return scales[0]

    @property
    def named(self) -> dict[str, float]:
        pairs = zip(self.model.parameters, self.theta, strict=True)
        return {each.name: value for each, value in pairs if self.scaled or not each.scales_time}

    def with_mean(self, mean: float) -> "KnownLaw":
        factor = mean / float(self.model.mean(*self.theta))
        if not factor > 0:
            raise InputError("This {key} law has no finite mean. Give its scale with --fix.", key=self.model.key)
        pairs = zip(self.model.parameters, self.theta, strict=True)
        theta = tuple(value * factor if each.scales_time else value for each, value in pairs)
        return replace(self, theta=theta, scaled=True)

    def across_range(self) -> list[Floats]:
        """Each parameter as an array, across the range of ν."""
        nodes = _RANGE_NODES if self.nu_range else 1
        theta = [np.full(nodes, value) for value in self.theta]
        if self.nu_range and self.ranged is not None:
            theta[self.ranged] = np.linspace(*self.nu_range, nodes)
        return theta

    def need_scale(self) -> None:
        if not self.scaled:
            names = [words("--fix {name}=VALUE", name=each.name) for each in self.model.parameters if each.scales_time]
            raise InputError("This needs the expected life. Give --mean, or {names:sentences}.", names=names)

    def explain(self, log: Log) -> None:
        if named := [_PARAMETER(name=name, value=value) for name, value in self.named.items()]:
            log.step(LAW(model=self.model.key, parameters=named))


def given_law(context: Context) -> KnownLaw:
    """The law as the options give it. Only its scale may be left out."""
    model, known = context.law(), context.priors()
    if missing := [each.name for each in model.parameters if not each.scales_time and each.name not in known]:
        raise InputError(
            "The law {model} needs its {name} beforehand. Give --fix {name}=VALUE.", model=model.key, name=missing[0]
        )
    priors = [known.get(each.name) for each in model.parameters]
    place, nu = next(((place, each) for place, each in enumerate(priors) if each and each.ranged), (None, None))
    theta = tuple(prior.value if prior else 1.0 for prior in priors)
    return KnownLaw(model, theta, all(priors), (nu.low, nu.high) if nu else None, place)


def expected_law(context: Context, mean: float | None) -> KnownLaw:
    """The law that the data give, else the options. `mean` sets its scale."""
    if context.data is None:
        for name in context.reading:
            raise InputError("{name:option} is for a file. Give one, or leave it out.", name=name)
        context.ignore("free_nu", "estimator")
        law = given_law(context)
        if mean is not None and law.scaled:
            raise InputError("--mean and --fix both set the scale. Give one of them.")
    else:
        fit = Fit(seen := context.observed(), context.settings)
        if fit.values is None:
            raise InputError("These data give no estimate of the law. Leave them out, and give --mean or --fix.")
        law = KnownLaw(fit.problem.model, tuple(fit.estimates.values()), scaled=True)
        context.log.step(FITTED(failures=seen.failures))
        context.log.warn(*fit.warnings)
    if mean is not None:
        law = law.with_mean(mean)
    if context.data is not None or mean is not None:
        law.explain(context.log)
    return law
