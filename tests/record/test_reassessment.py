"""Status, verdicts, marks and the explanation of a change."""

import pandas as pd
import pytest

import dstu
from support import codes, table

pytestmark = pytest.mark.usefixtures("flags")


def reasons(record):
    return [reason.code for reason in record.status()[0].reasons]


def test_status_names_each_cause_and_reassessing_clears_it(valves, csv):
    changes = {
        "never-assessed": lambda: None,
        "new-events": lambda: valves.record("V-3", "defect", date="2019-01-01"),
        "new-time": lambda: valves.import_files(
            csv("id,tag,date,kind", "b,V-1,2016-01-05,replacement"), through="2021-01-01"
        ),
        "corrections": lambda: valves.correct(1, date="2015-01-01", reason="typo"),
        "group-changed": lambda: valves.set_group("valves", confidence=0.95),
        "objects-changed": lambda: valves.import_files(csv("tag,type,commissioned", "V-9,valve,2015-01-01")),
        "withdrawn": lambda: valves.withdraw(6, reason="in doubt"),
    }
    for number, (code, change) in enumerate(changes.items(), 1):
        change()
        assert reasons(valves) == [code]
        assert [valves.reassess(all=True)[0].id for _ in range(2)] == [number, number]
        assert reasons(valves) == []


def test_another_groups_events_change_nothing_and_an_uncounted_failure_is_told(valves, csv):
    valves.reassess("valves")
    valves.import_files(csv("tag,type,commissioned", "P-1,pump,2015-01-01"))
    valves.record("P-1", "failure", date="2019-01-01")
    assert reasons(valves) == []
    valves.record("V-4", "failure", date="2020-06-01")
    assert reasons(valves) == ["events-after-as-of"]
    assert valves.reassess(all=True)[0].id == 1
    assert valves.reassess(all=True, as_of="2020-06-01")[0].result.failures == 3
    assert reasons(valves) == []
    assert valves.reassess(all=True)[0].as_of == "2020-06-01"


def test_marks_are_new_entries(valves):
    valves.reassess("valves")
    valves.approve(1, author="chief engineer")
    assert "Approved by chief engineer" in str(valves.show(1))
    valves.withdraw(1, reason="wrong clock")
    assert [each["mark"] for each in valves.show(1).to_dict()["marks"]] == ["approved", "withdrawn"]
    assert codes(valves.show(1)) == ["withdrawn"]


def test_a_verdict_follows_the_calibrated_bound_whichever_way_the_standard_errs(examples):
    optimistic = {"total_time": 6000, "failures": 2, "units": 10, "nu": 0.5}
    for options, outcome in ((optimistic, "not-shown"), ({"data": examples / "motors.csv", "nu": 0.7}, "shown")):
        plain = dstu.assess(**options)
        between = (plain.indicators[1].lower + plain.cross_check.indicators[1].lower) / 2
        assert dstu.assess(**options, require=between).verdict["outcome"] == outcome


def test_no_verdict_rests_on_a_bad_fit_or_an_unchecked_bound(examples):
    for data, more in ((table([500, 130_000], [1, 0], [1, 29]), {}), (examples / "motors.csv", {"no_check": True})):
        assert dstu.assess(data, nu=0.5, require=1, **more).verdict["outcome"] == "cannot-be-assessed"


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({"require": "95%=100"}, "95% life"),
        ({"require": "mean=100", "gamma": 99}, "mean life"),
        ({"require": "99%", "at": 500}, "P(500 h)"),
        ({"require": "interval:100:50=0.9", "at": 500}, "P(100 h, 50 h more)"),
    ],
)
def test_the_required_indicator_leads_and_a_group_keeps_it(valves, options, label):
    group = valves.set_group("valves", **options)
    assert valves.set_group("valves", require=group.options.split("--require ")[1]).version == group.version
    valves.set_group("valves", gamma=50)
    assert valves.reassess("valves")[0].result.lead.label == label


@pytest.mark.parametrize("options", [{"require": 5, "gamma": [90, 95]}, {"require": "at=1"}, {"require": "at:5=200"}])
def test_an_unclear_requirement_is_refused(examples, options):
    with pytest.raises(dstu.InputError, match="--require"):
        dstu.assess(examples / "motors.csv", **options)


def shares(study, figure):
    return {row["cause"]: row[figure] for row in study["causes"] if row[figure]}


def test_the_steps_of_a_diff_are_those_of_assessing_after_each_change(valves):
    def lower(**options):
        return valves.reassess("valves", **options)[0].result.lead.lower

    path = [lower()]
    valves.correct(1, date="2015-01-01", reason="typo")
    path += [lower(), lower(as_of="2022-01-01")]
    valves.record("V-3", "failure", date="2021-01-01", through="2022-01-01")
    path.append(lower())
    valves.set_group("valves", confidence=0.95)
    path.append(lower())
    study = valves.diff(1, 5)
    expected = dict(zip(("corrections", "time", "events", "settings"), pd.Series(path).diff()[1:], strict=True))
    assert shares(study, "lower") == pytest.approx(expected)
    for figure in ("estimate", "lower", "calibrated"):
        assert sum(shares(study, figure).values()) == pytest.approx(study["to"][figure] - study["from"][figure])


def test_a_change_of_formula_is_named_and_the_calibrated_bound_judges(record, csv):
    register = csv("tag,type,commissioned", *(f"V-{number},valve,2005-01-01" for number in range(15)))
    events = csv("tag,date,kind", "V-0,2012-03-01,failure", "V-1,2014-02-01,failure")
    record.import_files(register, events, through="2019-11-01")
    record.set_group("valves", where="type=valve", nu=0.5)
    record.reassess("valves")
    record.record("V-2", "removal", date="2019-10-31")
    record.reassess("valves")
    study = record.diff(1, 2)
    assert "formula-changed" in codes(study)
    assert shares(study, "estimate").keys() == {"formula"}
    assert study["total"]["estimate"] > 0.5 * study["from"]["estimate"]
    assert abs(study["total"]["calibrated"]) < 0.03 * study["from"]["calibrated"]


def test_a_step_that_cannot_stand_alone_joins_the_next(valves):
    valves.reassess("valves")
    valves.correct(2, kind="failure", reason="it failed again")
    valves.record("V-1", "replacement", date="2016-01-02")
    valves.reassess("valves")
    study = valves.diff(1, 2)
    assert "step-merged" in codes(study)
    assert sum(shares(study, "lower").values()) == pytest.approx(study["total"]["lower"])
