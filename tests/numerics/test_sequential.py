"""The level and the power of the sequential p-value, summed exactly over every run of draws."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from dstu.numerics.sequential import looks_at, sequential_p_value

PLANS = [(20, 199), (112, 931), (260, 999), (999, 999)]


@cache
def outcome(looks, look, extreme, level):
    """Of a run that has come so far. Its first draw is extreme if any is, and the others come as late as they can."""
    draws = np.zeros(looks[-1], bool)
    if extreme:
        draws[0] = True
        draws[looks[look] - extreme + 1 : looks[look]] = True
    return sequential_p_value(np.split(draws, looks[:-1]), level)


def ends(looks, further, level=0.05):
    """The p-value, the draws and the chance of each way to stop. `further` is the law of a round's extreme draws."""
    going, found = {0: 1.0}, []
    for look, (before, now) in enumerate(zip((0, *looks), looks, strict=False)):
        chances, more = np.zeros(now + 1), np.arange(now - before + 1)
        for extreme, chance in going.items():
            chances[extreme + more] += chance * further(more, now - before, extreme, before)
        going = {}
        for extreme in np.flatnonzero(chances).tolist():
            p_value, draws = outcome(looks, look, extreme, level)
            if draws == now:
                found.append((p_value, draws, chances[extreme]))
            else:
                going[extreme] = chances[extreme]
    return np.transpose(sorted(found))


@pytest.mark.parametrize("plan", PLANS)
def test_it_holds_every_level_and_wastes_none_at_five_percent(plan):
    # The data's own statistic is one more draw, so its true p-value is uniform.
    p_values, _, chances = ends(
        tuple(looks_at(*plan)), lambda more, size, k, n: stats.betabinom.pmf(more, size, 1 + k, 1 + n - k)
    )
    assert chances.sum() == pytest.approx(1)
    assert (chances.cumsum() <= p_values + 1e-9).all()
    assert chances[p_values < 0.05].sum() == pytest.approx(0.05, abs=1.01 / plan[1])


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("level", [0.01, 0.05])
def test_it_rejects_as_often_as_with_every_draw(plan, level):
    most = plan[1]
    rejecting = np.count_nonzero(np.arange(1, most) / (most + 1) < level) - 1
    for true in (0.002, 0.01, 0.03, 0.05, 0.08):
        p_values, _, chances = ends(
            tuple(looks_at(*plan)), lambda more, size, *_, true=true: stats.binom.pmf(more, size, true), level
        )
        assert chances[p_values < level].sum() >= stats.binom.cdf(rejecting, most, true) - 1e-4


@pytest.mark.parametrize(("true", "most"), [(0.5, 113), (0.2, 140), (1e-5, 230)])
def test_a_plain_outcome_takes_few_draws(true, most):
    _, draws, chances = ends(tuple(looks_at(112, 931)), lambda more, size, *_: stats.binom.pmf(more, size, true))
    assert draws @ chances < most


def test_it_does_not_stop_before_enough_tables_have_been_fitted():
    rounds = [np.arange(size) % 2 == 0 for size in (40, 40, 80)]
    assert sequential_p_value(rounds, 0.05)[1] == 40
    assert sequential_p_value(rounds, 0.05, fewest=50) == (41 / 81, 80)
