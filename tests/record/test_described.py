"""A study gets the same lives with the same columns from a file and from a group."""

import pandas as pd
import pytest

import dstu
from dstu.plugin import Note, Option, Options, Question, hookimpl


class Asked(Options):
    on = Option.text("COLUMN", "A column.").required()


class Columns(Question):
    """Give back a column and the modes."""

    key, options = "columns", Asked

    def answer(self, context, options):
        found = context.described(options.on, of_failures="mode")
        labels, places = found.groups(options.on)
        values = found.numbers(options.on, above=0) if found.is_numeric(options.on) else [labels[i] for i in places]
        modes, which = found.groups("mode")
        rows = sorted(zip(found.lives.left, values, [modes[i] if i >= 0 else "-" for i in which], strict=True))
        return context.result([Note("columns", "Done.")], found=[list(row) for row in rows])


@hookimpl
def dstu_studies():
    return [Columns()]


LIVES = pd.DataFrame(
    {
        "time": [24, 48, 240],
        "status": ["failed", "failed", "censored"],
        "Load": ["1,5", "2", "10"],
        "maker": ["Б", "A", "A"],
        "вид відмови": ["leak", "", "noted"],
    }
)


@pytest.fixture
def ask(record, csv):
    register = csv(
        "tag;type;commissioned;load;maker;size;line",
        *("V1;valve;2020-01-01;1,5;Б;1;a", "V2;valve;2020-01-01;2;A;2;", "V3;valve;2020-01-01;10;A;З;b"),
    )
    log = csv("tag,date,kind,mode", "V1,2020-01-02,failure,leak", "V2,2020-01-03,failure,")
    record.import_files(register, log, through="2020-01-11")
    record.set_group("valves", where="type=valve")
    dstu.load_plugin(__file__)
    return lambda on: record.study("columns", "valves", on=on)


@pytest.mark.parametrize(("on", "values"), [("load", [1.5, 2, 10]), ("Maker", ["Б", "A", "A"])])
def test_a_file_and_a_group_give_the_same_columns(ask, on, values):
    expected = [list(row) for row in zip([24, 48, 240], values, ["leak", "", "-"], strict=True)]
    assert dstu.ask(Columns(), LIVES, on=on)["found"] == ask(on)["found"] == expected


@pytest.mark.parametrize(
    ("on", "said"),
    [
        ("size", "Group valves, object V3, attribute 'size': 'З' is not a number"),
        ("line", "Group valves, object V2, attribute 'line': it has no value"),
        ("makr", "maker"),
    ],
)
def test_a_fault_in_a_group_names_the_object(ask, on, said):
    with pytest.raises(dstu.InputError, match=said):
        ask(on)


def test_an_empty_cell_is_named_or_left_out():
    lives = LIVES.assign(maker=["Б", "", "A"])
    with pytest.raises(dstu.InputError, match="row 2, column 'maker': the cell is empty"):
        dstu.ask(Columns(), lives, on="maker")
    skipped = dstu.ask(Columns(), lives, on="maker", skip_bad_rows=True)
    assert [row[0] for row in skipped["found"]] == [24, 240]


def test_a_group_is_parted_by_an_attribute(ask, record):
    stored = record.study("empirical", "valves", by="maker", store=True)
    assert [(row["group"], row["units"], row["failures"]) for row in stored["groups"]] == [("A", 2, 1), ("Б", 1, 1)]
    assert record.verify(replay=True).ok
    ax = record.plot("hazard", "valves", by="maker", model="exponential", no_check=True)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["A", "Б"]
