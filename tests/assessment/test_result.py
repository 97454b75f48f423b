import json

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
    assert results[1].parameters == dstu.assess(parts["10"], nu=0.5, estimator="mle").parameters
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
