import pytest

from dstu import InputError
from support import codes

pytestmark = pytest.mark.usefixtures("flags")


def dates(record, tag, **options):
    return [(event["date"], event["kind"]) for event in record.events(tag, **options)]


def test_a_correction_leaves_every_earlier_result_as_it_was(valves):
    stored, lives = valves.reassess("valves")[0].to_dict(), valves.lives("valves").to_list()
    entry = valves.correct(1, date="2015-01-01", mode="leak", reason="shift log").entry
    assert dates(valves, "V-1")[0] == ("2015-01-01", "failure")
    assert dates(valves, "V-1", known_at=entry - 1)[0] == ("2016-01-01", "failure")
    assert valves.lives("valves").to_list()[0]["left"] == 1826 * 24
    assert valves.lives("valves", known_at=entry - 1).to_list() == lives
    assert valves.show(1).to_dict()["result"] == stored["result"]
    assert codes(valves.show(1)) == ["corrected-since"]
    assert [event["supersedes"] for event in valves.events("V-1", versions=True) if event["event"] == 1] == [3, None]
    assert valves.verify(replay=True).ok


def test_a_corrected_or_voided_fact_neither_returns_nor_conflicts(valves, csv):
    valves.correct(1, void=True, reason="never was")
    valves.correct(3, tag="V-3", reason="wrong valve")
    rows = "a,V-1,2016-01-01,failure", "c,V-2,2019-01-01,failure", "z,V-4,2019-06-01,defect"
    (report,) = valves.import_files(csv("id,tag,date,kind", *rows))
    assert (report.added, report.known) == (1, 2)
    assert [event["tag"] for event in valves.events() if event["kind"] == "failure"] == ["V-3"]


def test_an_object_is_corrected_renamed_and_voided(valves, csv):
    valves.correct(object="V-1", tag="V-100", commissioned="2012-01-01", attribute="System=feed", reason="passport")
    valves.correct(object="V-8", void=True, reason="never installed")
    (renamed,) = valves.objects(where="system=feed")
    assert (renamed["tag"], renamed["commissioned"], len(valves.objects())) == ("V-100", "2012-01-01", 7)
    (report,) = valves.import_files(csv("tag,date,kind", "V-1,2019-05-01,inspection"))
    assert "former-tags" in codes(report)
    assert len(valves.events("V-100")) == 3
    (again,) = valves.import_files(csv("tag,type,commissioned,system", "V-100,valve,2012-01-01,feed"))
    assert again.known == 1


def test_one_event_is_recorded_once_and_later_matched_by_an_export(valves, csv):
    assert [valves.record("V-5", "failure", date="2019-07-01").added for _ in range(2)] == [1, 0]
    assert valves.record("V-5", "defect", date="2019-07-01", note="a", reason="walk-down").added == 1
    assert valves.record("V-5", "defect", date="2019-07-01", note="b", reason="walk-down").corrected == 0
    assert valves.import_files(csv("id,tag,date,kind", "q,V-5,2019-07-01,failure"))[0].known == 1


def test_a_voided_import_takes_its_rows_corrections_and_date_with_it(valves, csv):
    before = valves.lives("valves").to_list()
    wrong = csv("id,tag,date,kind", "a,V-1,2014-01-01,failure", "x,V-3,2021-01-01,failure")
    (report,) = valves.import_files(wrong, through="2022-01-01", reason="new export")
    valves.reassess("valves")
    valves.void_import(report.entry, reason="another unit's log")
    assert valves.lives("valves").to_list() == before
    assert codes(valves.show(1)) == ["corrected-since", "new-time"]
    (again,) = valves.import_files(wrong, through="2022-01-01", reason="it was ours after all")
    assert (again.added, again.corrected) == (2, 1)
    assert [life.left for life in valves.lives("valves").rows] == [
        life["left"] for life in valves.show(1).document["lives"]
    ]
    assert valves.verify(replay=True).ok


def test_rows_that_a_later_export_shared_come_back_with_it(valves, csv):
    rows = ["id,tag,date,kind", "x,V-3,2019-01-01,defect"]
    (first,), later = valves.import_files(csv(*rows)), csv(*rows, "y,V-3,2019-02-01,defect")
    valves.import_files(later)
    assert codes(valves.void_import(first.entry, reason="draft")) == ["void-with-import", "later-imports-share-rows"]
    assert valves.import_files(later)[0].added == 1


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda record: record.correct(1, date="2015-01-01", reason=None), "needs --reason"),
        (lambda record: record.correct(99, void=True, reason="r"), "Event 99 does not exist"),
        (lambda record: record.correct(1, date="2016-01-01", reason="r"), "as it is"),
        (lambda record: record.correct(1, kind="falure", reason="r"), "Did you mean failure"),
        (lambda record: record.correct(1, kind="reading", reason="r"), "needs --reading"),
        (lambda record: record.correct(1, type="pump", reason="r"), "--type does not apply"),
        (lambda record: record.correct(1, void=True, note="n", reason="r"), "takes no new values"),
        (lambda record: record.correct(object="V-1", tag="V-2", reason="r"), "already has"),
        (lambda record: record.record("V-11", "failure", date="2019-01-01"), "Did you mean V-1"),
        (lambda record: record.record("V-1", "failure", date="soon"), "--date"),
        (lambda record: record.void_import(4, reason="r"), "no import"),
        (lambda record: record.void_import(2, reason="r"), "have 4 events"),
        (lambda record: record.approve(1), "no assessment 1"),
    ],
)
def test_a_refusal_writes_nothing(valves, act, message):
    with pytest.raises(InputError, match=message):
        act(valves)
    assert len(valves.log()) == 4


def test_the_commands(valves_plant, cli):
    valves_plant("dstu.sqlite")
    assert cli("record", "KV-101", "reading", "--date", "2024-05-01", "--reading", "0").status == 0
    event = next(each for each in cli("events", "KV-101", "--json").json if each["kind"] == "reading")
    assert (event["tag"], event["date"], event["reading"]) == ("KV-101", "2024-05-01", 0)
    assert cli("correct", event["event"], "--void").status == 2
    assert cli("correct", event["event"], "--void", "--reason", "slip", "--author", "inspector").status == 0
    last = cli("log", "--json").json[-1]
    assert (last["author"], last["reason"], last["summary"]) == ("inspector", "slip", f"event {event['event']} is void")
    assert "KV-101" in cli("objects", "--where", "tag=KV-10*").out
    assert cli("verify", "--json").json.keys() >= {"ok", "entries", "head", "problems"}
    assert cli("verify", "--head", "f" * 64).status == 1
