import re

import numpy as np
import pytest
from scipy import stats

import dstu


@pytest.fixture
def source(examples):
    return examples / "dstu-loglogistic/dstu_loglogistic.py"


def test_the_law_is_scipys_fisk(source):
    dstu.load_plugin(source)
    law, fisk = dstu.model("loglogistic"), stats.fisk(2.5, scale=900)
    ages, shares = np.geomspace(10, 50_000, 9), np.array([1e-6, 0.1, 0.5, 0.999])
    assert law.density(ages, 900, 2.5) == pytest.approx(fisk.pdf(ages), rel=1e-9, abs=0)
    assert law.cdf(ages, 900, 2.5) == pytest.approx(fisk.cdf(ages), rel=1e-9, abs=0)
    assert law.quantile(shares, 900, 2.5) == pytest.approx(fisk.ppf(shares), rel=1e-9)
    assert law.mean(900, 2.5) == pytest.approx(fisk.mean(), rel=1e-8)


def test_its_fit_is_scipys(cli, examples, source):
    result = cli("assess", examples / "seals.csv", "--plugin", source, "--model", "loglogistic", "--json").json
    ages = np.loadtxt(examples / "seals.csv", skiprows=1)
    shape, _, median = stats.fisk.fit(ages, 3, floc=0, scale=1000)
    assert [each["estimate"] for each in result["parameters"].values()] == pytest.approx([median, shape], rel=1e-4)
    assert result["log_likelihood"] == pytest.approx(stats.fisk.logpdf(ages, shape, scale=median).sum(), abs=1e-6)


def test_the_command_passes_it(cli, source):
    outcome = cli("plugins", "check", "loglogistic", "--plugin", source, "--json")
    assert outcome.status == 0
    assert outcome.json == dstu.check_plugin("loglogistic").to_dict()
    assert cli("plugins", "--json", "check", "loglogistic").json["passed"] is True


def edited(source, folder, old, new):
    file = folder / "edited.py"
    file.write_text(source.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return file


def test_the_command_fails_a_slip_in_the_density(cli, source, tmp_path):
    outcome = cli("plugins", "check", "loglogistic", "--plugin", edited(source, tmp_path, "z - 2 *", "z - 3 *"))
    assert outcome.status == 1
    assert "FAILED   density" in outcome.out


def test_the_command_says_why_a_file_did_not_load(cli, source, tmp_path):
    outcome = cli("plugins", "check", "loglogistic", "--plugin", edited(source, tmp_path, "Logistic()]", "Logistic]"))
    assert outcome.status == 2
    assert "give an instance" in outcome.err


def test_a_key_of_two_kinds_needs_its_kind(cli, source, tmp_path):
    command = "plugins", "check", "mle", "--plugin", edited(source, tmp_path, '"loglogistic"', '"mle"')
    assert "--kind estimator or model" in cli(*command).err
    assert cli(*command, "--kind", "model", "--json").json["kind"] == "model"


def test_the_page_lists_the_plugin_api(examples):
    from dstu import plugin

    page = (examples.parent / "docs/plugins.md").read_text(encoding="utf-8")
    assert [name for name in plugin.__all__ if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    "name", ["Model", "Plan", "Scheme", "Estimator", "BoundMethod", "Problem", "Samples", "Question", "Context"]
)
def test_the_page_covers_every_member_of_a_protocol(examples, name):
    from dstu import plugin

    page = (examples.parent / "docs/plugins.md").read_text(encoding="utf-8")
    common, *sections = page.partition("## The members of each protocol")[2].split("\n### ")
    (section,) = [each for each in sections if f"`{name}`" in each.partition("\n")[0]] or [
        each for each in sections if f"\n`{name}` has" in each
    ]
    protocol = getattr(plugin, name)
    members = [each for each in {*vars(protocol), *protocol.__annotations__} if not each.startswith("_")]
    assert members
    assert [each for each in members if not re.search(f"`{each}[`(]", common + section)] == []
