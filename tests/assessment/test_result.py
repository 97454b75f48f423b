import decimal
import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.messages import numbers
from support import codes, table


@pytest.fixture(scope="module")
def result(examples):
    return dstu.assess(examples / "motors.csv", equipment="motor", at=8760, unit="<b>h</b>")


def test_a_result_survives_json(result):
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert dstu.Assessment.from_dict(stored).to_dict() == stored
    assert str(dstu.Assessment.from_dict(stored)) == str(result)


def test_the_frame_and_the_notebook_view(result):
    frame = result.to_frame()
    assert frame["name"].tolist() == ["mean_life", "gamma_life", "reliability"]
    assert frame["lower"].tolist() == [each.lower for each in result.indicators]
    assert "&lt;b&gt;h" in result._repr_html_()
    assert "<b>h" not in result._repr_html_()


def test_the_headline_answers_what_was_asked(result):
    assert result.headline.startswith("With 90% confidence, a unit lasts 8,760 <b>h</b> with a probability of at least")


def test_steps_cite_the_standard(result):
    assert {"A.12, A.33", "A.13, A.15, A.17, A.19"} <= {step.formula for step in result.steps}


def test_the_relative_error_of_a_probability_is_taken_on_its_complement(result):
    chance = result.indicators[2]
    assert chance.relative_error == pytest.approx((chance.estimate - chance.lower) / (1 - chance.estimate))


def test_low_confidence_needs_agreement():
    assert "low-confidence" in codes(dstu.assess(table([1, 2, 3]), confidence="80%"))


def test_groups_are_assessed_as_if_alone_and_one_failure_stops_no_other():
    parts = {"10": table([5, 6, 9]), "9": table([1, 2, 4]), "none": table([3], False)}
    results = dstu.assess(pd.concat(parts, names=["Site"]).reset_index(), by="site", nu=0.5, estimator="mle")
    assert [each.group for each in results] == ["9", "10"]
    alone = dstu.assess(parts["10"], nu=0.5, estimator="mle")
    # The two searches sum in another order, so their last bit depends on the processor.
    for name, each in alone.parameters.items():
        assert results[1].parameters[name].to_dict() == pytest.approx(each.to_dict(), rel=1e-14)
    assert "no failure" in results.to_dict()[2]["error"]
    assert results.to_frame()["group"].tolist() == ["9", "9", "10", "10"]


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (numbers.significant(59_299.9, rounding="down"), "59,200"),
        (numbers.significant(0.1 + 0.2, rounding="up"), "0.3"),
        (numbers.significant(1.239e-9, rounding="down"), "1.23e-9"),
        (numbers.probability(0.84699, "down"), "0.846"),
        (numbers.probability(0.998079, "down"), "0.998"),
        (numbers.probability(1.0, "down"), "0.9999999"),
        (numbers.percent(0.999), "99.9%"),
    ],
)
def test_a_lower_bound_is_rounded_down(shown, expected):
    assert shown == expected


def test_numbers_are_rounded_as_decimal_arithmetic_would():
    rng = np.random.default_rng(3)
    # Many are ties or round already, where binary dust must not tip them.
    values = [float(f"{each:.{rng.choice([3, 4, 7, 17])}g}") for each in 10 ** rng.uniform(-4, 12, 300)]
    modes = {"nearest": decimal.ROUND_HALF_EVEN, "down": decimal.ROUND_FLOOR, "up": decimal.ROUND_CEILING}
    for value, sign, digits, rounding in product([*values, 1000.0, 999.9999999999999], (1, -1), (2, 3, 6), modes):
        wanted = decimal.Context(digits, modes[rounding]).create_decimal(f"{sign * value:.12g}")
        assert numbers.significant(sign * value, digits, rounding) == f"{wanted.normalize():,f}"


def test_groups_that_are_worded_in_batches_read_as_they_do_alone():
    lives = table(np.random.default_rng(2).lognormal(7, 0.4, 40)).assign(site=np.arange(40) // 8)
    in_turn, backwards = (dstu.assess(lives, by="site", no_check=True) for _ in range(2))
    assert [each.text(True) for each in in_turn] == [backwards[place].text(True) for place in range(4, -1, -1)][::-1]
