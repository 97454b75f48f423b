"""The options of an assessment, checked. A group stores them, and so does each assessment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dstu.core.model import Model
from dstu.inference.plugin_checks import check_law
from dstu.messages.errors import InputError, unknown_key
from dstu.messages.notes import plain
from dstu.options import values as options
from dstu.options.requirement import Requirement, read_requirement
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import Kind, registry
from dstu.standard.catalogue import Catalogue, Entries, Entry, read_entries

DEFAULT_CONFIDENCE = 0.9
DEFAULT_GAMMA = 0.9
DEFAULT_SEED = 2860
DEFAULT_UNIT = "h"
MOST_INDICATORS = 1000


@dataclass(frozen=True)
class Settings:
    """None means that an option was not given."""

    model: str | None = None
    equipment: str | None = None
    process: Mapping[str, float] | None = None
    nu: float | None = None
    nu_range: tuple[float, float] | None = None
    free_nu: bool | None = None
    fix: Mapping[str, float] | None = None
    prior: Mapping[str, tuple[float, float]] | None = None
    confidence: float | None = None
    gamma: tuple[float, ...] | None = None
    at: tuple[float, ...] | None = None
    interval: tuple[tuple[float, float], ...] | None = None
    require: Requirement | None = None
    series: int | None = None
    plan: str | None = None
    estimator: str | None = None
    bounds: str | None = None
    no_check: bool | None = None
    seed: int | None = None
    unit: str | None = None
    catalogue: Entries | None = None

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        read = {}
        for name, value in given.items():
            if name not in _READERS:
                raise unknown_key("option", name, _READERS)
            if value is not None:
                parsed = _READERS[name](value, name)
                read[name] = parsed if parsed or name == "seed" else None
        settings = cls(**read)
        if settings.free_nu and settings.nu is not None:
            raise InputError("--nu holds ν and --free-nu estimates it. Give one of them.")
        if len(settings.asked()) > MOST_INDICATORS:
            raise InputError(
                "Over {most_indicators} indicators were asked for. Give fewer --gamma, --at and --interval.",
                most_indicators=MOST_INDICATORS,
            )
        if settings.require is None:
            return settings
        asked = settings.asked() or [{"name": "gamma_life", "gamma": DEFAULT_GAMMA}]
        return replace(settings, require=read_requirement(settings.require, asked))

    def asked(self) -> list[dict[str, Any]]:
        """The indicators that were asked for, each with its name and arguments."""
        return [
            *({"name": "gamma_life", "gamma": gamma} for gamma in self.gamma or ()),
            *({"name": "reliability", "time": time} for time in self.at or ()),
            *({"name": "interval_reliability", "time": time, "duration": more} for time, more in self.interval or ()),
        ]

    def to_dict(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: plain(value) for name, value in given.items() if value is not None}

    def law(self) -> Model:
        """The law that was named, else the equipment's, else the default."""
        key = self.model or (self.equipment and Catalogue(self.catalogue).find("equipment", self.equipment).law)
        with blaming_plugins():
            model: Model = registry().model(key or registry().defaults("model")[0].key)
        check_law(model)
        return model

    def plugin_keys(self) -> dict[Kind, str | None]:
        return {"model": self.model, "plan": self.plan, "estimator": self.estimator, "bounds": self.bounds}

    def resolved(self) -> "Settings":
        """The same settings with nothing left to a default or to the catalogue, which a later release may change."""
        catalogue, law = Catalogue(self.catalogue), self.law()
        used: list[Entry | None] = [catalogue.find("process", key) for key in self.process or {}]
        used.append(catalogue.find("equipment", self.equipment) if self.equipment else catalogue.general(law.key))
        pinned: dict[str, dict[str, Any]] = {}
        for entry in filter(None, used):
            pinned.setdefault(entry.kind, {})[entry.key] = entry.as_written()
        return replace(
            self,
            model=law.key,
            confidence=self.confidence or DEFAULT_CONFIDENCE,
            seed=DEFAULT_SEED if self.seed is None else self.seed,
            unit=self.unit or DEFAULT_UNIT,
            catalogue=pinned or None,
        )


def _confidence(value: Any, name: str) -> float:
    if not 0.5 < (level := options.probability(value, name)) <= 0.9999:
        raise InputError(
            "--confidence is the level of a one-sided bound: above 0.5 and up to 0.9999, not {value}.", value=value
        )
    return level


def _processes(value: Any, name: str) -> dict[str, float]:
    written = options.assignments(value, name, "KEY=SHARE, such as ageing=0.4")
    shares = {key: options.share(share, name) for key, share in written.items()}
    if shares and (min(shares.values()) <= 0 or abs(sum(shares.values()) - 1) > 0.011):
        raise InputError(
            "The shares of --process add up to {total:g}. Each must be above 0, and together 1.",
            total=sum(shares.values()),
        )
    return shares


def _intervals(value: Any, name: str) -> tuple[tuple[float, float], ...]:
    pairs = tuple(options.pairs(value, name))
    if any(age < 0 or duration <= 0 for age, duration in pairs):
        raise InputError("--interval needs an age of 0 or more, then a duration above 0.")
    return pairs


def _requirement(value: Any, name: str) -> Any:
    given = [value] if isinstance(value, Mapping) else options.several(value)
    if len(given) != 1:
        raise InputError("A verdict is on one requirement, so give --require once. For another, make a second group.")
    return given[0] if isinstance(given[0], Mapping) else str(given[0])


def _nu(value: Any, name: str) -> float:
    if not 0.001 <= (nu := options.number(value, name)) <= 10:
        raise InputError(
            "{option:option} is a coefficient of variation from 0.001 to 10, usually near 0.5, not {value}.",
            option=name,
            value=value,
        )
    return nu


def _each(read: Callable[[Any, str], float]) -> Callable[[Any, str], tuple[float, ...]]:
    return lambda value, name: tuple(dict.fromkeys(read(item, name) for item in options.several(value)))


def _named(read: Callable[[Any, str], Any], example: str) -> Callable[[Any, str], dict[str, Any]]:
    return lambda value, name: {
        key: read(item, name) for key, item in options.assignments(value, name, example).items()
    }


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "model": options.text,
    "equipment": options.text,
    "process": _processes,
    "nu": _nu,
    "nu_range": lambda value, name: tuple(_nu(end, name) for end in options.span(value, name)),
    "free_nu": options.switch,
    "fix": _named(options.number, "NAME=VALUE, such as shape=2"),
    "prior": _named(options.span, "NAME=LOW:HIGH, such as mu=100000:300000"),
    "confidence": _confidence,
    "gamma": _each(options.probability),
    "at": _each(options.positive),
    "interval": _intervals,
    "require": _requirement,
    "series": options.whole,
    "plan": options.text,
    "estimator": options.text,
    "bounds": options.text,
    "no_check": options.switch,
    "seed": lambda value, name: options.whole(value, name, least=0),
    "unit": options.text,
    "catalogue": lambda value, _: read_entries(value),
}
