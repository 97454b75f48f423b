"""Finds the plugin that is meant, and runs the checks of its kind."""

from collections.abc import Mapping, Sequence
from typing import Any

from dstu.inference.fit import Fit
from dstu.messages.errors import InputError, sentences, unknown_key, words
from dstu.runtime.registry import KINDS, Kind, registry
from dstu.testing import bounds, estimators, models, plans, problems, studies
from dstu.testing.checks import Check, run
from dstu.testing.report import Conformance

_CHECKS: Mapping[Kind, Sequence[Check]] = {
    "model": models.CHECKS,
    "plan": plans.CHECKS,
    "estimator": estimators.CHECKS,
    "bounds": bounds.CHECKS,
    "study": studies.CHECKS,
}


def check_plugin(key: object, kind: str | None = None) -> Conformance:
    """Test a plugin against its protocol and the mathematics.

    Args:
        key: An installed plugin's key, or an object that need not be installed. For a new kind of data, a `Fit`.
        kind: `model`, `plan`, `estimator`, `bounds` or `study`, where plugins of two kinds share the key.

    Example:
        >>> dstu.check_plugin("forecast").passed
        True
    """
    if kind is not None and kind not in KINDS:
        raise unknown_key("kind of plugin", kind, KINDS)
    if isinstance(key, Fit):
        return Conformance("problem", type(key.problem).__name__, [run(check, key) for check in problems.CHECKS])
    found, provided = _named(key, kind) if isinstance(key, str) else _given(key)
    return Conformance(found, provided.key, [run(check, provided) for check in _CHECKS[found]])


def assert_conforms(key_or_object: object, kind: str | None = None) -> None:
    """For a test: raise an AssertionError with the report if any check fails."""
    __tracebackhide__ = True
    report = check_plugin(key_or_object, kind)
    if not report.passed:
        raise AssertionError(str(report))


def _named(key: str, kind: str | None) -> tuple[Kind, Any]:
    name = key.partition(":")[0]
    installed = [each for each in registry().installed if kind in (None, each.kind)]
    kinds = sorted({each.kind for each in installed if each.key.casefold() == name.casefold()})
    if not kinds:
        error = unknown_key("plugin", name, (each.key for each in installed))
        advice = words("If it is in a file, add --plugin FILE.py.")
        raise InputError(sentences(error, *(registry().failures or [advice])))
    if len(kinds) > 1:
        raise InputError(
            "Plugins of several kinds have the key {name!r}. Add --kind {listed}.", name=name, listed=" or ".join(kinds)
        )
    return kinds[0], registry().model(key) if kinds[0] == "model" else registry().find(kinds[0], key).provided


def _given(provided: object) -> tuple[Kind, Any]:
    if isinstance(provided, type):
        raise InputError("{name} is a class. Give an instance, {name}().", name=provided.__name__)
    name = type(provided).__name__
    for kind, hook in KINDS.items():
        if hook.protocol in type(provided).__mro__ or isinstance(provided, hook.protocol):
            if not isinstance(getattr(provided, "key", None), str):
                raise InputError("{name} has no key. Give it one made of letters, digits and hyphens.", name=name)
            return kind, provided
    protocols = ", ".join(hook.protocol_name for hook in KINDS.values())
    raise InputError(
        "A {name} is no plugin. Give a key, a Fit, or an instance of one of dstu.plugin's {protocols}.",
        name=name,
        protocols=protocols,
    )
