"""Fits many simulated tables anew, each from the point at which they were drawn."""

from dataclasses import replace

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.numerics.arrays import Floats, Ints
from dstu.numerics.derivatives import Slopes
from dstu.numerics.newton import Optimum, maximise

_NEAR_ENOUGH = 0.03
"""In standard errors. The last step is still taken, and leaves an error of about its square."""
_MOST_CELLS = 1 << 20


def refitted(batch: Batch, point: Floats, free: tuple[int, ...], exactly: bool) -> Optimum:
    going, left = np.arange(batch.size), batch

    def objective(points: Floats, tables: Ints) -> Slopes:
        nonlocal going, left
        # A few searches go on for long, and must not pay for picking themselves out of all.
        going, left = tables, left.take(going.searchsorted(tables))
        # At the start the law is the same for all, and is worked out once for each distinct age.
        return left.slopes(points[:1] if (points == point).all() else points, free, 2)

    return maximise(objective, np.tile(point, (batch.size, 1)), free, None if exactly else _NEAR_ENOUGH)


def with_fewer_summands(batch: Batch) -> Batch:
    """The same likelihoods. The work then follows the distinct ages of each table, and not its units."""
    terms = list(map(_merged, batch.terms))
    shared = [each for each in terms if each.kind == "survival" and (each.owner is None or each.index is not None)]
    if len(shared) > 1 and (net := _netted(shared, batch.size)) is not None:
        terms = [net, *(each for each in terms if not any(each is one for one in shared))]
    return replace(batch, terms=[each for each in terms if len(each)])


def _merged(terms: Terms) -> Terms:
    """Like summands of one table as one."""
    if terms.index is None or terms.owner is None:
        return terms
    pairs, which = np.unique(terms.owner * len(terms.age) + terms.index, return_inverse=True)
    owner, index = np.divmod(pairs, len(terms.age))
    weight = np.bincount(which, np.broadcast_to(terms.weight, len(which))).astype(float)
    return replace(terms, weight=weight, owner=owner, index=index)


def _netted(survivals: list[Terms], size: int) -> Terms | None:
    """A simulator counts each unit as a survivor, and takes back those that fail. Where many do, the two cancel."""
    parts = [each.part(slice(None)) for each in survivals]
    ages = np.unique(np.concatenate([each.age for each in survivals]))
    if len(ages) * size > _MOST_CELLS:
        return None
    weights = np.zeros((size, len(ages)))
    for each in parts:
        places, weight = ages.searchsorted(each.age), np.broadcast_to(each.weight, len(each))
        if each.owner is None:
            weights += np.bincount(places, weight, len(ages))
        else:
            weights += np.bincount(each.owner * len(ages) + places, weight, weights.size).reshape(size, -1)
    owner, index = weights.nonzero()
    before = sum(len(each) * (size if each.owner is None else 1) for each in parts)
    # A summand that all tables share costs a little less than one with an owner.
    return Terms("survival", ages, weights[owner, index], None, owner, index) if len(owner) < 0.8 * before else None
