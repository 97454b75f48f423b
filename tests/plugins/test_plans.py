import pytest

import dstu
from support import codes, table


@pytest.mark.parametrize(
    ("frame", "plan"),
    [
        (table([1, 2, 3]), "NUN"),
        (table([1, 2, 2], [1, 1, 0]), "NUr"),
        (table([1, 2, 3, 3], [1, 1, 0, 0]), "NUT"),
        (table([3], False, 5), "NUT"),
        (table([1, 2, 3], [1, 0, 1]), "NRz"),
        (table([1, 2, 3], [1, 0, 0]), "NRz"),
    ],
)
def test_plans_are_recognised(frame, plan):
    assert dstu.assess(frame, nu=0.5, no_check=True).plan == plan


def test_a_named_plan_keeps_its_formula_when_a_survivor_moves():
    together = table([37_000, 45_000, 130_000], [1, 1, 0], [1, 1, 13])
    apart = table([37_000, 45_000, 129_999, 130_000], [1, 1, 0, 0], [1, 1, 1, 12])
    results = [dstu.assess(together, nu=0.5), dstu.assess(apart, nu=0.5), dstu.assess(apart, nu=0.5, plan="nut")]
    assert [each.parameters["mu"].estimate for each in results] == pytest.approx([77_480, 205_315, 77_480], abs=0.5)
    assert "plan-differs" in codes(results[2])


@pytest.mark.parametrize(
    ("plan", "estimator"), [("NRr", "quantile"), ("NRT", "quantile"), ("NMr", "total-time"), ("NMT", "total-time")]
)
def test_plans_that_only_the_user_can_know(plan, estimator):
    result = dstu.assess(table([4, 7, 6, 3], [1, 1, 0, 0]), nu=0.5, plan=plan)
    assert (result.plan, result.estimator) == (plan, estimator)


def test_a_plan_that_the_data_contradict_is_refused():
    with pytest.raises(dstu.InputError, match="in NUN every unit fails"):
        dstu.assess(table([1, 2], [1, 0]), plan="NUN")
    with pytest.raises(dstu.InputError, match="not totals"):
        dstu.assess(total_time=10, failures=2, plan="NUT")
