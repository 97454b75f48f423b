"""Named documents that the record keeps."""

import pytest

import dstu


def test_a_document_has_versions_and_a_second_tab_cannot_undo_the_first(tmp_path):
    record = dstu.init(tmp_path / "kept.sqlite", plant="North", author="first")
    first = record.keep("mapping", "SAP", "# one\r\n", seen=0)
    record.keep("catalogue", "SAP", "[equipment.SAP]\nlaw = 'dm'\nnu = [0.3, 0.5]\n")
    second = record.keep("mapping", "SAP", "# two\n", seen=first.entry)
    assert second.summary == "mapping SAP, version 2, is kept"
    with pytest.raises(dstu.InputError, match=f"first changed SAP in entry {second.entry}"):
        record.keep("mapping", "SAP", "# three\n", seen=first.entry)
    with pytest.raises(dstu.InputError, match="first changed SAP"):
        record.drop_kept("mapping", "SAP", seen=first.entry)
    with pytest.raises(dstu.InputError, match="is taken"):
        record.keep("mapping", "SAP", "# three\n", seen="0")
    assert [each.text for each in record.kept("mapping")] == ["# two\n"]
    assert [each.text for each in record.kept("mapping", known_at=first.entry)] == ["# one\n"]
    record.drop_kept("mapping", "SAP", seen=second.entry)
    assert record.kept("mapping") == []
    record.keep("mapping", "SAP", "# anew\n", seen=0)
    assert [each.version for each in record.kept("mapping", versions=True)] == [1, 2, 3, 4]
    assert record.verify().ok
