"""Many groups at once give what each gives alone, in a number of queries that does not grow with them."""

from fnmatch import fnmatchcase

import pytest
import sqlalchemy as sa

from dstu.api import record as api
from dstu.record.facts.selection import expect_selections, select_members, select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.journal import journal
from dstu.record.lives import population
from dstu.record.results import corrections, reassessment, staleness
from dstu.record.results.filed import with_figures
from dstu.record.storage.database import Database

SYSTEMS, VALVES = 6, 5


@pytest.fixture
def plant(record, csv):
    """System N has N mod 3 failures, each of a valve that was replaced."""
    places = [(system, valve) for system in range(SYSTEMS) for valve in range(VALVES)]
    register = [f"S{system}-{valve},valve,200{valve}-0{system + 1}-01,S{system}" for system, valve in places]
    log = [
        f"S{system}-{valve},201{system + valve}-06-01,{kind}"
        for system, valve in places
        if valve < system % 3
        for kind in ("failure", "replacement")
    ]
    files = csv("tag,type,commissioned,system", *register), csv("tag,date,kind", *log)
    record.import_files(*files, through="2020-01-01")
    for system in range(SYSTEMS):
        record.set_group(f"S{system}", where=f"system=S{system}", equipment="valve", no_check=True, require=1000)
    return record


@pytest.fixture
def in_pairs(monkeypatch):
    monkeypatch.setattr(reassessment, "_BATCH", 2 * reassessment._LEAST_FOR_LIFE)


def _queries(work):
    seen = []

    def note(connection, cursor, statement, *_):
        seen.append(statement)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        work()
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    return sum(statement.startswith("SELECT") for statement in seen)


def _alike(one, other):
    """But for the last digits."""
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(_alike(one[key], other[key]) for key in one)
    if isinstance(one, list):
        return len(one) == len(other) and all(map(_alike, one, other))
    return one == (pytest.approx(other, rel=1e-9) if isinstance(one, float) else other)


def _sort_of(position):
    return position.plant, position.type, *position.attributes.items()


def _made(stored):
    return {name: stored.document[name] for name in ("group", "lives", "settings", "defaults", "result", "objects")}


@pytest.mark.parametrize(
    "where",
    [
        {},
        {"system": ["S1", "S1", "S4", "none"]},
        {"type": ["valve"], "system": ["S2"], "plant": ["North"]},
        {"system": [""]},
        {"system": ["S1", ""], "plant": ["South"]},
        {"tag": ["S1-*", "S2-0"], "type": ["valve"]},
        {"serial": ["77"]},
        {"retired": [""], "system": ["S3"]},
        {"maker": ["any"]},
    ],
)
def test_the_whole_register_selects_as_the_index_does(plant, db, csv, where):
    api.init(db, plant="South")
    plant.import_files(csv("tag,type,commissioned,serial", "S1-0,valve,2001-01-01,77"), plant="South")
    moved = csv(
        "tag,type,commissioned,system,retired", "S1-1,valve,2001-02-01,S2,", "S3-0,valve,2000-04-01,S3,2019-01-01"
    )
    plant.import_files(moved, plant="North", reason="surveyed")
    with Database(db).reading() as connection:
        by_index, at_once = Snapshot.at(connection), Snapshot.at(connection)
        expect_selections(at_once, 100)
        expected = [
            each
            for each in sorted(by_index.positions(), key=lambda each: (each.plant, each.tag))
            if all(any(fnmatchcase(each.keys.get(key, ""), one) for one in values) for key, values in where.items())
        ]
        assert expected or "maker" in where
        for snapshot in (at_once, by_index):
            numbers, sorts = select_members(snapshot, where)
            assert numbers == {each.number for each in expected}
            assert set(map(_sort_of, sorts)) == set(map(_sort_of, expected))
        assert select_positions(at_once, where) == select_positions(by_index, where) == expected


@pytest.mark.slow
def test_the_status_of_all_is_that_of_each_and_only_those_with_news_are_reassessed(plant, monkeypatch):
    monkeypatch.setattr(staleness, "AT_ONCE", 4)
    for name in ("S2", "S3"):
        plant.set_group(name, no_check=False)
    assert [each.verdict for each in plant.reassess(all=True)[2:4]] == ["shown", "shown"]
    plant.reassess("S0", as_of="2015-01-01")
    plant.withdraw(2, reason="wrong law")
    plant.record("S2-4", "failure", date="2019-06-01")
    plant.correct(object="S3-1", commissioned="2001-05-01", reason="misread")
    plant.approve(5)
    plant.rename_group("S5", "last")
    plant.set_group("new", where="tag=S4-*", nu=0.5, no_check=True)
    standings = plant.status()
    assert {each.group: [reason.code for reason in each.reasons] for each in standings} == {
        "S0": [],
        "S1": ["withdrawn"],
        "S2": ["failures-entered-since", "new-events", "verdict-undercut"],
        "S3": ["corrections", "verdict-undercut"],
        "S4": [],
        "last": [],
        "new": ["never-assessed"],
    }
    assert [each.to_dict() for each in standings] == [plant.status(each.group)[0].to_dict() for each in standings]
    again = plant.reassess(all=True)
    assert [each.id for each in again] == [1, 8, 9, 10, 5, 6, 11]
    assert [each.to_dict() for each in again] == [plant.show(each.id).to_dict() for each in again]
    assert plant.verify().ok


@pytest.mark.slow
def test_more_groups_take_no_more_queries(plant):
    def counted():
        plant.reassess([group.name for group in plant.groups()])
        stored = _queries(lambda: plant.reassess([group.name for group in plant.groups()]))
        return stored, _queries(plant.status), _queries(lambda: plant.reassess(all=True))

    few = counted()
    for system in range(SYSTEMS):
        plant.set_group(f"T{system}", where=["type=valve", f"system=S{system}"], nu=0.5, no_check=True)
    plant.reassess(all=True)
    assert all(many <= fewer + 2 for many, fewer in zip(counted(), few, strict=True))


@pytest.mark.slow
def test_batches_give_the_same_for_any_workers_and_what_each_group_gives_alone(plant, monkeypatch):
    monkeypatch.setattr(reassessment, "_BATCH", 4 * reassessment._LEAST_FOR_LIFE)
    names = [plant.set_group(f"S{system}", no_check=False).name for system in range(SYSTEMS)]
    together = list(map(_made, plant.reassess(names)))
    assert all(each["result"]["any_law"] for each in together if each["result"]["failures"])
    assert list(map(_made, plant.reassess(names, jobs=2))) == together
    assert _alike([_made(plant.reassess(name)[0]) for name in names], together)


@pytest.mark.slow
def test_others_write_between_batches_and_what_they_wrote_is_followed(plant, in_pairs, monkeypatch):
    plant.reassess(all=True)
    plant.record("S2-4", "defect", date="2019-06-01")
    for name in ("S0", "S1", "S3"):
        plant.set_group(name, require=2000)
    drafted, batches = reassessment.drafted, []

    def meanwhile(tasks):
        batches.append([task.population.group.name for task in tasks])
        if batches[-1] == ["S2", "S3"]:
            plant.withdraw(3, reason="doubtful")
            plant.withdraw(plant.reassess("S3")[0].id, reason="doubtful")
        return drafted(tasks)

    monkeypatch.setattr(reassessment, "drafted", meanwhile)
    done = plant.reassess(all=True)
    assert batches == [["S0", "S1"], ["S2", "S3"], ["S3"]]
    assert [(each.id, each.compared_with) for each in done[:4]] == [(7, 1), (8, 2), (10, 3), (11, 9)]
    assert [each.result.has_warning("repeats-withdrawn") for each in done[:4]] == [False, False, True, True]
    assert plant.verify().ok


@pytest.mark.parametrize(("news", "ids", "made"), [(False, [1, 2, 3], 2), (True, [1, 2, 4], 3)])
def test_what_another_round_has_stored_meanwhile_is_not_stored_again(plant, in_pairs, monkeypatch, news, ids, made):
    for name in ("S3", "S4", "S5"):
        plant.retire_group(name)
    drafted = reassessment.drafted

    def meanwhile(tasks):
        if tasks[0].population.group.name == "S2":
            monkeypatch.setattr(reassessment, "drafted", drafted)
            if news:
                plant.record("S2-4", "failure", date="2019-06-01")
            assert plant.reassess(all=True).made == 1
        return drafted(tasks)

    monkeypatch.setattr(reassessment, "drafted", meanwhile)
    done = plant.reassess(all=True)
    assert ([each.id for each in done], done.made) == (ids, made)
    assert ("Nothing new was stored" in str(done)) != news
    assert plant.status("S2")[0].assessment.id == 3


@pytest.mark.parametrize("few", [0, 500])
def test_a_failure_is_late_only_within_the_period_however_many_events_follow(plant, csv, monkeypatch, few):
    monkeypatch.setattr(corrections, "_FEW_EVENTS", few + 1)
    monkeypatch.setattr(corrections, "_EVENTS_A_QUERY", 0)
    plant.reassess("S0", "S1", "S3")
    log = ("S0-4,2019-06-01,failure", "S0-4,2019-07-01,repair", "S0-4,2021-01-01,failure", "S1-4,2021-01-01,failure")
    plant.import_files(csv("tag,date,kind", *log, "S3-4,2019-06-01,defect"))
    assert [len(each.assessment.late) for each in plant.status("S0", "S1", "S3")] == [1, 0, 0]


def test_another_reading_of_the_facts_is_the_same_among_peers(plant):
    for tag in ("S1-4", "S2-4"):
        plant.record(tag, "condition-removal", date="2018-06-01")
    together = [each.document["alternatives"] for each in plant.reassess("S1", "S2")]
    assert [each["result"]["failures"] for (each,) in together] == [2, 3]
    assert _alike([plant.reassess(name)[0].document["alternatives"] for name in ("S1", "S2")], together)


def test_a_clock_that_is_behind_is_told_of_once_for_a_batch(plant, monkeypatch):
    monkeypatch.setattr(journal, "utc_text", lambda _: "2021-01-01T00:00:00.000000Z")
    told = [[note.code for note in each.about_storing] for each in plant.reassess("S0", "S3")]
    assert told == [["clock-behind"], []]


def test_ctrl_c_in_a_batch_keeps_the_batches_before_it(plant, in_pairs, ctrl_c_at):
    with ctrl_c_at(4), pytest.raises(KeyboardInterrupt):
        plant.reassess(all=True)
    assert [each.out_of_date for each in plant.status()] == [False] * 2 + [True] * 4
    assert plant.verify().ok
    assert plant.reassess(all=True).made == 4


@pytest.mark.slow
def test_a_change_behind_the_records_back_shows_in_its_own_group(plant, sql):
    first, second, *_ = plant.reassess(all=True)
    assert not any(each.out_of_date for each in plant.status())
    for table in ("journal", "journal_parts", "objects"):
        trigger = "no_update" if sql.dialect.name == "sqlite" else f"append_only ON {table}"
        sql.exec_driver_sql(f"DROP TRIGGER {table}_{trigger}")
    for table, stored in (("journal", first), ("journal_parts", second)):
        entry = {"entry": stored.document["entry"]}
        body = bytes(sql.scalar(sa.text(f"SELECT body FROM {table} WHERE entry = :entry"), entry))
        sql.execute(sa.text(f"UPDATE {table} SET body = :body WHERE entry = :entry"), entry | {"body": body + b" "})
    sql.exec_driver_sql("UPDATE objects SET attributes = '{}' WHERE tag = 'S2-4'")
    found = [[reason.code for reason in each.reasons][:1] for each in plant.status()]
    assert found == [["entry-damaged"], ["entry-damaged"], ["objects-changed"], [], [], []]
    assert plant.reassess(all=True).made == 3


def test_an_outline_has_all_of_an_assessment_but_its_working(plant):
    plant.set_group("S1", seed=2**32 - 1, unit="год")
    stored = plant.reassess("S1")[0]
    outline, whole = dict(stored.outline), stored.document
    result = with_figures(outline.pop("result"))
    assert outline.pop("settings") == {"confidence": 0.9}
    assert outline == {name: whole[name] for name in outline}
    assert "lives" not in outline
    assert result == {name: whole["result"][name] for name in result}
    assert whole["result"].keys() - result.keys() == {"steps", "reasons", "headline", "deciding"}
    assert stored.conclusion == stored.result.conclusion


def test_a_group_that_asks_another_question_derives_its_lives_once(plant, monkeypatch):
    plant.set_group("S2", question="trend")
    fleet, made = population.Fleet, []
    monkeypatch.setattr(population, "Fleet", lambda *given: made.append(given) or fleet(*given))
    assert plant.reassess("S2")[0].question == "trend"
    assert len(made) == 1
