"""Rank regression, against ranks worked out one by one and SciPy's straight line."""

import numpy as np
import pytest
from scipy import stats

import dstu
from dstu.testing import assert_conforms
from support import codes, table

BY_RANKS = {"estimator": "rank-regression", "no_check": True}
PAPERS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


def by_hand(ages, failed):
    rank, found = 0, []
    for place, (age, survived) in enumerate(sorted(zip(ages, ~failed, strict=True))):
        if not survived:
            rank += (len(ages) + 1 - rank) / (1 + len(ages) - place)
            found.append((age, (rank - 0.3) / (len(ages) + 0.4)))
    return np.transpose(found)


@pytest.mark.parametrize("model", PAPERS)
@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_regression_of_x_on_y(examples, model, seed):
    dstu.load_plugin(examples / "dstu-loglogistic/dstu_loglogistic.py")
    rng = np.random.default_rng(seed)
    ages, failed, counts = rng.integers(1, 12, 10) * 50.0, rng.random(10) < 0.7, rng.integers(1, 4, 10)
    failures, shares = by_hand(np.repeat(ages, counts), np.repeat(failed, counts))
    line = stats.linregress(PAPERS[model].ppf(shares), np.log(failures))
    shape = line.slope if model == "lognormal" else 1 / line.slope
    found = dstu.fit(table(ages, failed, counts), model=model, **BY_RANKS).values
    assert found == pytest.approx([np.exp(line.intercept), shape], rel=1e-6)


def test_it_conforms():
    assert_conforms("rank-regression")


def test_a_held_shape_stays_and_the_bounds_are_the_likelihoods():
    ages, failed = np.array([30.0, 50, 90, 200]), np.array([True, True, True, False])
    lives, held = table(ages, failed, [1, 1, 1, 9]), {"model": "weibull", "fix": {"shape": 2}}
    result, plain = dstu.assess(lives, **held, **BY_RANKS), dstu.assess(lives, **held, no_check=True)
    shares = (np.arange(1, 4) - 0.3) / 12.4
    assert result.parameters["scale"].estimate == pytest.approx(stats.gmean(ages[:3] / np.sqrt(-np.log1p(-shares))))
    assert (result.lead.lower, plain.estimator) == (plain.lead.lower, "mle")
    assert "survivors-unused" in codes(result)


@pytest.mark.parametrize(
    ("lives", "model", "said"),
    [
        (dstu.Lives.from_times([5, 6, 9], entry=[0, 1, 0]), "weibull", "watched from new"),
        (dstu.Lives.of([5, 6, 9], [5, 6, 12]), "weibull", "between two inspections"),
        (dstu.Lives.from_times([5, 5, 9], [1, 1, 0]), "weibull", "two different ages"),
        (dstu.Lives.from_times([5, 6, 9, 14]), "threshold", "one or two parameters"),
    ],
)
def test_it_objects_to_what_it_cannot_take(lives, model, said):
    with pytest.raises(dstu.InputError, match=said):
        dstu.fit(lives, model=model, **BY_RANKS)
