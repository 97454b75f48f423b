"""The made-up fleet on which the default path is timed: groups of 30 valves of staggered ages, with 0 to 8 failures."""

import numpy as np
import pandas as pd
from scipy import stats

VALVES, MOST_FAILURES = 30, 8
NU = 0.5
YEAR = 8760.0


def group(rng, failures, late):
    """The ages at which 30 valves came into view, failed or were last seen, drawn until just so many have failed."""
    # The median life at which about so many fail.
    median = 30 * YEAR / stats.fatiguelife(NU).ppf((failures + 0.3) / VALVES) * 0.7
    law = stats.fatiguelife(NU, scale=median)
    while True:
        end = np.round(rng.uniform(8, 30, VALVES) * YEAR)
        entry = np.maximum(end - 15 * YEAR, 0) * late

        lives = np.ceil(law.isf(law.sf(entry) * rng.random(VALVES)))
        if np.sum(lives < end) == failures:
            return entry, np.minimum(lives, end), lives < end


def fleet(groups, late=False, seed=17):
    """With `late`, the log began 15 years ago, and the older valves came into view at their age then."""
    rng = np.random.default_rng(seed)
    entry, time, failed = map(
        np.concatenate, zip(*(group(rng, each % (MOST_FAILURES + 1), late) for each in range(groups)), strict=True)
    )
    columns = {"group": np.repeat(np.arange(groups), VALVES), "time": time, "failed": failed.astype(int)}
    return pd.DataFrame(columns | ({"entry": entry} if late else {}))
