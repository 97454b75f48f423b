"""Serial numbers, overhauls, gaps in the log and retirement, worked by hand and counted day by day.

Positions are commissioned on 1 January 2020, which is day 0. Ages are in days.
"""

import math
import pickle
import random
from collections import Counter
from datetime import date, timedelta

import pytest

import dstu
from dstu.messages.notes import Log
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import Event, Position
from dstu.record.groups.groups import Group
from dstu.record.lives.observations import GroupObservations
from dstu.record.lives.population import Population

pytestmark = pytest.mark.usefixtures("flags")


def day(number):
    return str(date(2020, 1, 1) + timedelta(days=number))


def population(*events, serials=("S1", "S2"), outside=(), retired=None, as_of=30, **settings):
    """The positions are A, B and so on, with these first `serials`. Each event is (tag, day, kind[, fields])."""
    numbers = {tag: number for number, tag in enumerate("ABCDEF"[: len(serials)], 1)} | {"*": -1}
    positions = [
        Position(
            number, "North", tag, "pump", day(0), None, {}, serial, (retired and tag == "A" and day(retired)) or None
        )
        for (tag, number), serial in zip(numbers.items(), serials, strict=False)
    ]
    logged = {number: [] for number in numbers.values()}
    for number, (tag, when, kind, *fields) in enumerate(events, 1):
        logged[numbers[tag]].append(Event(number, day(when), kind, **dict(*fields)))
    own, others = ([each for each in positions if (each.tag in outside) == side] for side in (False, True))
    logged = {number: sorted(each, key=Event.order) for number, each in logged.items()}
    group = Group("pumps", 1, 1, Definition(**settings))
    return Population(group, day(as_of), 1, own, logged, [], others, {"North": -1}, day(as_of))


def days(*ages):
    return tuple(age and age / 24 for age in ages)


def put(tag, when, serial, **fields):
    return tag, when, "replacement", {"serial": serial, **fields}


def gap(tag, start, end):
    return (tag, start, "unwatched-start"), (tag, end, "unwatched-end")


MOVED = put("A", 10, "S3"), put("B", 14, "S1"), ("B", 20, "failure")
ONE = {"serials": ["S1"]}
FOLLOW = {"follow": "serial"}

# Each life is (tag, entry, left, right, window).
CASES = {
    "moved": (MOVED, FOLLOW, [("A", 0, 20, None, 20), ("B", 0, 14, None, 14), ("B", 0, 16, 16, 26)], set()),
    "moved, not followed": (
        MOVED,
        {},
        [("A", 0, 10, None, 10), ("A", 0, 20, None, 20), ("B", 0, 14, None, 14), ("B", 0, 6, 6, 16)],
        {"serial-reappears"},
    ),
    "from outside": (MOVED, FOLLOW | {"outside": "A"}, [("B", 0, 14, None, 14), ("B", 10, 16, 16, 26)], set()),
    "from outside, not followed": (
        MOVED,
        {"outside": "A"},
        [("B", 0, 14, None, 14), ("B", 0, 6, 6, 16)],
        {"serial-reappears"},
    ),
    "swapped": (
        [put("A", 10, "S2"), put("B", 10, "S1"), ("A", 12, "failure")],
        FOLLOW,
        [("A", 0, 12, 12, 30), ("B", 0, 30, None, 30)],
        set(),
    ),
    "back from the store": (
        [("A", 5, "removal", {"serial": "S1"}), put("A", 25, "S1")],
        FOLLOW | ONE,
        [("A", 0, 10, None, 10)],
        set(),
    ),
    "today's unit in the register": (
        [put("A", 25, "S1")],
        FOLLOW | ONE,
        [("A", 0, 30, None, 30)],
        {"serial-in-register"},
    ),
    "a failed unit returns": (
        [("A", 10, "failure"), put("B", 15, "S1")],
        FOLLOW,
        [("A", 0, 10, 10, 30), ("B", 0, 15, None, 15), ("B", 10, 25, None, 25)],
        {"failed-unit-returns"},
    ),
    "it returns overhauled": (
        [("A", 10, "failure"), put("B", 15, "S1"), ("B", 15, "overhaul")],
        FOLLOW | {"overhaul_restores": 0.5},
        [("A", 0, 10, 10, 30), ("B", 0, 15, None, 15), ("B", 5, 20, None, 20)],
        set(),
    ),
    "no serial": ([put("A", 10, None)], FOLLOW | ONE, [("A", 0, 10, None, 10), ("A", 0, 20, None, 20)], {"no-serial"}),
    "another unit's failure": (
        [("A", 10, "failure", {"serial": "S9"})],
        FOLLOW | ONE,
        [("A", 0, 10, 10, 30)],
        {"serial-differs"},
    ),
    "overhauls": (
        [("A", 8, "overhaul"), ("A", 14, "failure"), ("A", 20, "overhaul")],
        ONE | {"overhaul_restores": 0.75},
        [("A", 0, 8, None, 8), ("A", 2, 8, 8, 24), ("A", 2, 12, None, 12)],
        set(),
    ),
    "an overhaul that the group does not know": (
        [("A", 8, "failure"), ("A", 10, "overhaul")],
        ONE,
        [("A", 0, 8, 8, 30), ("A", 8, 28, None, 28)],
        {"overhaul-restores-unknown"},
    ),
    "a gap": (gap("A", 10, 15), ONE, [("A", 0, 10, None, 10), ("A", 15, 30, None, 30)], {"unwatched-time"}),
    "gaps overlap": (
        [*gap("*", 10, 15), *gap("A", 12, 20), ("B", 18, "failure")],
        {},
        [("A", 0, 10, None, 10), ("A", 20, 30, None, 30), ("B", 0, 10, None, 10), ("B", 15, 18, 18, 30)],
        {"unwatched-time"},
    ),
    "a gap closes the window": (
        [*gap("*", 10, 15), ("A", 4, "failure")],
        ONE,
        [("A", 0, 4, 4, 10)],
        {"unwatched-time"},
    ),
    "a failure as it begins": (
        [*gap("A", 10, 15), ("A", 10, "failure")],
        ONE,
        [("A", 0, 10, 10, 10)],
        {"unwatched-time"},
    ),
    "a failure within it": (
        [*gap("A", 10, 15), ("A", 11, "failure"), put("A", 12, "S3")],
        ONE,
        [("A", 0, 10, None, 10), ("A", 3, 18, None, 18)],
        {"unwatched-time", "failure-while-unwatched"},
    ),
    "found failed after it": (
        [("A", 6, "inspection"), *gap("A", 10, 15), ("A", 20, "found-failed")],
        ONE,
        [("A", 0, 6, None, 6), ("A", 15, 15, 20, 30)],
        {"unwatched-time"},
    ),
    "a gap that goes on": ([("*", 10, "unwatched-start")], ONE, [("A", 0, 10, None, 10)], {"unwatched-now"}),
    "a gap of no length": (gap("A", 10, 10), ONE, [("A", 0, 30, None, 30)], set()),
    "demands": (
        [("A", 5, "failed-demand"), ("A", 10, "failure"), ("A", 11, "demand", {"count": 3}), ("A", 12, "repair")],
        ONE | {"after_failure": "repaired"},
        [("A", 0, 10, 10, 30), ("A", 0, 18, None, 18)],
        set(),
    ),
    "a planned overhaul in a log of failures": (
        [("A", 5, "failure"), ("A", 25, "overhaul")],
        ONE | {"after_failure": "replaced", "overhaul_restores": 0.5},
        [("A", 0, 5, 5, 30), ("A", 0, 20, None, 20), ("A", 10, 15, None, 15)],
        set(),
    ),
    "an overhaul on the day of a failure": (
        [("A", 10, "failure"), ("A", 10, "overhaul")],
        ONE | {"after_failure": "replaced", "overhaul_restores": 0.5},
        [("A", 0, 10, 10, 30), ("A", 5, 25, None, 25)],
        set(),
    ),
    "a plant's gap after a retirement": (
        gap("*", 22, 25),
        ONE | {"retired": 20},
        [("A", 0, 20, None, 20)],
        {"unwatched-time"},
    ),
    "retired": (
        [("A", 5, "failure"), ("A", 6, "repair")],
        ONE | {"retired": 20},
        [("A", 0, 5, 5, 20), ("A", 0, 14, None, 14)],
        set(),
    ),
    "retired as it failed": ([("A", 20, "failure")], ONE | {"retired": 20}, [("A", 0, 20, 20, None)], set()),
    "to be retired": ([], ONE | {"retired": 40}, [("A", 0, 30, None, 30)], set()),
}


@pytest.mark.parametrize(("events", "settings", "expected", "codes"), CASES.values(), ids=CASES)
def test_lives_worked_by_hand(events, settings, expected, codes):
    table = population(*events, **settings).life_table()
    assert [(life.tag, *days(life.entry, life.left, life.right, life.window)) for life in table.rows] == expected
    assert {note.code for note in table.warnings} == codes


@pytest.mark.parametrize(
    ("events", "settings", "message"),
    [
        ([put("B", 10, "S1")], FOLLOW, "S1 is in two places at once: in A since 2020-01-01, and in B since event 1"),
        ([put("B", 10, "S1"), put("A", 11, "S3")], FOLLOW | {"outside": "B"}, "S1 is in two places"),
        ([], FOLLOW | {"serials": ["S1", "S1"]}, "S1 is in two places"),
        ([("A", 21, "inspection")], {"retired": 20}, "A: event 1 .* after its retirement on 2020-01-21"),
        ([("*", 5, "unwatched-end")], {}, r"derived:\n  \*: event 1 .* never began[^\n]*$"),
        ([("A", 5, "unwatched-start"), ("A", 6, "unwatched-start")], {}, "A: event 2 .*gap of event 1"),
    ],
)
def test_contradictions_are_named(events, settings, message):
    with pytest.raises(dstu.InputError, match=message):
        population(*events, **settings).life_table()


def test_a_unit_takes_its_age_from_one_meter_to_another():
    events = (
        put("A", 10, "S3", reading=100.25),
        put("B", 14, "S1", reading=7000.0),
        ("B", 20, "failure", {"reading": 7050.0}),
    )
    life = population(*events, clock="meter", **FOLLOW).life_table().rows[-1]
    assert (life.serial, life.entry, life.right, life.events) == ("S1", 0, 150.25, [1, 2, 3])


def test_a_study_sees_the_units():
    events = [
        *(("A", 3, "measurement", {"value": 9.0}), put("A", 10, "S3"), put("B", 14, "S1")),
        *(("B", 16, "measurement", {"value": 8.0}), ("B", 20, "failure", {"cost": 5.0}), ("B", 22, "overhaul")),
        *(("A", 24, "demand", {"count": 4}), ("A", 25, "unwatched-start"), ("A", 26, "failed-demand")),
    ]
    data = GroupObservations(pickle.loads(pickle.dumps(population(*events, overhaul_restores=0.5, **FOLLOW))))
    assert [(*run[:2], *days(*run[2:6]), run.in_service) for run in data.runs()] == [
        ("A (S3)", "new", 0, 0, 15, None, False),
        ("A (S3)", "watched", 20, 20, 20, None, True),
        ("B (S2)", "new", 0, 0, 14, None, False),
        ("B (S1)", "new", 0, 0, 16, 16, False),
        ("B (S1)", "overhaul", 16, 8, 16, None, True),
    ]
    assert [(each.tag, each.age / 24) for each in data.in_service()] == [("A", 20), ("B", 16)]
    assert data.events("demand", "failed-demand", "failure") == [
        ("A", day(24), "demand", 4, None),
        ("B", day(20), "failure", 1, 5.0),
    ]
    assert data.measurements(Log()).to_numpy().tolist() == [
        ["B (S1, unit 1)", 3 * 24, 9.0, False],
        ["B (S1, unit 1)", 12 * 24, 8.0, False],
    ]
    seen = [
        (each.tag, *days(each.start, each.end), each.failed, each.carried) for each in data.between(day(15), day(21))
    ]
    assert seen == [("A", 5, 11, False, True), ("B", 11, 16, True, True)]
    assert (data.restorations().lives.left.tolist(), data.overhaul_restores()) == ([48], 0.5)


def test_a_retired_unit_is_not_in_service():
    data = GroupObservations(population(retired=20, clock="operating", duty=0.5))
    assert (data.in_service(), [run.in_service for run in data.runs()]) == ([("B", 360, 1)], [False, True])
    assert [data.date_after(time) for time in (120, math.inf)] == [day(40), "9999-12-31"]


@pytest.mark.parametrize("seed", range(40))
def test_ages_agree_with_a_plant_that_is_run_day_by_day(seed):
    rng, events, last_day = random.Random(seed), [], 60
    held, running = dict(zip("ABCD", ("S0", "S1", "S2", "S3"), strict=True)), set("ABCD")
    store, age, total, unwatched = [f"S{number}" for number in range(4, 8)], Counter(), Counter(), set()
    watched_days, failures = Counter(), []
    for today in range(last_day):
        was_unwatched = set(unwatched)
        for tag in "ABCD*":
            if today and rng.random() < 0.05:
                events.append((tag, today, "unwatched-end" if tag in unwatched else "unwatched-start"))
                unwatched ^= {tag}
        for tag in "ABCD" if today else ():
            is_quiet = ({tag, "*"} & unwatched) == ({tag, "*"} & was_unwatched)
            if tag in running and is_quiet and rng.random() < 0.1:
                events.append((tag, today, "failure"))
                running.remove(tag)
                if tag != "D" and not {tag, "*"} & unwatched:
                    failures.append((held[tag], age[held[tag]], total[held[tag]]))
            if rng.random() < (0.1 if tag in running else 0.4):
                kind = rng.choice(["replacement", "replacement", "overhaul", "repair", "minimal-repair"])
                if kind == "replacement":
                    store.append(held[tag])
                    held[tag] = store.pop(rng.randrange(len(store) - 1))
                events.append((tag, today, kind, {"serial": held[tag]}))
                age[held[tag]] *= {"overhaul": 0.5, "repair": 0}.get(kind, 1)
                running.add(tag)
        for tag in running:
            age[held[tag]] += 1
            total[held[tag]] += 1
            watched_days[held[tag]] += tag != "D" and not {tag, "*"} & unwatched
    rng.shuffle(events)
    plant = population(
        *events, serials=["S0", "S1", "S2", "S3"], outside="D", as_of=last_day, overhaul_restores=0.5, **FOLLOW
    )
    lives, data, seen = plant.life_table().rows, GroupObservations(plant), Counter()
    for life in lives:
        seen[life.serial] += (life.left - life.entry) / 24
    assert dict(seen) == pytest.approx(dict(+watched_days))
    failed = [run for run in data.runs() if run.right is not None]
    found = [(run.unit[3:-1], run.right / 24, (run.since_new + run.right - run.entry) / 24) for run in failed]
    assert sorted(found) == [(serial, pytest.approx(old), pytest.approx(ran)) for serial, old, ran in sorted(failures)]
    now = {tag: age[held[tag]] * 24 for tag in running - {"D"}}
    assert {each.tag: each.age for each in data.in_service()} == pytest.approx(now)
    assert {run.unit[0]: run.left for run in data.runs() if run.in_service} == pytest.approx(now)


@pytest.mark.parametrize("follow", ["position", "serial"])
def test_a_reading_at_commissioning_belongs_to_the_unit_that_a_stint_names(follow):
    readings = [("A", when, "measurement", {"value": value}) for when, value in ((0, 12.0), (10, 11.0))]
    group = GroupObservations(population(put("A", 0, "S1"), *readings, serials=[None], follow=follow))
    paths = group.measurements(log := Log())
    assert (days(*paths["time"]), list(paths["value"]), log.warnings) == ((0, 10), [12, 11], [])
