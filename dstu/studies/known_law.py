"""A law whose parameters are taken as known, for questions that are asked before a test."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dstu.api.assessing import Given, observe
from dstu.core.lives import Data
from dstu.core.model import Model
from dstu.inference.pipeline import assess_data
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats
from dstu.options import values as read
from dstu.standard.priors import priors_of

LAW = Note("known-law", "The law is {model}, with {parameters}.")
FITTED = Note("law-from-data", "The law is the estimate from the data, in which {failures} failed.")
_PARAMETER = Note("", "{name} = {value}")
_RANGE_NODES = 33
_ABOUT_THE_LAW = ("poor-fit", "trend", "default-nu", "no-finite-mle", "nu-outside-range", "conventional-estimate")


@dataclass(frozen=True)
class KnownLaw:
    model: Model
    theta: tuple[float, ...]
    scaled: bool
    """Whether the scale is known. If not it is 1, and only the shape means anything."""
    nu_range: tuple[float, float] | None = None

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
        if self.nu_range and self.nu_index is not None:
            theta[self.nu_index] = np.linspace(*self.nu_range, nodes)
        return theta

    def need_scale(self) -> None:
        if not self.scaled:
            names = " ".join(f"--fix {each.name}=VALUE" for each in self.model.parameters if each.scales_time)
            raise InputError("This needs the expected life. Give --mean, or {names}.", names=names)

    def explain(self, log: Log) -> None:
        if named := [_PARAMETER(name=name, value=value) for name, value in self.named.items()]:
            log.step(LAW(model=self.model.key, parameters=named))


def given_law(settings: Settings, log: Log) -> KnownLaw:
    """The law as the options give it. Only its scale may be left out."""
    model = settings.law()
    known = priors_of(model, settings)
    if missing := [each.name for each in model.parameters if not each.scales_time and each.name not in known.priors]:
        raise InputError(
            "The law {key} needs its {missing} beforehand. Give --fix {missing}=VALUE.",
            key=model.key,
            missing=missing[0],
        )
    for source in (known.always, known.if_nu_held):
        log.steps += source.steps
        log.warnings += source.warnings
    priors = [known.priors.get(each.name) for each in model.parameters]
    nu = known.priors.get(known.nu or "")
    theta = tuple(prior.value if prior else 1.0 for prior in priors)
    return KnownLaw(model, theta, all(priors), (nu.low, nu.high) if nu and nu.ranged else None)


def expected_law(
    data: Given, about: dict[str, Any], settings: Settings, mean: Any, log: Log
) -> tuple[KnownLaw, Settings, Data | None]:
    """The law that the data give, else the options. `mean` sets its scale."""
    seen = None
    if data is None:
        if about:
            raise InputError("{option:option} is for a file. Give one, or leave it out.", option=next(iter(about)))
        law = given_law(settings, log)
        if mean is not None and law.scaled:
            raise InputError("--mean and --fix both set the scale. Give one of them.")
    else:
        seen, settings, warnings = observe(data, about, settings)
        result = assess_data(seen, replace(settings, no_check=True, require=None, series=None), warnings)
        model, found = settings.law(), result.to_dict()["parameters"]
        theta = tuple(found[each.name]["estimate"] for each in model.parameters)
        if None in theta:
            raise InputError("These data give no estimate of the law. Leave them out, and give --mean or --fix.")
        law = KnownLaw(model, theta, scaled=True)
        log.step(FITTED(failures=seen.failures))
        # The assessment's other warnings are about bounds, which are not used here.
        for note in [*warnings, *(each for each in result.warnings if each.code in _ABOUT_THE_LAW)]:
            log.warn(note)
    if mean is not None:
        law = law.with_mean(read.positive(mean, "mean"))
    if seen is not None or mean is not None:
        law.explain(log)
    return law, settings.resolved(), seen


def taken(options: dict[str, Any], name: str, reader: Any) -> Any:
    """Removes an option, and reads it if it was given."""
    value = options.pop(name, None)
    return None if value is None else reader(value, name)
