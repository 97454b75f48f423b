"""Work orders sorted into components and modes by their words, the first time and every time after."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.tables.word_lists import Sorting, read_word_lists

ENGINE = {"engine": ["engine"]}
BETTER = {"engine": ["engine", "turbo*"], "boom": ["boom"]}
ORDERS = [
    ("A", "2020-01-01", "wash", 10),
    ("A", "2020-01-11", "engine stalls", 100),
    ("A", "2020-01-11", "TURBOCHARGER leak", 200),
    ("A", "2020-01-21", "boom cracked", 400),
    ("A", "2020-01-31", "horn", 800),
    ("B", "2020-01-06", "horn", 1),
    ("B", "2020-01-26", "boom pin", 2),
]


def orders(rows=ORDERS):
    return pd.DataFrame(rows, columns=["tag", "date", "note", "cost"])


def mapping(components, **more):
    return {"kind": "failure+minimal-repair", "watch": "first-to-last", "type": "digger", "one_a_day": True} | (
        {"components": components} | more
    )


def load(record, components, rows=ORDERS, reason=None, **more):
    return record.import_files(orders(rows), mapping=mapping(components, **more), reason=reason)


def state(record):
    return sorted(
        tuple(str(row[key]) for key in ("tag", "date", "kind", "note", "mode", "cost")) for row in record.events()
    )


def codes(reports):
    return {note.code for report in reports for note in report.warnings}


def hours(record, **options):
    record.set_group("all", where={"machine_type": "digger"})
    return {
        row["name"]: (row["exposure"] / 24, row["failures"]) for row in record.study("rank", "all", **options)["rows"]
    }


@pytest.fixture
def new(tmp_path):
    names = iter(range(100))
    return lambda: dstu.init(tmp_path / f"{next(names)}.sqlite", plant="Pit")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("REPLACE ENGINE.", "engine"),
        ("engineer's visit", None),
        ("Turbocharger", "engine"),
        ("pump leaks", "hydraulics"),
        ("water-pump  leaks", "cooling"),
        ("water pump and main pump", "hydraulics"),
        ("pump on engine", "engine"),
        ("pump, water", "hydraulics"),
        ("Заміна ДВИГУНА", "engine"),
        ("теча з’єднання", "hydraulics"),
        ("A/C", "cooling"),
        ("x " * 300 + "engine", "engine"),
        ("", None),
    ],
    ids=range(13),
)
def test_whole_words_match_and_a_phrase_beats_its_words_and_then_the_first_name(text, name):
    lists = {
        "engine": ["engine", "turbo*", "двигун*"],
        "hydraulics": ["pump", "з'єднання"],
        "cooling": ["water pump", "a/c"],
    }
    assert Sorting(read_word_lists(lists, "components")).sort([text]) == [name]


@pytest.mark.parametrize(
    ("lists", "said"),
    [
        (["engine"], "needs lines such as"),
        ({"engine": []}, "engine in [components] needs a list of words"),
        ({"engine": [3]}, "needs a list of words"),
        ({"engine": ["*charger"]}, "a * only at the end"),
        ({"engine": ["--"]}, "Give words"),
        ({"engine": ["Oil"], "boom": ["oil"]}, "under both engine and boom"),
        ({"engine": ["a"], "Engine": ["b"]}, "twice"),
    ],
)
def test_a_bad_list_is_named(lists, said):
    with pytest.raises(dstu.InputError, match=re.escape(said)):
        dstu.inspect(orders(), mapping=mapping(lists))


def test_inspect_shows_what_matched_and_the_commonest_words_of_the_rest():
    rows = [*ORDERS, ("B", "2020-01-27", "horn for the boom and engine", 0)]
    found = dstu.inspect(orders(rows), mapping=mapping({"engine": ["engine", "piston"], "boom": ["boom"]}))
    assert [(row["name"], row["rows"]) for row in found["components"]] == [("engine", 2), ("boom", 2)]
    assert [(row["name"], row["others"], row["rows"]) for row in found["components_overlaps"]] == [
        ("engine", ["boom"], 1)
    ]
    assert found["components_unmatched"][0] == {"word": "horn", "rows": 2, "example": "horn"}
    assert "unsorted (4)" in found.headline
    assert "listed words: piston" in found.headline


def test_a_component_is_watched_as_long_as_its_machine_even_if_it_never_failed(new):
    load(record := new(), BETTER)
    assert hours(record) == {
        "A/engine": (30, 1),
        "A/boom": (30, 1),
        "A/unsorted": (30, 1),
        "B/engine": (20, 0),
        "B/boom": (20, 1),
        "B/unsorted": (20, 0),
    }
    # A group of engines alone sees no event of B, and a typed event of another component still extends its watch.
    record.record("B/boom", "defect", date="2020-01-29")
    record.set_group("engines", where={"component": "engine"})
    assert [life["left"] / 24 for life in record.lives("engines").to_list() if life["tag"] == "B/engine"] == [23]


def test_orders_of_one_day_are_one_failure_with_all_their_costs(new):
    reports = load(record := new(), BETTER)
    assert [row["cost"] for row in record.events("A/engine") if row["kind"] == "failure"] == [300]
    assert "same-day-costs" in codes(reports)


def test_next_months_export_adds_only_what_is_new(new):
    more = [*ORDERS, ("A", "2020-02-10", "engine", 5), ("C", "2020-02-01", "boom", 5), ("B", "2019-12-27", "boom", 5)]
    load(record := new(), BETTER)
    assert [report.entry for report in load(record, BETTER)] == [None]
    objects, events = load(record, BETTER, more)
    assert (objects.new, objects.corrected, events.new, events.corrected, events.vanished) == (3, 3, 3, 0, [])
    assert [hours(record)[tag] for tag in ("A/boom", "B/engine")] == [(40, 1), (30, 0)]


def test_a_better_list_moves_events_and_voids_those_that_join_another(new):
    load(record := new(), ENGINE)
    before = state(record)
    with pytest.raises(dstu.InputError, match=r"(?s)A/unsorted +A/boom.*`reason`"):
        load(record, BETTER)
    assert (state(record), len(record.objects())) == (before, 4)
    better = load(record, BETTER, reason="more words")[-1]
    load(fresh := new(), BETTER)
    assert (state(record), better.vanished) == (state(fresh), [])
    # Going back is a change too, though the record has had this very file with these very words.
    with pytest.raises(dstu.InputError, match="`reason`"):
        load(record, ENGINE)
    record.void_import(better.entry, reason="wrong words")
    assert state(record) == before
    assert record.verify().ok


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
def test_any_run_of_lists_and_exports_ends_as_the_last_alone_would(new, seed):
    rng, words, record = np.random.default_rng(seed), np.array(["a", "b", "c", "d", "e"]), new()
    rows = [
        (rng.choice(["A", "B"]), f"2020-01-0{rng.integers(1, 6)}", " ".join(rng.choice(words, 2)), rng.integers(3))
        for _ in range(30)
    ]
    for size in (20, 20, 25, 30):
        frame = orders(rows[:size]).assign(**{"id": range(size)} if seed % 2 else {})
        lists = [
            dict(zip(rng.permutation(["x", "y", "z"]), rng.permutation(words)[:count, None].tolist(), strict=False))
            for count in rng.integers(1, 4, 2)
        ]
        options = mapping(lists[0], modes=lists[1])
        report = record.import_files(frame, mapping=options, reason="other words")[-1]
        assert report.vanished == []
    (fresh := new()).import_files(frame, mapping=options)
    assert state(record) == state(fresh)


def test_a_correction_by_hand_outlives_a_better_list(new):
    load(record := new(), ENGINE)
    (horn,) = (row["event"] for row in record.events("B/unsorted") if row["note"] == "boom pin")
    record.correct(horn, cost=7, reason="invoice")
    load(record, BETTER, reason="more words")
    assert [(row["event"], row["cost"]) for row in record.events("B/boom") if row["note"]] == [(horn, 7)]


def test_events_that_a_new_list_did_not_reach_and_components_that_it_dropped_are_named(new):
    load(record := new(), {"motor": ["engine"]})
    said = {note.code: note.message for note in load(record, BETTER, [("A", "2020-02-10", "boom", 5)])[-1].warnings}
    assert "sorted them (3)" in said["sorted-by-other-words"]
    assert "A/motor; B/motor" in said["components-unlisted"]


@pytest.mark.slow
def test_a_log_that_was_imported_by_machine_moves_to_components_and_back(new):
    plain = {key: value for key, value in mapping(BETTER).items() if key != "components"}
    (record := new()).import_files(orders(), mapping=plain)
    before = state(record)
    load(record, BETTER, reason="by component")
    load(fresh := new(), BETTER)
    assert (state(record), hours(record)) == (state(fresh), hours(fresh))
    record.import_files(orders(), mapping=plain, reason="by machine")
    assert state(record) == before


def test_components_follow_a_register_of_machines_whichever_comes_first(new):
    register = pd.DataFrame({"tag": [*"ABC"], "type": "digger", "commissioned": "2019-12-22", "maker": [*"XYY"]})
    register["retired"] = ["", "2020-01-27", ""]
    (first := new()).import_files(register)
    load(first, BETTER)
    assert hours(first, by="machine") == {"A": (120, 4), "B": (108, 2), "C": (120, 0)}
    load(second := new(), BETTER)
    second.import_files(register)
    assert hours(second, by="maker") == {"X": (120, 4), "Y": (108, 2)}
    load(second, BETTER)
    assert hours(second) == hours(first)


def test_a_machine_that_fell_silent_is_retired_if_asked_and_comes_back_with_its_next_order(new):
    rows = [*ORDERS, ("A", "2021-01-01", "engine", 1)]
    load(record := new(), BETTER, rows)
    record.set_group("engines", where={"component": "engine"})
    for study in ("rank", "trend", "forecast"):
        assert record.study(study, "engines", horizon=100).has_warning("long-silent")
    assert "machines-gone" in codes(load(record, BETTER, rows, gone_after_days=200))
    found = record.study("rank", "engines", by="type", horizon=100)
    assert (found["rows"][0]["in_service"], found.has_warning("long-silent")) == (1, False)
    load(record, BETTER, [*rows, ("B", "2021-01-02", "boom", 1)], gone_after_days=200)
    assert {row["retired"] for row in record.objects()} == {None}


def test_an_event_of_another_component_that_moves_the_watch_outdates_an_assessment(new):
    load(record := new(), BETTER)
    record.set_group("engines", where={"component": "engine"})
    first = record.reassess("engines")[0]
    record.record("B/boom", "defect", date="2020-01-29")
    assert [each.message for each in record.status()[0].reasons] == [
        "The logs of their machines now end later, which adds time to (1): B/engine."
    ]
    second = record.reassess("engines")[0]
    assert [each["cause"] for each in record.diff(first.id, second.id)["causes"] if each["lower"]] == ["events"]
    record.correct(record.events("B/boom")[-1]["event"], void=True, reason="another machine's")
    assert ["now end earlier" in each.message for each in record.status()[0].reasons] == [True]


@pytest.mark.parametrize("components", [BETTER, None])
def test_time_that_a_voided_first_event_leaves_behind_is_doubted(new, components):
    options = {key: value for key, value in mapping(components).items() if value}
    (record := new()).import_files(orders([*ORDERS, ("B", "2002-01-07", "boom", 1)]), mapping=options)
    record.set_group("all", where={"watched": "first-to-last"})
    assert "watched-before-first-event" not in codes([record.lives("all")])
    for mistyped in record.events()[:2]:
        record.correct(mistyped["event"], void=True, reason="wrong year")
    assert "watched-before-first-event" in codes([record.lives("all")])


def test_a_stored_ranking_of_every_group_tells_of_a_failure_entered_late(new):
    load(record := new(), BETTER)
    record.set_group("engines", where={"component": "engine"})
    stored = record.study("rank", store=True)["id"]
    for date in ("2020-01-15", "2020-03-01"):
        record.record("A/engine", "failure", date=date)
    assert [(each.code, each.values["count"]) for each in record.show(stored).state.reasons] == [
        ("failures-entered-since", 1)
    ]


def test_components_follow_a_correction_of_their_machine_and_the_voiding_of_its_register(new):
    def makers():
        return {row["tag"]: row["attributes"].get("maker") for row in record.objects(where={"machine": "B"})}

    register = pd.DataFrame({"tag": [*"AB"], "type": "digger", "commissioned": "2019-12-22", "maker": "X"})
    (record := new()).import_files(register)
    load(record, ENGINE)
    record.correct(object="B/unsorted", attribute={"maker": "own"}, reason="rebuilt")
    changed = record.import_files(register.assign(maker="Y"), reason="typo", prefer="record")[0]
    assert makers() == {"B/engine": "Y", "B/unsorted": "own"}
    record.void_import(changed.entry, reason="no typo")
    assert makers() == {"B/engine": "X", "B/unsorted": "own"}
    said = record.correct(object="B", retired="2020-01-27", reason="sold")
    assert codes([said]) == {"components-follow"}
    record.correct(object="B", attribute={"maker": ""}, reason="unknown")
    assert makers() == {"B/engine": None, "B/unsorted": "own"}
    assert hours(record)["B/engine"] == (36, 0)
    assert [report.entry for report in load(record, ENGINE)] == [None]
    assert "event-of-whole-machine" in codes([record.record("A", "failure", date="2020-01-15")])
    assert codes([record.correct(object="B", void=True, reason="not ours")]) == {"components-left-behind"}


def test_a_register_that_has_its_own_components_is_left_alone(new):
    own = {"tag": ["A", "E-1"], "type": ["digger", "engine"], "commissioned": ["2019-01-01", "2020-01-01"]}
    of_engine = {"machine": ["", "A"], "component": ["", "engine"], "machine_type": ["", "digger"]}
    (record := new()).import_files(pd.DataFrame(own | of_engine))
    assert [(row["tag"], row["commissioned"]) for row in record.objects()] == [
        ("A", "2019-01-01"),
        ("E-1", "2020-01-01"),
    ]


def test_modes_fill_only_failures_that_have_none(new):
    log = orders(ORDERS[1:4]).assign(kind=["failure", "failure", "defect"], mode=["seized", "", ""], tag=[*"ABB"])
    modes = {"leak": ["leak", "stalls"], "crack": ["crack*"]}
    (record := new()).import_files(log, watch="first-to-last", modes=modes)
    assert [row["mode"] for row in record.events()] == ["seized", "leak", None]


@pytest.mark.parametrize(
    ("change", "more", "said"),
    [
        ({"tag": [*"AAAAABb"]}, {}, "row 8, column 'tag': the register has 'B/boom'"),
        ({}, {"watch": None}, "give --watch first-to-last"),
        ({}, {"kind": "outage-start"}, "is of a whole machine"),
        ({}, {"columns": {"note": ""}}, "has no such column"),
        ({}, {"components": {}, "gone_after_days": 9}, "gone_after_days needs [components]"),
    ],
)
def test_what_cannot_be_sorted_is_refused(cli, change, more, said):
    orders().assign(**change).to_csv(file := Path("log.csv"), index=False)
    record = dstu.init("dstu.sqlite", plant="Pit")
    with pytest.raises(dstu.InputError) as error:
        record.import_files(file, mapping={k: v for k, v in (mapping(BETTER) | more).items() if v is not None})
    assert (said in error.value.note.english, record.objects()) == (True, [])
