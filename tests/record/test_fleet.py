"""The short cuts that a large record takes give what the long way gives."""

import pytest

from dstu.api import record as api
from dstu.record.results import staleness


def test_a_page_of_events_is_a_slice_of_all_of_them(valves, db, csv):
    api.init(db, plant="South")
    log = [f"S-{number % 3},{2015 + number // 4}-01-01,{('inspection', 'defect')[number % 2]}" for number in range(12)]
    valves.import_files(csv("tag,date,kind", *log), plant="South", observed_from="2010-01-01")
    valves.correct(5, date="2018-05-05", reason="misread")
    valves.correct(object="S-1", void=True, reason="never built")
    for options in ({}, {"versions": True}, {"plant": "South"}, {"as_of": "2016-01-01"}):
        every = valves.events(**options)
        for offset in range(len(every) + 1):
            assert valves.events(limit=3, offset=offset, **options) == every[offset : offset + 3]


@pytest.mark.parametrize("few", [1, 100])
def test_status_counts_new_events_whether_they_are_few_or_many(valves, monkeypatch, few):
    monkeypatch.setattr(staleness, "_FEW_EVENTS", few)
    valves.set_group("one", where="tag=V-1", nu=0.5, no_check=True)
    valves.record("V-4", "failure", date="2021-01-01")
    valves.reassess(all=True)
    valves.record("V-3", "failure", date="2019-06-01")
    reasons = [[reason.code for reason in each.reasons] for each in valves.status()]
    assert reasons == [[], ["failures-entered-since", "new-events", "events-after-as-of"]]
