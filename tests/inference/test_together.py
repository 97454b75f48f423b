"""Groups that share their work get what each would have got alone."""

import gc
import pickle
import weakref

import numpy as np
import pytest
from valve_fleet import fleet

import dstu
from dstu.core.peers import Peers
from dstu.core.stack import TableStack
from dstu.plugin import Stack, prepare_together
from dstu.record.audit.replay import unequal
from support import OTHER_PEERS, PEERS

LAWS = PEERS | OTHER_PEERS


def assert_same(together, alone):
    first, second = together.to_dict(), alone.to_dict()
    first.pop("group", None)
    # Second differences of an integrated mean magnify the last digit so far.
    assert list(unequal("result", first, second, 1e-5)) == []
    assert [each.code for each in together.warnings] == [each.code for each in alone.warnings]


@pytest.mark.parametrize(
    ("late", "options"),
    [
        (False, {"equipment": "valve"}),
        pytest.param(True, {"equipment": "motor", "at": 1e5, "interval": [(1e5, 1e4)]}, marks=pytest.mark.slow),
        pytest.param(True, {"model": "weibull", "series": 3}, marks=pytest.mark.slow),
        pytest.param(False, {"model": "gamma", "fix": {"shape": 4}, "rely_on": "any-law"}, marks=pytest.mark.slow),
    ],
)
def test_each_group_gets_what_it_would_alone(late, options, monkeypatch):
    monkeypatch.setattr("dstu.inference.batch._TASKS", 1)
    # The groups differ in size and in ages, and one has a failure that its law rules out.
    frame = fleet(27, late).sample(frac=0.9, random_state=1).sort_index()
    frame.loc[frame.index[frame.group == 13][0], ["time", "failed", *["entry"] * late]] = [50, 1, *[0] * late]
    results = dstu.assess(frame, by="group", **options)
    assert results[[each.group for each in results].index("13")].has_warning("poor-fit") or "model" in options
    for result in results:
        assert_same(result, dstu.assess(frame[frame.group == int(result.group)].drop(columns="group"), **options))


def test_like_groups_cost_few_more_calls_of_the_likelihood_than_three(monkeypatch):
    calls, slopes = [], TableStack.slopes
    monkeypatch.setattr(TableStack, "slopes", lambda *given: calls.append(1) or slopes(*given))

    def cost(groups):
        lives = [dstu.Lives.from_times([50 + each, 80, 100], [1, 1, 0], [1, 1, 20]) for each in range(groups)]
        fits = [dstu.fit(each, equipment="valve") for each in lives]
        prepare_together(fits)
        calls.clear()
        assert all(each.assessment.any_law for each in fits)
        assert pickle.loads(pickle.dumps(fits[-1])).mean_life().lower == pytest.approx(fits[-1].mean_life().lower)
        return len(calls)

    assert cost(24) < 1.5 * cost(3)


@pytest.mark.parametrize("fault", [dstu.InputError, ValueError])
def test_work_is_shared_unless_one_alone_may_need_it_and_a_fault_stays_its_members_own(fault):
    asked = []

    def work(members):
        asked.append(list(members))
        if 0 in members:
            raise fault("No.")
        return [1 / each for each in members]

    peers = Peers([1, 2, 4, 5])
    assert [peers.result(place, work, "key") for place in (1, 1, 0, 3, 2)] == [0.5, 0.5, 1, 0.2, 0.25]
    assert [peers.result(place, work, "other") for place in (2, 2, 0, 3)] == [0.25, 0.25, 1, 0.2]
    assert asked == [[1, 2, 4, 5], [4], [1, 2, 5]]
    peers = Peers([1, 2, 0, 4])
    assert [peers.result(place, work, "key") for place in (0, 1, 3)] == [1, 0.5, 0.25]
    with pytest.raises(fault):
        peers.result(2, work, "key")


@pytest.mark.parametrize("free", [(0,), (1,), (0, 1)])
@pytest.mark.parametrize(("key", "shape"), [("dm", 0.6), ("dn", 0.8), ("gamma", 3.0), ("weibull", 2.0)])
def test_a_stack_gives_scipys_likelihoods_and_their_slopes(key, shape, free):
    rng = np.random.default_rng(5)
    tables = []
    for rows in (4, 9, 6):
        ages = rng.uniform(300, 2000, rows)
        tables.append(dstu.Lives.from_times(ages, np.arange(rows) < rows // 2, rng.integers(1, 4, rows), ages * 0.3))
    owners = np.array([0, 1, 1, 2])
    points = np.log([900 / (shape if key == "gamma" else 1), shape]) + rng.normal(0, 0.2, (4, 2))

    def value(point, lives):
        law = LAWS[key](*np.exp(point))
        return lives.count @ (
            np.where(lives.failed, law.logpdf(lives.left), law.logsf(lives.left)) - law.logsf(lives.entry)
        )

    found, steps = TableStack(dstu.model(key), free, tables).slopes(points, owners, 2), 1e-3 * np.eye(2)[list(free)]
    for row, (point, owner) in enumerate(zip(points, owners, strict=True)):
        here, (up, down) = (
            value(point, tables[owner]),
            np.array([[value(point + sign * each, tables[owner]) for each in steps] for sign in (1, -1)]),
        )
        assert found.value[row] == pytest.approx(here, rel=1e-10)
        assert found.gradient[row] == pytest.approx((up - down) / 2e-3, rel=1e-4, abs=1e-4)
        assert np.diag(found.hessian[row]) == pytest.approx((up - 2 * here + down) / 1e-6, rel=1e-4)


@pytest.mark.parametrize("left", [20, 25], ids=["exact", "inspected"])
def test_joined_stacks_give_each_law_its_own_maximum(left):
    lives = dstu.Lives.of([left, 80, 100], [20 + 2 * (left - 20), 80, np.inf], [1, 1, 9])
    problems = [dstu.fit(lives, model=key, fix={"shape": 2}, no_check=True).problem for key in ("weibull", "gamma")]
    stack = Stack.joined([each.stacked([each]) for each in problems], [1, 1])
    found = stack.climb(np.log([[100, 2], [300, 2], [100, 2]]), np.array([0, 0, 1]))
    wanted = [problems[each].maximum for each in (0, 0, 1)]
    assert found.point == pytest.approx(np.array([each.point for each in wanted]))
    assert stack.slopes(found.point[2:], np.array([1])).value == pytest.approx(wanted[2].value)


def test_a_groups_error_keeps_no_other_groups_fit_in_memory(monkeypatch):
    made, begin = [], dstu.Fit.__init__
    monkeypatch.setattr(dstu.Fit, "__init__", lambda fit, *given: made.append(weakref.ref(fit)) or begin(fit, *given))
    results = dstu.assess(fleet(3), by="group", model="weibull", no_check=True)
    gc.collect()
    assert (list(results.errors), [each() for each in made]) == (["0"], [None] * 3)
