"""Warns of stated conditions that lie beyond the data."""

from collections.abc import Iterator

from dstu.plugin import Note

from .problem import CovariateProblem

BEYOND = Note(
    "stress-extrapolation",
    "Failures were seen only with {column} from {low} to {high}. The bounds assume that the relation and the way of "
    "failing stay the same as far as {service:given}.",
    severity="limits",
)
NEW_COMBINATION = Note(
    "stress-extrapolation",
    "Each of {columns} lies within the data, but no unit ran near this combination. The bounds assume that their "
    "effects multiply there too.",
    severity="limits",
)


def beyond_the_data(problem: CovariateProblem) -> Iterator[Note]:
    design, outside = problem.data, False
    for each, seen in zip(design.covariates, design.values[design.failed > 0].T, strict=True):
        if not each.levels and not seen.min() <= each.stated <= seen.max():
            outside = True
            yield BEYOND(column=each.term.column, low=seen.min(), high=seen.max(), service=each.stated)
    if not outside and len(design.covariates) > 1 and problem.combination_is_new:
        yield NEW_COMBINATION(columns=[each.term.column for each in design.covariates])
