"""How often `dstu rank` finds a difference or a trend, where there is none and where there is one.

The samples are drawn with NumPy alone, and go through `dstu.rank` as tables.

    python benchmarks/rank_study.py [SAMPLES]
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import dstu

Draw = Callable[[np.random.Generator], pd.DataFrame]


def times(rows: int) -> np.ndarray:
    """The longest watch is 20 times the shortest, and their mean is 1."""
    spread = np.geomspace(1, 20, rows)
    return spread / spread.mean()


def totals(rows: int, each: float, worse: float, rng: np.random.Generator) -> pd.DataFrame:
    rates = np.where(np.arange(rows) == rows // 2, worse, 1.0) * each
    return pd.DataFrame({"unit": range(rows), "total_time": times(rows), "failures": rng.poisson(rates * times(rows))})


def histories(rows: int, each: float, shape: float, scatter: float, rng: np.random.Generator) -> pd.DataFrame:
    """Gaps are gamma, with this coefficient of variation. The middle unit ages with this shape."""
    found = []
    for unit, end in enumerate(times(rows)):
        # Watching begins long after the first gap, so the rate is steady from the start.
        ages = np.cumsum(rng.gamma(scatter**-2, scatter**2, int(300 + 4 * each * end))) - 50
        shares = ages[(ages > 0) & (ages < each * end)] / (each * end)
        failed = np.unique(np.maximum(end * shares ** (1 / (shape if unit == rows // 2 else 1)), 1e-9))
        found += [(unit, age, "failed") for age in failed] + [(unit, end, "end")]
    return pd.DataFrame(found, columns=["unit", "time", "status"])


CASES: dict[str, Draw] = {
    **{
        f"totals, {rows} rows of {each}": partial(totals, rows, each, 1)
        for rows, each in ((2, 3), (3, 0.5), (6, 1), (20, 0.5), (20, 3), (20, 100))
    },
    "totals, 6 rows of 3, one 5 times worse": partial(totals, 6, 3, 5),
    **{f"histories, 6 rows of {each}": partial(histories, 6, each, 1, 1) for each in (1, 3, 30)},
    **{f"histories, 6 rows of {each}, in clusters": partial(histories, 6, each, 1, 2) for each in (3, 10, 30)},
    "histories, 6 rows of 30, one with shape 2.5": partial(histories, 6, 30, 2.5, 1),
}


def shares(draw: Draw, samples: int, seed: int = 0) -> dict[str, float]:
    """Of the samples with any difference, with one of which no warning tells, and with any trend."""
    rng, differs, unwarned, trends = np.random.default_rng(seed), 0, 0, 0
    for _ in range(samples):
        result = dstu.rank(draw(rng))
        rows = result["rows"]
        differs += (is_found := any(row["differs"] in ("higher", "lower") for row in rows))
        unwarned += is_found and not result.has_warning("clusters-unseen")
        trends += any(row["trend"] in ("rising", "falling") for row in rows)
    return {"differs": differs / samples, "unwarned": unwarned / samples, "trend": trends / samples}


def main(samples: int = 1000) -> None:
    print("| Case | A difference is found | with no `clusters-unseen` | A trend is found |\n|---|---|---|---|")
    for name, draw in CASES.items():
        found = shares(draw, samples)
        trend = f"{found['trend']:.1%}" if name.startswith("histories") else ""
        print(f"| {name} | {found['differs']:.1%} | {found['unwarned']:.1%} | {trend} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
