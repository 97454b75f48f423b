"""What the libraries under dstu really do. The databases' own ways are tested with the record."""

import io
import os
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pypdf
import pytest
from python_calamine import CalamineWorkbook
from scipy import stats

import dstu
from dstu.cli import main
from dstu.numerics.draws import Draws, generator
from dstu.reports.document import Document
from dstu.reports.formats import written


def test_arguments_are_not_expanded_on_windows(tmp_path, monkeypatch):
    import click.core

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(click.core, "os", Windows())
    monkeypatch.setenv("UNIT", "expanded")
    arguments = ["init", "--plant", "$UNIT", "--db", str(tmp_path / "record.sqlite"), "--author", "engineer"]
    monkeypatch.setattr(sys, "argv", ["dstu", *arguments])
    assert main.run() == 0
    assert dstu.open(tmp_path / "record.sqlite").plants() == ["$UNIT"]


DRAWS = {
    "random": ((), stats.uniform(), [0.5643505771702, 0.2504723730297, 0.008582997480006]),
    "standard_exponential": ((), stats.expon(), [0.830917435154, 0.2883121015847, 0.008620043532643]),
    "standard_normal": ((), stats.norm(), [0.1620088995117, -0.673004000158, -2.383132919277]),
    "standard_gamma": ((2.5,), stats.gamma(2.5), [2.420270007695, 1.338847795504, 0.2594224955824]),
    "poisson": ((700.5,), stats.poisson(700.5), [705, 683, 638]),
    "binomial": ((5000, 0.013), stats.binom(5000, 0.013), [66, 60, 47]),
}


@pytest.mark.parametrize("name", DRAWS)
def test_each_draw_is_the_inverse_of_its_law_at_one_raw_word_and_never_changes(name):
    arguments, law, pinned = DRAWS[name]
    drawn = getattr(generator(2860), name)(*arguments, size=2000)
    assert drawn == pytest.approx(law.ppf((np.random.PCG64(2860).random_raw(2000) >> np.uint64(11)) / 2**53), rel=1e-9)
    assert drawn[:3] == pytest.approx(pinned, rel=1e-11)


@pytest.mark.parametrize(("units", "chance"), [(1, 0.5), (7, 0.01), (30, 0.4), (10**9, 3e-9), (10**6, 0.3)])
def test_counts_follow_their_law_for_few_units_and_many(units, chance):
    shares = generator(1).random(500)
    assert (generator(1).binomial(units, chance, 500) == stats.binom.ppf(shares, units, chance)).all()
    assert (generator(1).poisson(units * chance, 500) == stats.poisson.ppf(shares, units * chance)).all()


def test_new_results_take_nothing_from_numpys_distributions(examples, monkeypatch):
    inherited = {name for name in vars(np.random.Generator) if name[0] != "_"} - {*vars(Draws), "bit_generator"}
    for name in inherited:
        monkeypatch.setattr(Draws, name, None, raising=False)
    monkeypatch.setattr(np.random, "default_rng", None)
    assert dstu.forecast(examples / "motors.csv", nu=0.5, horizon=8760)["failures"]["expected"] > 0
    assert dstu.degradation(examples / "wall-thickness.csv", limit=8).headline


@pytest.mark.slow
def test_release_1s_results_replay_though_numpy_changes_every_distribution(tmp_path, monkeypatch):
    frozen = Path(__file__).parents[1] / "record/frozen/0001/record.sqlite"
    dstu.upgrade(shutil.copy(frozen, tmp_path / "old.sqlite"))
    record = dstu.open(tmp_path / "old.sqlite")
    monkeypatch.setattr(np.random, "default_rng", Draws)
    assert {record.show(number).document["method_version"] for number in (1, 4)} == {1}
    assert record.verify(replay=True).problems == []


def test_that_tolerance_covers_counts_and_is_no_blind_eye():
    from dstu.record.audit.replay import unequal

    def differs(name, then, now, others):
        return bool(list(unequal("result", {name: then}, {name: now}, 0.01, others=[{name: each} for each in others])))

    assert not differs("upper", 412, 413, [413] * 8)
    assert differs("upper", 412, 413, [])
    assert differs("upper", 411, 413, [413] * 8)
    assert differs("failures", 3, 4, [4] * 8)
    assert not differs("expected", 10.5, 10.0, [9.9, 10.2])
    assert differs("expected", 10.7, 10.0, [9.9, 10.2])


def test_a_cell_taller_than_a_page_is_printed_whole():
    document = Document.titled("Title", "Subject")
    document.table(["Group", "State"], [["valves", " ".join(f"word{number}" for number in range(3000))]])
    pages = pypdf.PdfReader(io.BytesIO(written(document, None, "pdf"))).pages
    # Text that runs off a page is still in the file. A page of this table has room for under 700 words.
    counts = [page.extract_text().count("word") for page in pages]
    assert (sum(counts), max(counts) < 700) == (3000, True)


def test_a_plugins_file_loads_as_a_whole_module(inputs):
    with warnings.catch_warnings(action="error"):
        dstu.load_plugin(inputs / "wear_and_shock_law.py")
    module = sys.modules[type(dstu.model("dmshock")).__module__]
    assert module.__spec__.loader is module.__loader__ is not None


def test_any_text_and_nan_can_be_saved_in_a_workbook(tmp_path):
    dstu.save([{"text": "<r>a & b</r>", "figure": float("nan")}], tmp_path / "out.xlsx")
    assert CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0, load_merged_cells=False).to_python()[
        1
    ] == [
        "<r>a & b</r>",
        "",
    ]
