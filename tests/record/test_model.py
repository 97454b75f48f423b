"""Random imports, corrections and reassessments, against a model made of dicts, at every --known-at."""

import itertools
from copy import deepcopy
from datetime import date

import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

import dstu

TAGS, BEGAN, END = ["A", "B", "C"], date(2000, 1, 1), date(2020, 1, 1)
IDS = st.integers(0, 5)
YEARS = st.integers(2001, 2019)
FACTS = st.tuples(st.sampled_from(TAGS), YEARS, st.sampled_from(["failure", "replacement", "defect"]))


def dated(id_, tag, year, kind):
    """Each id has its own day of the month, so no two events share a moment."""
    return tag, date(year, 1, 1 + id_).isoformat(), kind


def lives_of(facts):
    lives = []
    for tag in TAGS:
        ends = sorted((date.fromisoformat(day), kind) for own, day, kind in facts if own == tag and kind != "defect")
        for (start, before), (end, kind) in itertools.pairwise([(BEGAN, ""), *ends, (END, "")]):
            # A failed unit waits for its replacement, if that is the very next event.
            between = [day for own, day, _ in facts if own == tag and str(start) < day < str(end)]
            if (before, kind) != ("failure", "replacement") or between:
                lives.append((tag, (end - start).days * 24, kind == "failure"))
    return lives


class Plant(RuleBasedStateMachine):
    def __init__(self, path):
        super().__init__()
        self.record = dstu.init(path, plant="North")
        register = pd.DataFrame({"tag": TAGS, "type": "valve", "commissioned": BEGAN.isoformat()})
        self.record.import_files(register, through=END)
        self.record.set_group("all", where="type=valve", after_failure="replaced", nu=0.5, no_check=True)
        # For each id, the acts that still stand: (the import's entry, or None for one by hand; the fact, or None).
        self.acts, self.imports, self.states, self.results = {}, [], {}, {}

    def facts(self):
        return {id_: acts[-1][1] for id_, acts in self.acts.items() if acts[-1][1]}

    def remember(self):
        self.states[self.record.head()["entries"]] = deepcopy(self.facts())

    @rule(rows=st.dictionaries(IDS, FACTS, min_size=1, max_size=4), accept=st.booleans())
    def import_rows(self, rows, accept):
        rows = {id_: dated(id_, *fact) for id_, fact in rows.items()}
        imported = {id_: [fact for entry, fact in acts if entry][-1] for id_, acts in self.acts.items()}
        new = {id_: fact for id_, fact in rows.items() if imported.get(id_) != fact}
        # A column of its own makes each file's bytes its own.
        frame = pd.DataFrame([(id_, *fact) for id_, fact in rows.items()], columns=["id", "tag", "date", "kind"])
        frame["exported"] = len(self.imports)
        if new.keys() & imported and not accept:
            with pytest.raises(dstu.InputError, match="conflicts"):
                self.record.import_files(frame)
            return
        (report,) = self.record.import_files(frame, reason="accepted" if accept else None)
        assert (report.added, report.known) == (len(new), len(rows) - len(new))
        for id_, fact in new.items():
            self.acts.setdefault(id_, []).append((report.entry, fact))
        self.imports.append(report.entry)
        self.remember()

    @precondition(facts)
    @rule(data=st.data(), new=st.none() | FACTS)
    def correct(self, data, new):
        id_ = data.draw(st.sampled_from(sorted(self.facts())))
        new = new and dated(id_, *new)
        if new != self.facts()[id_]:
            number = next(event["event"] for event in self.record.events() if event["id"] == str(id_))
            changes = dict(zip(("tag", "date", "kind"), new, strict=True)) if new else {"void": True}
            self.record.correct(number, reason="checked", **changes)
            self.acts[id_].append((None, new))
            self.remember()

    @precondition(lambda self: any(self.imports))
    @rule(data=st.data())
    def void_import(self, data):
        entry = data.draw(st.sampled_from(list(filter(None, self.imports))))
        self.record.void_import(entry, reason="mistaken")
        self.imports[self.imports.index(entry)] = None
        kept = {id_: [act for act in acts if act[0] != entry] for id_, acts in self.acts.items()}
        self.acts = {id_: acts for id_, acts in kept.items() if any(entry for entry, _ in acts)}
        self.remember()

    @rule()
    def reassess(self):
        (stored,) = self.record.reassess(all=True)
        assert stored.result.failures == sum(kind == "failure" for *_, kind in self.facts().values())
        self.results[stored.id] = stored.to_dict()["result"]
        self.remember()

    def teardown(self):
        for known_at, facts in self.states.items():
            events = self.record.events(known_at=known_at)
            assert {int(each["id"]): (each["tag"], each["date"], each["kind"]) for each in events} == facts
            lives = self.record.lives("all", known_at=known_at).rows
            assert [(life.tag, life.left, life.right is not None) for life in lives] == lives_of(facts.values())
        assert {number: self.record.show(number).to_dict()["result"] for number in self.results} == self.results
        assert self.record.verify(replay=True).problems == []


def test_the_record_agrees_with_the_model(tmp_path):
    files = (tmp_path / f"{number}.sqlite" for number in itertools.count())
    run_state_machine_as_test(lambda: Plant(next(files)), settings=settings(max_examples=12, stateful_step_count=14))
