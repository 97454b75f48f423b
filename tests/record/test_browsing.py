"""Finding facts, and adding one object. These run on PostgreSQL too."""

import pytest

import dstu

TAGS = ["30LAC40AP1234", "ЗК-Їжак-7", "100%_a", "100xya", "KB-12"]


@pytest.mark.parametrize(
    ("part", "found"),
    [("1234", [0]), ("lac40", [0]), ("їЖАК", [1]), ("%_", [2]), ("кв-1", [4]), ("100", [2, 3]), ("none", [])],
)
def test_any_part_of_a_tag_is_found_in_any_case(record, csv, part, found):
    record.import_files(csv("tag,type,commissioned", *(f"{tag},valve,2010-01-01" for tag in TAGS)))
    assert [row["tag"] for row in record.search_objects(part)] == [TAGS[place] for place in found]


def test_pages_of_events_are_the_whole_list_backwards(valves, db):
    dstu.init(db, plant="South").add_object("V-1", type="valve", commissioned="2010-01-01", plant="South")
    for date in ("2016-01-01", "2017-05-01 14:30", "2021-01-01"):
        valves.record("V-1", "inspection", date=date, plant="South")
    paged = [row for offset in range(0, 8, 2) for row in valves.search_events(limit=2, offset=offset)]
    assert paged == valves.events()[::-1]

    def numbers(**filters):
        return [row["event"] for row in valves.search_events(limit=50, **filters)]

    assert numbers(tag="v-1", plant="North") == [2, 1]
    assert numbers(kind="failure") == [3, 1]
    assert numbers(since="2016-01-05", until="2017-05-01") == [6, 2]


def test_a_typed_object_joins_its_group_and_a_later_register_knows_it(valves, csv):
    valves.add_object("V-9", type="valve", commissioned="2019-12-31", serial="S1", attribute={"system": "feed"})
    assert [life["left"] for life in valves.lives("valves").to_list() if life["tag"] == "V-9"] == [24]
    with pytest.raises(dstu.InputError, match="already has the object V-9"):
        valves.add_object("V-9", type="pump", commissioned="2019-01-01")
    (report,) = valves.import_files(csv("tag,type,commissioned", "V-9,valve,2019-12-31"))
    (row,) = valves.search_objects("V-9")
    assert (report.added, row["serial"], row["attributes"], valves.verify().ok) == (0, "S1", {"system": "feed"}, True)


def test_an_object_is_followed_through_a_swap_of_tags_and_a_void(valves):
    valves.correct(object="V-1", tag="old", reason="survey")
    valves.correct(object="V-2", tag="V-1", reason="survey")
    valves.correct(object="old", void=True, reason="never was")
    assert [valves.object_number("V-1", known_at=4), valves.object_number("V-1"), valves.object_number("V-2")] == [
        1,
        2,
        2,
    ]
    versions = [(row["tag"], row["void"]) for row in valves.object_versions(1)]
    assert versions == [("old", True), ("old", False), ("V-1", False)]
    assert [row["object_is_void"] for row in valves.event_versions(1)] == [True]
