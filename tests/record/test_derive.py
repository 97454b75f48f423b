"""One position's lives, worked by hand. The position is commissioned on 1 January, so day n is 24 (n - 1) h."""

import cProfile
import datetime
import itertools
import pstats
import random

import pytest

from dstu.provenance.method import by_method
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import Event, Position
from dstu.record.lives.clocks import Contradiction
from dstu.record.lives.derive import Rules
from dstu.record.lives.fleet import Fleet

pytestmark = pytest.mark.usefixtures("flags")


def day(number):
    return f"2020-01-{number:02}"


def derive(*events, observed_from=None, as_of=31, alternative=None, **settings):
    """Each event is (day, kind[, reading[, mode]])."""
    position = Position(1, "North", "A", "valve", day(1), observed_from and day(observed_from), {})
    log = sorted((Event(n, day(e[0]), *e[1:]) for n, e in enumerate(events, 1)), key=Event.order)
    rules = Rules(Definition(**settings), day(as_of), **({alternative: True} if alternative else {}))
    fleet = Fleet([position], [], {1: log}, {}, rules)
    if fleet.contradictions:
        raise Contradiction(fleet.contradictions[0])
    return fleet.lives(), {note.code for note in fleet.findings.notes()}


def spans(lives, unit=24):
    return [tuple(age and age / unit for age in (life.entry, life.left, life.right)) for life in lives]


EXCLUDE_FIRST = [{"event": 1, "reason": "crane"}]

CALENDAR = {
    "no events": ([], {}, [(0, 30, None)], set()),
    "failure": ([(11, "failure")], {}, [(0, 10, 10)], set()),
    "later events": ([(11, "failure")], {"as_of": 6}, [(0, 5, None)], set()),
    "no effect": ([(3, "defect"), (4, "measurement"), (5, "outage-start")], {}, [(0, 30, None)], set()),
    "replacement": ([(11, "replacement")], {}, [(0, 10, None), (0, 20, None)], set()),
    "removal": ([(11, "removal"), (21, "repair")], {}, [(0, 10, None), (0, 10, None)], set()),
    "found failed": ([(3, "inspection"), (6, "inspection"), (11, "found-failed")], {}, [(0, 5, 10)], set()),
    "never inspected": ([(11, "found-failed")], {"observed_from": 5}, [(4, 4, 10)], set()),
    "the last unit's inspection": (
        [(3, "inspection"), (6, "replacement"), (11, "found-failed")],
        {},
        [(0, 5, None), (0, 0, 5)],
        set(),
    ),
    "inspected and failed": (
        [(11, "found-failed"), (11, "inspection")],
        {},
        [(0, 10, 10)],
        {"inspected-and-found-failed"},
    ),
    "minimal repairs": (
        [(6, "failure"), (8, "minimal-repair"), (11, "failure"), (21, "minimal-repair")],
        {},
        [(0, 5, 5), (5, 8, 8), (8, 18, None)],
        set(),
    ),
    "minimal repair of a running unit": ([(6, "minimal-repair")], {}, [(0, 30, None)], set()),
    "early events set the age": (
        [(2, "failure"), (3, "failure"), (4, "replacement"), (5, "inspection"), (21, "found-failed")],
        {"observed_from": 11},
        [(7, 7, 17)],
        set(),
    ),
    "early minimal repair": ([(3, "failure"), (6, "minimal-repair")], {"observed_from": 11}, [(7, 27, None)], set()),
    "failed before observation": ([(3, "failure")], {"observed_from": 11}, [], {"out-before-observation"}),
    "not yet observed": ([], {"observed_from": 11, "as_of": 6}, [], set()),
    "starts on the as-of date": ([(31, "replacement")], {}, [(0, 30, None)], {"no-observed-time"}),
    "fails at once": ([(11, "failure")], {"observed_from": 11}, [(10, 10, 11)], {"instant-failure"}),
    "only failures": (
        [(6, "failure"), (16, "failure")],
        {"after_failure": "replaced"},
        [(0, 5, 5), (0, 10, 10), (0, 15, None)],
        set(),
    ),
    "a repair follows": (
        [(6, "failure"), (9, "repair")],
        {"after_failure": "replaced"},
        [(0, 5, 5), (0, 22, None)],
        set(),
    ),
    "another event comes first": (
        [(6, "failure"), (7, "inspection"), (9, "repair")],
        {"after_failure": "repaired"},
        [(0, 5, 5), (0, 3, None), (0, 22, None)],
        set(),
    ),
    "working though failed": ([(6, "failure"), (7, "inspection")], {}, [(0, 5, 5)], {"working-out-of-service"}),
    "another mode": ([(11, "failure", None, "leak")], {"mode": ["stuck"]}, [(0, 10, None)], set()),
    "the mode in another case": ([(11, "failure", None, "Leak")], {"mode": ["leak"]}, [(0, 10, 10)], set()),
    "no mode": ([(11, "failure")], {"mode": ["stuck"]}, [(0, 10, 10)], {"failure-without-mode"}),
    "found in another mode": (
        [(6, "inspection"), (11, "found-failed", None, "leak")],
        {"mode": ["stuck"]},
        [(0, 5, None)],
        set(),
    ),
    "last inspection": (
        [(6, "inspection"), (11, "replacement")],
        {"survivors": "last-inspection"},
        [(0, 5, None)],
        {"never-inspected"},
    ),
    "excluded": ([(11, "failure")], {"exclude": EXCLUDE_FIRST}, [(0, 10, None)], set()),
    "excluded, counted": (
        [(11, "failure")],
        {"exclude": EXCLUDE_FIRST, "alternative": "count_excluded"},
        [(0, 10, 10)],
        set(),
    ),
    "condition removal": ([(11, "condition-removal")], {}, [(0, 10, None)], set()),
    "condition removal, counted": (
        [(11, "condition-removal")],
        {"alternative": "count_condition_removals"},
        [(0, 10, 10)],
        set(),
    ),
    "outages and duty": (
        [(3, "outage-start"), (7, "outage-end"), (11, "failure"), (13, "repair"), (23, "outage-start")],
        {"clock": "operating", "duty": 0.5},
        [(0, 3, 3), (0, 5, None)],
        set(),
    ),
    "outages back to back": (
        [(3, "outage-start"), (7, "outage-start"), (7, "outage-end"), (9, "outage-end")],
        {"clock": "operating"},
        [(0, 24, None)],
        set(),
    ),
    "outage before observation": (
        [(3, "outage-start"), (7, "outage-end")],
        {"clock": "operating", "observed_from": 11},
        [(6, 26, None)],
        set(),
    ),
    "failure in an outage": (
        [(3, "outage-start"), (7, "failure")],
        {"clock": "operating"},
        [(0, 2, 2)],
        {"failure-in-outage"},
    ),
}

METER = {
    "last reading": ([(11, "reading", 500.0)], {}, [(0, 500, None)], set()),
    "never read": ([], {}, [], {"no-observed-time"}),
    "meter change": ([(6, "meter-change", 200.0), (11, "failure", 50.0)], {}, [(0, 250, 250)], set()),
    "decimals": ([(6, "replacement", 0.1), (11, "failure", 0.3)], {}, [(0, 0.1, None), (0, 0.2, 0.2)], set()),
    "interpolated": (
        [(11, "reading", 100.0), (16, "failure"), (31, "reading", 500.0)],
        {},
        [(0, 200, 200)],
        {"interpolated-reading"},
    ),
    "towards a later reading": (
        [(6, "failure"), (21, "reading", 400.0)],
        {"as_of": 11},
        [(0, 100, 100)],
        {"interpolated-reading"},
    ),
    "a later reading is no survival": (
        [(6, "reading", 50.0), (21, "reading", 400.0)],
        {"as_of": 11},
        [(0, 50, None)],
        set(),
    ),
    "read at the same moment": (
        [(6, "failure"), (6, "replacement", 70.0), (9, "reading", 100.0)],
        {},
        [(0, 70, 70), (0, 30, None)],
        set(),
    ),
    "late entry": ([(21, "reading", 400.0)], {"observed_from": 6}, [(100, 400, None)], {"interpolated-reading"}),
    "removed unread": ([(6, "reading", 50.0), (9, "removal")], {}, [(0, 50, None)], {"after-last-reading"}),
    "fails with no use": ([(6, "failure", 0.0)], {}, [(0, 0, 1)], {"instant-failure"}),
    "whose reading": ([(6, "failure", 9.0), (6, "meter-change", 9.0)], {}, [(0, 18, 18)], {"reading-at-meter-change"}),
}


@pytest.mark.parametrize(("events", "settings", "expected", "warnings"), CALENDAR.values(), ids=CALENDAR)
def test_lives_in_days(events, settings, expected, warnings):
    lives, codes = derive(*events, **settings)
    assert (spans(lives), codes) == (expected, warnings)


@pytest.mark.parametrize(("events", "settings", "expected", "warnings"), METER.values(), ids=METER)
def test_lives_on_a_meter(events, settings, expected, warnings):
    lives, codes = derive(*events, clock="meter", **settings)
    assert (spans(lives, 1), codes) == (expected, warnings)


@pytest.mark.parametrize(
    ("events", "clock", "message"),
    [
        ([(6, "failure"), (9, "found-failed")], "calendar", "event 2 .*already failed.*event 1 .*--after-failure"),
        ([(6, "removal"), (9, "failure")], "calendar", "event 2 .*out of service.*event 1 "),
        ([(6, "reading", 90.0), (9, "reading", 80.0)], "meter", "backwards.*event 1 .*event 2 .*meter-change"),
        ([(6, "reading", 90.0), (9, "failure")], "meter", "event 2 .*no meter reading"),
        ([(6, "outage-end")], "operating", "event 1 .*never began"),
        ([(6, "outage-start"), (9, "outage-start")], "operating", "event 2 .*event 1 .*outage-end"),
    ],
)
def test_a_contradiction_names_the_events_and_the_way_out(events, clock, message):
    with pytest.raises(Contradiction, match=message):
        derive(*events, clock=clock)


def test_a_life_keeps_its_window_inspections_and_events():
    events = [(3, "inspection"), (6, "found-failed"), (7, "repair"), (9, "inspection"), (21, "removal")]
    (first, second), _ = derive(*events)
    assert (first.window, first.inspections, first.events, first.after_repair) == (480, [48, 120, 192], [1, 2], False)
    assert (second.window, second.inspections, second.events, second.after_repair) == (336, [48], [3, 4, 5], True)


def test_taking_a_failed_unit_away_does_not_shorten_its_window():
    assert derive((6, "failure"), (7, "removal"))[0][0].window == 720


def test_nobody_knows_how_far_a_failed_units_meter_would_have_run():
    assert derive((6, "failure", 90.0), clock="meter")[0][0].window is None


@pytest.mark.parametrize("seed", range(30))
def test_observed_time_and_failures_agree_with_counting_day_by_day(seed):
    rng, events = random.Random(seed), []
    observed_from, running, out, days, failures = rng.randint(1, 9), True, False, 0, 0
    for today in range(1, 31):
        if rng.random() < 0.2:
            events.append((today, "outage-end" if out else "outage-start"))
            out = not out
        if today > observed_from and running and rng.random() < 0.3:
            events.append((today, rng.choice(["failure", "removal"])))
            running, failures = False, failures + (events[-1][1] == "failure")
        if rng.random() < 0.3:
            events.append((today, rng.choice(["repair", "replacement", "minimal-repair"])))
            running = True
        days += running and not out and today >= observed_from
    rng.shuffle(events)
    lives, _ = derive(*events, clock="operating", observed_from=observed_from)
    assert sum(life.left - life.entry for life in lives) == 24 * days
    assert sum(life.right is not None for life in lives) == failures


def inspected_daily(days, every, **settings):
    """A position whose unit is found failed, and replaced, on every so many days."""
    first, log = datetime.date(2020, 1, 1), []
    for number in range(1, days):
        for kind in ["inspection"] if number % every else ["found-failed", "replacement"]:
            log.append(Event(len(log) + 1, str(first + datetime.timedelta(number)), kind))
    position = Position(1, "North", "A", "valve", str(first), None, {})
    return Fleet([position], [], {1: log}, {}, Rules(Definition(**settings), log[-1].date)).lives()


@pytest.mark.parametrize("survivors", ["as-of", "last-inspection"])
def test_a_failed_life_keeps_its_own_inspections_and_64_later_ones(survivors):
    lives = inspected_daily(1000, 70, survivors=survivors)
    for place, life in enumerate(lives[:-1]):
        days, last = [round(age / 24) for age in life.inspections], 999 - 70 * place
        assert days[:71] == list(range(1, 72))
        assert (len(days), days[-1], life.window) == (70 + min(64, last - 70), last, 24 * last)
        even = (last / 71) ** (1 / 63)
        assert max(later / day for day, later in itertools.pairwise(days[70:])) < 1.02 * even


def test_up_to_64_later_inspections_are_all_kept_and_release_1_kept_any_number():
    assert inspected_daily(75, 10)[0].inspections == [24.0 * day for day in range(1, 75)]
    assert len(inspected_daily(76, 10)[0].inspections) == 74
    with by_method(1):
        assert inspected_daily(500, 10)[0].inspections == [24.0 * day for day in range(1, 500)]


def test_the_work_for_one_position_grows_as_its_events():
    def calls(days):
        profile = cProfile.Profile()
        profile.runcall(inspected_daily, days, 20)
        return pstats.Stats(profile).total_calls

    assert calls(5000) < 12 * calls(500)
