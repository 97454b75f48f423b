import numpy as np
import pandas as pd
import pytest

import dstu
from support import codes, numbers_of, table

TABLES = {
    "few": table([37, 45, 85, 93, 130], [1, 1, 0, 0, 0], [1, 2, 1, 1, 13]),
    "none": table([50, 70, 90], False, [3, 2, 4], entry=[0, 10, 0]),
    "many": table([31, 44, 58, 63, 71, 80, 95, 100, 120], [1, 1, 1, 0, 1, 1, 1, 0, 1], [1, 2, 1, 3, 2, 1, 2, 5, 1]),
    "found": pd.DataFrame({"left": [0, 30, 60, 60, 90], "right": [30, 60, 90, None, None], "count": [1, 3, 5, 2, 9]}),
}
CASES = [(name, model, bounds) for name in TABLES for model, bounds in (("dm", "standard"), ("dn", "likelihood"))]


def assess(frame, model, bounds, unit=1.0):
    return dstu.assess(frame, model=model, bounds=bounds, at=40 * unit, interval=(40 * unit, 10 * unit))


@pytest.mark.parametrize(("name", "model", "bounds"), CASES)
def test_order_and_merging_of_rows_do_not_matter(name, model, bounds):
    frame = TABLES[name]
    apart = frame.loc[frame.index.repeat(frame["count"])].assign(count=1).sample(frac=1, random_state=3)
    merged, shuffled = assess(frame, model, bounds), assess(apart, model, bounds)
    np.testing.assert_allclose(numbers_of(shuffled), numbers_of(merged), rtol=1e-7)
    assert codes(shuffled) == codes(merged)


@pytest.mark.parametrize(("name", "model", "bounds"), CASES)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_unit_of_time_does_not_matter(name, model, bounds, unit):
    frame = TABLES[name]
    scaled = frame.assign(**{key: frame[key] * unit for key in ("time", "entry", "left", "right") if key in frame})
    plain, other = assess(frame, model, bounds), assess(scaled, model, bounds, unit)
    # The rows are μ, ν, the mean, the 90% life and two probabilities, then the same for the cross-check.
    factors = np.resize([unit, 1, unit, unit, 1, 1], len(numbers_of(plain)))
    np.testing.assert_allclose(numbers_of(other) / factors[:, None], numbers_of(plain), rtol=1e-6)
    assert codes(other) == codes(plain)
