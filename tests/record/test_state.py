"""One state for each group: which assessment is current, what undercuts it, and a date that never slips."""

import html
from datetime import UTC, datetime, timedelta

import pytest

import dstu
from dstu.provenance.method import by_method
from dstu.record.journal import journal
from support import codes

pytestmark = pytest.mark.usefixtures("flags")


@pytest.fixture
def shown(valves):
    """Assessment 1 shows the requirement."""
    valves.set_group("valves", where="type=valve", model="exponential", require="mean=100000")
    assert valves.reassess("valves")[0].state.verdict == "shown"
    return valves


def reasons(record):
    return [note.code for note in record.status()[0].reasons]


def test_the_date_never_moves_back_to_drop_a_failure(shown):
    shown.record("V-3", "failure", date="2021-06-01")
    counted = shown.reassess("valves", as_of="2021-06-01")[0]
    shown.record("V-4", "inspection", date="2019-06-01")
    (again,) = shown.reassess(all=True)
    assert (again.id, again.as_of, again.result.failures) == (counted.id + 1, "2021-06-01", 3)
    assert "as-of-kept" in codes(again.result)
    assert shown.lives("valves").as_of == shown.study("empirical", "valves")["as_of"] == "2021-06-01"


def test_no_verdict_stands_unmarked_while_a_failure_is_uncounted(shown, csv, cli, db):
    shown.import_files(csv("tag,date,kind", "V-3,2020-06-01,failure"))
    (same,) = shown.reassess(all=True)
    assert (same.id, same.state.verdict, codes(same)) == (1, None, ["events-after-as-of", "verdict-undercut"])
    assert shown.reassess("valves")[0].state.verdict is None
    assert cli("through", "2020-07-01", "--db", db, "--author", "engineer").status == 0
    (counted,) = shown.reassess(all=True)
    assert (counted.as_of, counted.result.failures, counted.state.verdict, counted.warnings) == (
        "2020-07-01",
        3,
        "shown",
        [],
    )


def test_through_needs_no_event_refuses_the_future_and_moves_back_only_for_a_reason(shown):
    shown.through("2022-01-01")
    assert (reasons(shown), shown.status()[0].verdict) == (["new-time"], "shown")
    assert shown.reassess(all=True)[0].as_of == "2022-01-01"
    with pytest.raises(dstu.InputError, match="future"):
        shown.through("2122-01-01")
    with pytest.raises(dstu.InputError, match="--reason"):
        shown.through("2021-01-01")
    shown.through("2021-01-01", reason="the last year's log is missing")
    assert shown.status()[0].verdict is None
    (back,) = shown.reassess(all=True)
    assert (back.as_of, back.state.role, shown.diff(2, 3)["judgement"]) == ("2021-01-01", "current", None)


def test_a_date_in_the_future_is_never_taken_unasked(record, csv):
    log = csv("tag,date,kind", "V-1,2015-01-01,inspection", "V-1,2115-01-01,failure")
    record.import_files(csv("tag,type,commissioned", "V-1,valve,2010-01-01"), log, through="2120-01-01")
    record.set_group("valves", nu=0.5, no_check=True)
    assert (record.reassess("valves")[0].as_of, reasons(record)) == ("2015-01-01", ["events-after-as-of"])


@pytest.mark.parametrize(
    "asked", [{"as_of": "2142-01-01"}, {"as_of": "2024-01-01"}, {"as_of": "2015-01-01"}, {"known_at": 3}]
)
def test_a_what_if_is_kept_and_is_never_current(shown, asked):
    (what_if,) = shown.reassess("valves", **asked)
    assert (what_if.state.role, what_if.state.verdict, codes(what_if)[0]) == ("what-if", None, "what-if")
    assert (shown.status()[0].assessment.id, reasons(shown), shown.reassess(all=True)[0].id) == (1, [], 1)
    assert [each.state.role for each in shown.history("valves")] == ["current", "what-if"]
    assert shown.diff(1, 2)["judgement"] is None


def test_a_recent_round_date_is_no_what_if(valves):
    assert valves.reassess("valves", as_of="2019-12-01")[0].state.role == "current"


UNDERCUTS = {
    "events-after-as-of": lambda record: record.record("V-3", "failure", date="2020-02-01"),
    "failures-entered-since": lambda record: record.record("V-3", "failure", date="2018-01-01"),
    "new-events": lambda record: record.record("V-3", "removal", date="2011-01-01"),
    "corrections": lambda record: record.correct(1, date="2011-01-01", reason="the shift log"),
    "group-changed": lambda record: record.set_group("valves", require="mean=900000"),
    "withdrawn": lambda record: record.withdraw(1, reason="the wrong clock"),
    "objects-changed": lambda record: record.correct(object="V-8", type="pump", reason="survey"),
    "group-retired": lambda record: record.retire_group("valves"),
}


@pytest.mark.parametrize("code", UNDERCUTS)
def test_every_view_gives_the_one_state(shown, cli, db, code):
    UNDERCUTS[code](shown)
    (standing,) = shown.status("valves")
    said = next(note.message for note in standing.reasons if note.code == code)
    assert (standing.verdict, shown.show(1).to_dict()["state"]["verdict"]) == (None, None)
    views = [cli(*command.split(), "--db", db).out for command in ("status valves", "show 1")]
    for text in views:
        assert said in " ".join(text.split())
    views.append(html.unescape(shown.report(1, format="html").decode()))
    assert said.replace("`dstu through`", "“The end of the log”") in " ".join(views[-1].split())
    for text in [*views, cli("history", "valves", "--db", db).out]:
        assert ("no longer stands" in " ".join(text.split()), "Shown:" in text) == (True, False)


def test_what_cannot_change_the_verdict_leaves_it_standing(shown):
    shown.correct(1, note="leak", reason="the shift log")
    shown.record("V-3", "inspection", date="2019-01-01")
    assert (shown.status()[0].verdict, reasons(shown)) == ("shown", ["corrections", "new-events"])


def test_a_mode_that_counts_no_failure_shows_nothing_until_it_is_approved(shown):
    for event in (1, 3):
        shown.correct(event, mode="leak", reason="the shift log")
    shown.set_group("valves", mode="laek")
    (made,) = shown.reassess("valves")
    assert (made.verdict, shown.status()[0].verdict, "unseen-mode" in codes(shown.approve(made.id))) == (
        "shown",
        None,
        True,
    )
    assert (shown.status()[0].verdict, [each.code for each in shown.status()[0].doubts]) == (
        "shown",
        ["unseen-mode", "rests-on-the-law"],
    )


def test_a_poor_fit_is_part_of_the_state(shown):
    shown.set_group("valves", where="type=valve", nu=0.05, require="mean=1000")
    shown.reassess("valves")
    (standing,) = shown.status()
    assert (standing.verdict, "fits these data badly" in standing.state) == ("cannot-be-assessed", True)


def test_approving_a_superseded_assessment_warns_and_is_recorded(shown):
    shown.reassess("valves")
    doubts = ["rests-on-the-law"]
    assert (codes(shown.approve(1)), codes(shown.approve(2))) == (["superseded", *doubts], doubts)
    assert [note["code"] for note in shown.log()[-2]["data"]["despite"]] == ["superseded", *doubts]
    report = shown.report(1, format="html").decode()
    assert report.index("has been superseded") < report.index("Conclusion") < report.index("despite these warnings")


def test_a_clock_that_is_behind_brings_in_no_later_facts(valves, monkeypatch):
    class Behind(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(days=365)

    before = datetime.now(UTC)
    valves.record("V-3", "defect", date="2018-01-01")
    with monkeypatch.context() as patch:
        patch.setattr(journal, "datetime", Behind)
        assert "clock-behind" in codes(valves.correct(1, note="leak", reason="the shift log"))
    assert (len(valves.log(known_at=before)), codes(valves.verify())) == (4, ["clock-behind"])


@pytest.mark.parametrize("body", [b"\xff", b"{}", None], ids=["bytes", "json", "one digit"])
def test_a_damaged_entry_is_named_and_the_rest_is_shown(shown, sql, cli, db, body):
    shown.set_group("more", nu=0.5, no_check=True)
    shown.reassess("more")
    entry, table = shown.show(1).document["entry"], journal.schema.journal
    sql.exec_driver_sql(
        f"DROP TRIGGER journal_{'no_update' if sql.dialect.name == 'sqlite' else 'append_only ON journal'}"
    )
    body = body or sql.execute(table.select().where(table.c.entry == entry)).one().body.replace(b"2020", b"2021")
    sql.execute(table.update().where(table.c.entry == entry).values(body=body))
    for command, status, rest in [
        ("status", 0, "more"),
        ("log", 0, "of more"),
        ("history valves", 0, ""),
        ("show 1", 2, ""),
    ]:
        done = cli(*command.split(), "--db", db)
        assert (done.status, rest in done.out) == (status, True)
        assert f"Entry {entry} has been changed or damaged" in " ".join((done.out + done.err).split())
    assert [each.id for each in shown.reassess(all=True)] == [2, 3]


def test_a_what_if_is_made_anew_once_the_log_reaches_its_date(shown):
    assert [shown.reassess(all=True, as_of="2024-01-01")[0].id for _ in range(2)] == [2, 2]
    shown.through("2024-01-01")
    assert shown.reassess(all=True, as_of="2024-01-01")[0].state.role == "current"


def test_a_batch_does_not_take_a_withdrawal_back(shown):
    shown.withdraw(1, reason="the data are wrong")
    (again,) = shown.reassess(all=True)
    assert (again.state.verdict, "repeats-withdrawn" in [each.code for each in again.state.doubts]) == (None, True)
    shown.approve(again.id, reason="they were right")
    assert shown.status()[0].verdict == "shown"


def test_nor_one_of_release_1_whose_lives_kept_every_later_inspection(shown, csv):
    looks = [f"V-3,{year}-{month:02}-15,inspection" for year in range(2013, 2020) for month in range(1, 13)]
    shown.import_files(csv("tag,date,kind", "V-3,2012-03-01,failure", "V-3,2012-03-02,replacement", *looks))
    with by_method(1):
        (old,) = shown.reassess("valves")
    shown.withdraw(old.id, reason="the data are wrong")
    (again,) = shown.reassess(all=True)
    assert [
        max(len(life["inspections"]) for life in each.document["lives"] if life["right"]) for each in (old, again)
    ] == [84, 64]
    assert (again.state.verdict, again.result.has_warning("repeats-withdrawn")) == (None, True)


def test_a_failure_of_another_mode_undercuts_nothing(shown):
    shown.set_group("valves", mode="leak")
    shown.reassess("valves")
    shown.record("V-3", "failure", date="2021-01-01", mode="wear")
    assert (shown.status()[0].verdict, reasons(shown)) == ("shown", [])


def test_a_failure_that_the_assessment_counts_is_not_called_uncounted(shown):
    shown.through("2018-01-01", reason="the last years' log is in doubt")
    assert reasons(shown) == ["new-time", "verdict-undercut"]
