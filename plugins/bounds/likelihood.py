"""Profile-likelihood bounds, for any law. With few failures they cover a little less than their level."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from dstu.plugin import BoundMethod, Note, Quantity, Request, Side, hookimpl

from ._intervals import profile_intervals
from ._profile import Profile
from ._slices import can_slice, doubt_edges, sliced_limits

PROFILE = Note(
    "likelihood-bounds",
    "Each likelihood bound lies where the signed root of the profile likelihood ratio is ∓U_q = ∓{root}.",
)


class Likelihood(BoundMethod):
    key = "likelihood"
    title = "the profile likelihood"
    priority = 20

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        problem, root = request.problem, float(ndtri(request.confidence))
        if can_slice(problem):
            return sliced_limits(request, root, self.key, quantities, side)
        doubt_edges(request)
        if problem.sample_size:
            request.log.step(PROFILE(root=root))
        if len(problem.free) < 2:
            return profile_intervals(request, root, self.key).limits(quantities, side)
        return list(Profile(problem, quantities, side).extremes(np.full(len(quantities), root)).limits)


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [Likelihood()]
