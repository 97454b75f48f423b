"""What a result keeps for its pictures of life against each covariate."""

from typing import Any

import numpy as np

from dstu.plugin import Bools, Floats, Ints, Lives

from .problem import CovariateProblem

_NODES = 9
_MOST_MARKS = 80


def curves(problem: CovariateProblem, point: Floats, stated: bool = True) -> list[dict[str, Any]]:
    """For each covariate, the fitted lives and the data, with the other covariates carried to the stated conditions."""
    design, found = problem.data, []
    slopes, theta = point[problem.first_slope :], problem.values(point)[: problem.first_slope]
    median, gamma_life = problem.model.quantile(np.array([0.5, 0.1]), *theta)
    lives, cells = design.lives, design.cell
    kinds = {"failures": _some(lives, lives.failed), "survivors": _some(lives, ~lives.failed)}
    for index, each in enumerate(design.covariates):
        seen = design.values[:, index]
        ends = [min(seen.min(), each.stated), max(seen.max(), each.stated)]
        values = np.arange(len(each.levels), dtype=float) if each.levels else np.linspace(ends[0], ends[1], _NODES)
        rows = design.coded(index, values)
        longer = np.where(problem.tells(rows), np.exp(rows @ slopes), np.nan)
        curve = {"column": each.term.column, "form": each.term.form, "degrees": each.term.degrees}
        marks = {kind: _marks(problem, slopes, index, seen[cells[some]], some) for kind, some in kinds.items()}
        found.append(
            curve
            | {"levels": each.levels, "stated": each.said(each.stated), "is_asked": stated, "values": values}
            | {"is_thinned": sum(len(some["ages"]) for some in marks.values()) < len(lives)}
            | {"median": median * longer, "gamma_life": gamma_life * longer, **marks}
        )
    return found


def _some(lives: Lives, chosen: Bools) -> Ints:
    """Rows spread evenly over the ages, from the youngest to the oldest."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(lives.left[rows])]
    return rows if len(rows) <= _MOST_MARKS else rows[np.linspace(0, len(rows) - 1, _MOST_MARKS).astype(np.intp)]


def _marks(problem: CovariateProblem, slopes: Floats, index: int, values: Floats, rows: Ints) -> dict[str, Floats]:
    """The value and the age of each life, in order. A life is left out if nothing tells how to carry it."""
    design = problem.data
    actual, drawn = design.columns[design.cell[rows]], design.coded(index, values)
    known = np.array(problem.tells_change(drawn - actual), bool)
    logs = design.lives.take(rows).typical_logs + (drawn - actual) @ slopes
    pairs = np.column_stack([values, np.exp(logs)])[known]
    return dict(zip(("values", "ages"), pairs[np.lexsort(pairs.T[::-1])].T, strict=True))
