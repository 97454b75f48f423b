"""The one way in which a bound method is asked for its bounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dstu.core.parameter import Prior
from dstu.core.protocols import BoundMethod, Estimate, Quantity, Request, Side
from dstu.inference.plugin_checks import checked_limits
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats

RANGE_NODES = 5
WORST_OF_RANGE = Note("worst-nu", "Each {bounds} bound is the worst at {count} values across the range of ν.")


def limits_by(method: BoundMethod, request: Request, quantities: Sequence[Quantity], side: Side) -> Floats:
    """On the working scale. A method covers a range of ν itself only where one parameter is free."""

    def ask(each: Request) -> Floats:
        return checked_limits(method.key, method.limits(each, quantities, side), each, quantities, side)

    if request.problem.ranged is None or len(request.problem.free) < 2 or method.spans_laws:
        return ask(request)
    if "across the range" not in request.memo:
        request.memo["across the range"] = _across_range(request)
    request.log.step(WORST_OF_RANGE(bounds=method.key, count=RANGE_NODES))
    worst: Floats = side * np.max([side * ask(each) for each in request.memo["across the range"]], axis=0)
    return worst


def _across_range(request: Request) -> list[Request]:
    problem, requests = request.problem, []
    assert problem.ranged is not None
    name = problem.parameters[problem.ranged].name
    for value in np.linspace(problem.priors[name].low, problem.priors[name].high, RANGE_NODES).tolist():
        held = problem.holding(name, Prior.exactly(value))
        if held.maximum is None:
            raise InputError(
                "The likelihood of {key} has no maximum at {name} = {value:g} (no-finite-mle), so it gives no bounds "
                "over the whole range. Narrow the range, or hold another parameter with --fix.",
                key=problem.model.key,
                name=name,
                value=value,
            )
        requests.append(replace(request, estimate=Estimate(held.values_at_maximum, held), memo={}, lower_at=[]))
    return requests
