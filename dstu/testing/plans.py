"""Checks of a test plan and of the simulator that its scheme gives."""

from collections.abc import Iterator, Sequence

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Data, Lives, Totals
from dstu.core.model import Model
from dstu.core.plan import Plan, Scheme
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats
from dstu.runtime.registry import registry
from dstu.testing.checks import Check, NotApplicableError, agree, require
from dstu.testing.samples import SEED, TABLES, TYPICAL, draw, rescaled

_SIZE = 2000


def _law() -> tuple[Model, Sequence[float]]:
    law: Model = registry().defaults("model")[0]
    return law, law.guess(TYPICAL, 0.5)


def _tables() -> Iterator[tuple[Lives, str]]:
    ages = draw(*_law(), 12)
    return ((watch(ages).canonical(), table) for watch, table in TABLES.items())


def _schemes(plan: Plan) -> list[tuple[Scheme, str]]:
    schemes = [(plan.scheme(lives), table) for lives, table in _tables() if not plan.objection(lives)]
    require(bool(schemes), "It objects to every table tried. Make objection return None where it applies.")
    return schemes


def _scores(batch: Batch, theta: Sequence[float]) -> Floats:
    point = [each.working(value) for each, value in zip(batch.model.parameters, theta, strict=True)]
    return batch.slopes(np.array([point]), range(len(theta)), 1).gradient


def protocol(plan: Plan) -> None:
    kinds = ("none", "single", "multiple")
    require(plan.censoring in kinds, f"censoring is {plan.censoring!r}. Make it one of {', '.join(kinds)}.")
    tables: list[tuple[Data, str]] = [*_tables(), (Totals(10 * TYPICAL, 8, 4), "the totals of a fleet")]
    for data, table in tables:
        objection, reason = plan.objection(data), plan.recognises(data)
        require(isinstance(objection, str | None), f"For {table}, objection gives {objection!r}. Give words or None.")
        require(isinstance(reason, Note | None), f"For {table}, recognises gives {reason!r}. Give a Note or None.")
        require(not (objection and reason), f"It both recognises and objects to {table}. Do only one.")
    for scheme, table in _schemes(plan):
        require(isinstance(scheme.note, Note) and bool(scheme.note.message), f"For {table}, give the scheme a Note.")


def reproducible(plan: Plan) -> None:
    law, truth = _law()
    # Lives must be short enough to fail, or every seed gives the same table of survivors.
    theta = rescaled(law, truth, 0.3)
    for scheme, table in _schemes(plan):
        simulate = scheme.simulator(law, SEED, 50)
        batch = simulate(theta)
        require(batch.size == 50, f"For {table}, it simulates {batch.size} tables when asked for 50. Use `size`.")
        first = _scores(batch, theta)
        fix = "Draw the random numbers once, from `seed`, outside the function that simulator returns."
        agree(_scores(simulate(theta), theta), first, f"For {table}, two calls give different tables. {fix}", 0, 1e-9)
        again, other = (_scores(scheme.simulator(law, seed, 50)(theta), theta) for seed in (SEED, SEED + 1))
        agree(again, first, f"For {table}, one seed gives different tables. {fix}", 0, 1e-9)
        require(not np.array_equal(other, first), f"For {table}, two seeds give the same tables. {fix}")


def score(plan: Plan) -> None:
    law, truth = _law()
    for scheme, table in _schemes(plan):
        simulate = scheme.simulator(law, SEED, _SIZE)
        # Lives no longer than those of the data leave every scheme enough failures for a normal mean.
        for theta in (rescaled(law, truth, 0.6), rescaled(law, truth, 0.3)):
            scores = _scores(simulate(theta), theta)
            errors = np.abs(scores.mean(axis=0)) / scores.std(axis=0) * np.sqrt(_SIZE)
            require(
                errors < 5,
                f"For {table}, the mean score lies {errors.max():.3g} standard errors from 0. "
                "Draw lives from the parameters that are passed, and keep every survivor in the tables.",
            )


def pivotal(plan: Plan) -> None:
    law, theta = _law()
    claimed = [(scheme, table) for scheme, table in _schemes(plan) if scheme.pivotal]
    if not claimed:
        raise NotApplicableError("None of its schemes claims to be pivotal.")
    for scheme, table in claimed:
        simulate, longer = scheme.simulator(law, SEED, 50), rescaled(law, theta, 3)
        message = f"For {table}, the scores change with the scale. A scheme with a fixed age must not be pivotal."
        agree(_scores(simulate(longer), longer), _scores(simulate(theta), theta), message, 1e-4, 1e-4)


CHECKS = (
    Check("protocol", "It says which data it describes, and gives their scheme.", protocol),
    Check("reproducible", "The same seed and parameters give the same tables.", reproducible),
    Check("score", "Simulated tables have a mean score of 0, as real ones do.", score),
    Check("pivotal", "A pivotal scheme is the same at every scale.", pivotal),
)
