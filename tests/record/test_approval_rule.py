import pandas as pd
import pytest

import dstu


@pytest.fixture
def record(db):
    record = dstu.init(db, plant="North", author="Перший Інженер")
    record.import_files(pd.DataFrame({"tag": ["A", "B"], "type": "pump", "commissioned": "2010-01-01"}))
    record.record("A", "failure", date="2020-01-01", through="2021-01-01")
    record.set_group("pumps", where={"type": "pump"}, model="exponential", no_check=True)
    record.reassess("pumps")
    record.set_approval_rule("not-the-author")
    return record


def test_the_author_cannot_approve_by_any_way_in_or_any_spelling(record, db, cli):
    for author in (None, "перший  інженер", "Першии\u0306 Інженер"):
        with pytest.raises(dstu.InputError, match="someone else must approve"):
            record.approve(1, author=author)
    assert "someone else must approve" in cli("approve", "1", "--author", "Перший Інженер", "--db", db).err
    assert record.show(1).mark is None
    record.approve(1, author="another")
    record.withdraw(1, reason="the wrong clock")
    assert [each["mark"] for each in record.show(1).marks] == ["approved", "withdrawn"]


def test_the_rule_goes_with_the_archive_and_is_lifted_only_with_a_reason(record, new_db, tmp_path):
    record.export(tmp_path / "archive.txt")
    copy = dstu.restore(tmp_path / "archive.txt", new_db(), author="Перший Інженер")
    assert copy.approval_rule() == "not-the-author"
    for rule, why in {"anyone": "reason", "not-the-author": "in force already", "none": "one of"}.items():
        with pytest.raises(dstu.InputError, match=why):
            copy.set_approval_rule(rule)
    assert copy.set_approval_rule("anyone", reason="one engineer").summary == "a result may be approved by its author"
    copy.approve(1)
    assert copy.verify().ok
