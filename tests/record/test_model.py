"""Random habits of work, against a model made of dicts: changed exports, voids, old views and moving dates."""

import itertools
from copy import deepcopy
from datetime import date

import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import dstu
from dstu.record.merging import ConflictError

TAGS, BEGAN = ["A", "B", "C"], date(2000, 1, 1)
IDS = st.integers(0, 3)
YEARS = st.integers(2001, 2019)
VALUES = {
    "tag": st.sampled_from(TAGS),
    "year": YEARS,
    "kind": st.sampled_from(["failure", "failure", "replacement", "defect"]),
    "note": st.sampled_from(["leak", "crack", "noise"]),
}
FACTS = st.fixed_dictionaries(VALUES)
CHANGES = st.one_of(st.fixed_dictionaries({name: values}) for name, values in VALUES.items())


def as_typed(id_, cells):
    """Each id has its own day of the month, so no two events share a moment."""
    typed = {name: cell for name, cell in cells.items() if name != "year"}
    return typed | ({"date": date(cells["year"], 1, 2 + id_).isoformat()} if "year" in cells else {})


def lives_of(facts, as_of):
    lives, facts = [], [each for each in facts if each["date"] <= as_of]
    for tag in TAGS:
        own = [each for each in facts if each["tag"] == tag]
        ends = sorted((date.fromisoformat(each["date"]), each["kind"]) for each in own if each["kind"] != "defect")
        for (start, before), (end, kind) in itertools.pairwise([(BEGAN, ""), *ends, (date.fromisoformat(as_of), "")]):
            # A failed unit waits for its replacement, if that is the very next event.
            between = [each for each in own if str(start) < each["date"] < str(end)]
            if (before, kind) != ("failure", "replacement") or between:
                lives.append((tag, (end - start).days * 24, kind == "failure"))
    return lives


class Fact:
    """An event as two layers: the rows that were imported, and over the last of them the engineer's own values."""

    def __init__(self, id_, number):
        self.id, self.number = id_, number
        self.acts = []
        """(The import's entry, its row, what the fact then became), or (None, the values given by hand, None)."""

    def layers(self, void):
        row, own = None, {}
        for entry, cells, became in self.acts:
            if entry is None:
                own |= cells
            elif entry not in void:
                row, own = cells | {"void": False}, {name: own[name] for name in own if became[name] == own[name]}
        return row, own

    def now(self, void):
        row, own = self.layers(void)
        return row and row | own


class Plant(RuleBasedStateMachine):
    def __init__(self, path):
        super().__init__()
        self.record = dstu.init(path, plant="North")
        register = pd.DataFrame({"tag": TAGS, "type": "valve", "commissioned": BEGAN.isoformat()})
        self.through = "2010-01-01"
        self.assessed = self.through, self.through, False
        """The current assessment's date, the log's end then, and whether that end has been stated since."""
        self.record.import_files(register, through=self.through)
        # With so low a requirement, only the state can keep a group from being shown.
        self.record.set_group(
            "all", after_failure="replaced", model="exponential", require="mean=1", bounds="chi-square", no_check=True
        )
        self.record.reassess("all")
        self.facts, self.source, self.imports, self.void, self.exports = [], {}, [], set(), 0
        self.states, self.views, self.results, self.counted = {}, [], {}, []

    def known(self):
        return {fact.id: fact for fact in self.facts if fact.now(self.void)}

    def in_force(self):
        now = {id_: fact.now(self.void) for id_, fact in self.known().items()}
        return {
            id_: as_typed(id_, {name: each[name] for name in VALUES}) for id_, each in now.items() if not each["void"]
        }

    def as_of(self):
        """It stays at the current assessment's date, unless the log's end was stated anew and cannot bear that."""
        then, through_then, stated = self.assessed
        reach = max([self.through, *(each["date"] for each in self.in_force().values())])
        kept = self.through if self.through < through_then else min(then, reach) if stated else then
        return max(self.through, kept)

    def failures(self):
        return sorted((each["tag"], each["date"]) for each in self.in_force().values() if each["kind"] == "failure")

    @rule(
        rows=st.dictionaries(IDS, FACTS, min_size=1),
        edits=st.dictionaries(IDS, CHANGES),
        how=st.sampled_from([None, "reason", "record", "file"]),
    )
    def export(self, rows, edits, how):
        """The source's log grows, and some of its cells change."""
        self.source = {id_: row | edits.get(id_, {}) for id_, row in (rows | self.source).items()}
        # A column of its own makes each file's bytes its own.
        self.exports += 1
        frame = pd.DataFrame(
            [{"id": id_, **as_typed(id_, row), "exported": self.exports} for id_, row in self.source.items()]
        )
        known, became, clashes, changes = self.known(), {}, False, False
        for id_, row in self.source.items():
            base, now = (known[id_].layers(self.void)[0], known[id_].now(self.void)) if id_ in known else (row, row)
            news = {name: cell for name, cell in row.items() if base[name] != cell != now[name]}
            both = [name for name in news if now[name] != base[name]]
            clashes, changes = clashes or bool(both), changes or bool(news)
            if id_ not in known or any(base[name] != cell for name, cell in row.items()):
                became[id_] = (
                    {"void": False}
                    | now
                    | {name: cell for name, cell in news.items() if how == "file" or name not in both}
                )
        options = {"reason": how and "new export", "prefer": None if how == "reason" else how}
        if (clashes and not options["prefer"]) or (changes and not how):
            with pytest.raises(dstu.InputError, match="conflicts"):
                self.record.import_files(frame, **options)
            return
        (report,) = self.record.import_files(frame, **options)
        assert (report.new, bool(report.entry)) == (len(self.source.keys() - known), bool(became))
        for id_, cells in became.items():
            if id_ not in known:
                self.facts.append(Fact(id_, len(self.facts) + 1))
            known.get(id_, self.facts[-1]).acts.append((report.entry, self.source[id_], cells))
        self.imports += filter(None, [report.entry])

    @precondition(in_force)
    @rule(data=st.data())
    def open_a_tab(self, data):
        fact = self.known()[data.draw(st.sampled_from(sorted(self.in_force())))]
        self.views.append((fact, fact.now(self.void), self.record.numbered_events([fact.number])[0]["entry"]))

    @precondition(lambda self: self.views)
    @rule(data=st.data(), change=CHANGES)
    def save_a_tab(self, data, change):
        """A form sends every field that it showed."""
        fact, then, seen = self.views.pop(data.draw(st.integers(0, len(self.views) - 1)))
        ((name, cell),), now = change.items(), fact.now(self.void)
        form = as_typed(fact.id, {each: then[each] for each in VALUES} | change)
        if not now or now["void"] or cell in (then[name], now[name]) or now[name] != then[name]:
            with pytest.raises(dstu.InputError) as refusal:
                self.record.correct(fact.number, seen=seen, reason="checked", **form)
            assert not now or now["void"] or cell in (then[name], now[name]) or refusal.type is ConflictError
        else:
            self.record.correct(fact.number, seen=seen, reason="checked", **form)
            fact.acts.append((None, change, None))

    @precondition(in_force)
    @rule(data=st.data(), change=CHANGES | st.just({"void": True}))
    def correct(self, data, change):
        fact = self.known()[data.draw(st.sampled_from(sorted(self.in_force())))]
        if not change.items() <= fact.now(self.void).items():
            self.record.correct(fact.number, reason="checked", **as_typed(fact.id, change))
            fact.acts.append((None, change, None))

    @precondition(lambda self: self.known().keys() - self.in_force())
    @rule(data=st.data())
    def unvoid(self, data):
        fact = self.known()[data.draw(st.sampled_from(sorted(self.known().keys() - self.in_force())))]
        self.record.unvoid(fact.number, reason="it did happen")
        fact.acts.append((None, {"void": False}, None))

    @precondition(lambda self: self.imports)
    @rule(data=st.data())
    def void_an_import_or_take_that_back(self, data):
        entry = data.draw(st.sampled_from(self.imports))
        if entry not in self.void:
            self.record.void_import(entry, reason="mistaken")
            self.void.add(entry)
            return
        back = [fact for fact in self.facts if fact.now(self.void - {entry})]
        if len({fact.id for fact in back}) < len(back):
            with pytest.raises(dstu.InputError, match="count twice"):
                self.record.unvoid(entry=entry, reason="it was right")
        else:
            self.record.unvoid(entry=entry, reason="it was right")
            self.void.remove(entry)

    @rule(year=st.integers(2005, 2020))
    def move_the_end_of_the_log(self, year):
        through = f"{year}-01-01"
        self.record.through(through, reason="checked" if through < self.through else None)
        self.through, self.assessed = through, (*self.assessed[:2], True)

    @rule(as_of=st.sampled_from([None, None, "just after the log's end", "2002-01-01", "2142-01-01"]))
    def reassess(self, as_of):
        what_if, expected = as_of in ("2002-01-01", "2142-01-01"), self.as_of()
        if as_of and not what_if:
            as_of = max(f"{self.through[:4]}-01-10", expected)
        (stored,) = self.record.reassess(all=True, as_of=as_of)
        assert (stored.as_of, stored.state.role) == (as_of or expected, "what-if" if what_if else "current")
        counted = [each for each in self.failures() if each[1] <= stored.as_of]
        assert stored.result.failures == len(counted)
        is_new = stored.id not in (1, *self.results)
        self.results[stored.id] = stored.to_dict()["result"]
        if not what_if and is_new:
            self.counted, self.assessed = counted, (stored.as_of, self.through, False)

    @invariant()
    def no_correction_is_lost_and_no_failure_is_passed_over(self):
        assert self.listed(None) == self.in_force()
        (standing,) = self.record.status()
        assert standing.verdict != "shown" or self.failures() == self.counted
        assert self.record.show(standing.assessment.id).state.verdict == standing.verdict
        assert standing.assessment.as_of == self.assessed[0]
        self.states[self.record.head()["entries"]] = deepcopy(self.in_force()), self.as_of()

    def listed(self, known_at):
        events = self.record.events(known_at=known_at)
        assert len({each["id"] for each in events}) == len(events)
        return {int(each["id"]): {name: each[name] for name in ("tag", "date", "kind", "note")} for each in events}

    def teardown(self):
        for known_at, (facts, as_of) in self.states.items():
            assert self.listed(known_at) == facts
            lives = self.record.lives("all", known_at=known_at).rows
            assert [(life.tag, life.left, life.right is not None) for life in lives] == lives_of(facts.values(), as_of)
        assert {number: self.record.show(number).to_dict()["result"] for number in self.results} == self.results
        assert self.record.verify(replay=True).problems == []


@pytest.mark.slow
def test_the_record_agrees_with_the_model(tmp_path):
    files = (tmp_path / f"{number}.sqlite" for number in itertools.count())
    run_state_machine_as_test(lambda: Plant(next(files)), settings=settings(max_examples=10, stateful_step_count=25))
