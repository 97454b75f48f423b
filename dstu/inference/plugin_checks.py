"""Holds what an outside plugin gives to its protocol, so that a bad answer is an error and never a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.parameter import Parameter
from dstu.core.protocols import Estimate, Quantity, Request, Side
from dstu.messages.errors import worded
from dstu.numerics.arrays import Floats
from dstu.runtime.blame import blaming_plugins, fault_of, outside

_DUST = 1e-6


def _numbers(given: Any, shape: tuple[int, ...]) -> Floats | None:
    try:
        found = np.asarray(given)
    except ValueError:
        return None
    return found.astype(float) if found.dtype.kind in "fiu" and found.shape == shape else None


@np.errstate(all="ignore")
def check_law(model: Model, theta: Sequence[float] | None = None, lives: Lives | None = None) -> None:
    """At some parameters and the ages of `lives`; by default, near its own first guess."""
    for plugin in outside("model", model.key)[:1]:
        with blaming_plugins({"model": model.key}):
            ages = np.array([500.0, 1000.0, 1500.0]) if lives is None else lives.last_seen
            theta = model.guess(1000.0, 0.5) if theta is None else theta
            if not _admitted(model.parameters, theta):
                raise fault_of(
                    plugin,
                    worded("guessed {theta!r}, which are no parameters of the law {key}", theta=theta, key=model.key),
                )
            for name, most in (("log_survival", _DUST), ("log_density", np.inf)):
                values = _numbers(getattr(model, name)(ages, *theta), ages.shape)
                if values is None or not (values <= most).all():
                    at = ", ".join(f"{value:g}" for value in theta)
                    raise fault_of(
                        plugin,
                        worded(
                            "gave no usable {quantity} for the law {key}, at the parameters {at}",
                            quantity=name,
                            key=model.key,
                            at=at,
                        ),
                    )


def _admitted(parameters: Sequence[Parameter], theta: Any) -> bool:
    values = _numbers(theta, (len(parameters),))
    return values is not None and all(each.admits(value) for each, value in zip(parameters, values, strict=True))


def check_estimate(key: str, estimate: Any) -> None:
    for plugin in outside("estimator", key):
        if not isinstance(estimate, Estimate):
            raise fault_of(
                plugin,
                worded(
                    "gave {estimate} from the estimator {key}, in place of an Estimate",
                    estimate=repr(estimate)[:60],
                    key=key,
                ),
            )
        if estimate.values is not None and not _admitted(estimate.problem.parameters, estimate.values):
            raise fault_of(
                plugin,
                worded(
                    "gave the estimate {values} from {key}, which the law cannot have",
                    values=repr(estimate.values)[:80],
                    key=key,
                ),
            )


def checked_limits(key: str, given: Any, request: Request, quantities: Sequence[Quantity], side: Side) -> Floats:
    """A bound is infinite on its own side where the data give none. Only what has no finite estimate may lack one."""
    problem, values = request.problem, request.estimate.values
    methods, laws = outside("bounds", key), outside("model", problem.model.key)
    if not methods and not laws:
        return np.asarray(given, float)
    if (limits := _numbers(given, (len(quantities),))) is None:
        raise fault_of(
            [*methods, *laws][0],
            worded(
                "gave {given} from {key}, which must give one number for each quantity", given=repr(given)[:60], key=key
            ),
        )
    for quantity, limit in zip(quantities, limits.tolist(), strict=True):
        estimate = 0.0 if values is None else float(quantity.working(problem.point(values)))
        if laws and np.isnan(estimate):
            raise fault_of(
                laws[0],
                worded(
                    "gave no number for {quantity} under the law {key}", quantity=quantity.name, key=problem.model.key
                ),
            )
        if methods and np.isfinite(estimate) and not side * limit > -np.inf:
            raise fault_of(
                methods[0],
                worded(
                    "gave {limit} as the {quantity} bound of {other_quantity}, by {key}",
                    limit=limit,
                    quantity=side.name.lower(),
                    other_quantity=quantity.name,
                    key=key,
                ),
            )
    return limits


def check_order(key: str, lows: Floats, highs: Floats, quantities: Sequence[Quantity]) -> None:
    for plugin in outside("bounds", key):
        for place in np.flatnonzero(lows > highs + _DUST).tolist():
            raise fault_of(
                plugin,
                worded(
                    "gave a lower bound of {quantity} above its upper bound, by {key}",
                    quantity=quantities[place].name,
                    key=key,
                ),
            )
