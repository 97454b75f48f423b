"""What the studies of a fleet say to someone whose table is not quite what they expect."""

import pandas as pd
import pytest

import dstu
from dstu.tables.tags import doubts

MAKERS = ["ПрАТ «Київський арматурний завод»", "ТОВ «Сумське машинобудівне об'єднання»"]


@pytest.fixture(scope="module")
def fleet():
    ages = [*range(100, 180, 10), *range(500, 900, 50)]
    columns = {"Станція": ["North"] * 8 + ["South"] * 8, "maker": MAKERS * 8, "mode": "wear"}
    return pd.DataFrame({"time": ages, "status": "failed", **columns})


def codes(study):
    return [note.code for note in study.warnings]


def test_modes_of_a_file_warn_of_plants_that_differ(fleet):
    assert "plants-differ" in codes(dstu.modes(fleet, model="exponential", column={"plant": "Станція"}))


def test_a_plant_is_known_by_its_usual_headings(fleet):
    assert "plants-differ" in codes(dstu.assess(fleet, model="exponential", no_check=True))
    assert [row["group"] for row in dstu.pool(fleet, model="exponential")["groups"]] == ["North", "South"]


def test_a_regression_says_when_it_leaves_the_plants_out(fleet):
    named = fleet.rename(columns={"Станція": "plant"})
    study = dstu.regress(named, on="maker", model="exponential")
    assert "plants-left-out" in codes(study)
    assert "plants-left-out" not in codes(dstu.regress(named, on="plant", model="exponential"))
    (label,) = dstu.plot("regress", study).get_yticklabels()
    assert "Сумське" in label.get_text()
    assert label.get_text().endswith(f"\nagainst {MAKERS[0]}")


def test_a_missing_column_or_role_comes_with_its_fix(fleet):
    with pytest.raises(dstu.InputError, match="plant=HEADING"):
        dstu.pool(fleet.rename(columns={"Станція": "Цех"}))
    with pytest.raises(dstu.InputError, match="mode=HEADING"):
        dstu.modes(fleet.drop(columns="mode"))
    with pytest.raises(dstu.InputError, match="lives are time, status"):
        dstu.pool(fleet, column={"failed": "status"})


def test_a_cut_table_shows_every_part():
    study = dstu.empirical(pd.DataFrame({"time": range(1, 141), "lot": ["A", "B"] * 70}), by="lot")
    assert [row[0] for row in study.tables()[0][2]] == ["A"] * 30 + ["B"] * 30


def test_one_part_is_no_sum(fleet):
    lives = fleet.assign(status=["failed"] * 8 + ["censored"] * 8)
    study = dstu.compare(lives, by="Станція", model=["exponential", "rayleigh"])
    assert study["together"] == []
    assert "Summed" not in study.headline


def test_a_number_that_is_a_name_says_what_it_names():
    totals = pd.DataFrame({"unit": [10, 6], "total_time": 1000, "failures": [22, 3]})
    assert dstu.rank(totals).headline.startswith("unit 10 has the most failures")


def test_alphabets_are_named_only_where_they_differ():
    assert "Cyrillic" not in doubts(["Рівненська АЕС", "рівненська аес"])[0].message
    assert "with Cyrillic А" in doubts(["A-1", "А-1"])[0].message


def test_an_empty_cell_is_no_further_plant(fleet):
    study = dstu.modes(fleet.assign(plant=[None, *fleet["Станція"][1:]]), model="exponential")
    assert any(note.message.startswith("The 2 plants differ") for note in study.warnings)


@pytest.mark.parametrize(("term", "is_doubted"), [("lot", True), ("category(lot)", False), ("load", False)])
def test_numbered_lots_are_doubted_as_amounts(fleet, term, is_doubted):
    lives = fleet.assign(lot=[1, 2, 3, 4] * 4, load=[10, 20, 30, 40] * 4)
    assert ("numbers-may-be-names" in codes(dstu.regress(lives, on=term, model="exponential"))) == is_doubted
