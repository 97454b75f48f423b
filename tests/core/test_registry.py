import numpy as np
import pytest
from scipy import stats

import dstu
from dstu.runtime.registry import registry
from support import codes, table

pytestmark = pytest.mark.usefixtures("flags")

FRECHET = """
import numpy as np
from dstu.plugin import Model, Parameter, hookimpl

class Frechet(Model):
    key = "frechet"
    priority = 10_000
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))

    def log_density(self, t, scale, shape):
        return np.log(shape / t) - shape * np.log(t / scale) - (t / scale) ** -shape

    def log_survival(self, t, scale, shape):
        return np.log(-np.expm1(-((t / scale) ** -shape)))

    def guess(self, typical, spread):
        return typical, 1 / spread

@hookimpl
def dstu_models():
    return [Frechet()]
"""
LIVES = table([410, 620, 750, 890, 1010, 1180, 1400, 1650, 2310])


def written(folder, text, name="law.py"):
    (folder / name).write_text(text)
    return folder / name


def test_a_law_in_one_file_is_fitted(cli, tmp_path):
    LIVES.to_csv(tmp_path / "lives.csv")
    result = cli(
        "assess", "lives.csv", "--plugin", written(tmp_path, FRECHET), "--model", "frechet", "--no-check", "--json"
    ).json
    scale, shape = (each["estimate"] for each in result["parameters"].values())
    assert (shape, 0, scale) == pytest.approx(stats.invweibull.fit(LIVES.time, 2, floc=0, scale=800), rel=1e-4)
    law = stats.invweibull(shape, scale=scale)
    assert [each["estimate"] for each in result["indicators"]] == pytest.approx([law.mean(), law.ppf(0.1)], rel=1e-7)
    assert (result["estimator"], result["bounds"]) == ("mle", "likelihood")
    assert result["plugins"][0]["package"] == "law.py"


def test_a_tail_with_no_mean_is_said_to_have_none(tmp_path):
    result = dstu.assess(LIVES, plugin=written(tmp_path, FRECHET), model="frechet", fix={"shape": 0.9})
    assert result.indicators[0].estimate is None
    assert "no-finite-mean" in codes(result)


def test_an_outside_plugin_changes_no_default(tmp_path):
    assert dstu.assess(LIVES, plugin=written(tmp_path, FRECHET)).model == "dm"


def test_where_another_law_has_no_maximum_the_error_names_fix(tmp_path):
    dstu.load_plugin(written(tmp_path, FRECHET))
    for lives in (table([5], True, 4), table([5], False, 4)):
        with pytest.raises(dstu.InputError, match="--fix shape="):
            dstu.assess(lives, model="frechet")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import nowhere", "No module named 'nowhere'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "provides nothing"),
        (FRECHET.replace("dstu_models", "dstu_model"), "unknown hook"),
        (FRECHET.replace("[Frechet()]", "[Frechet]"), "give an instance"),
        (FRECHET.replace("def guess", "def first_guess"), "guess"),
        (FRECHET.replace('key = "frechet"', ""), "needs a key"),
    ],
)
def test_a_broken_plugin_is_named_and_stops_nothing(tmp_path, text, cause):
    result = dstu.assess(LIVES, plugin=written(tmp_path, text), no_check=True)
    assert result.warnings[0].code == "plugin-failed"
    assert "law.py" in result.warnings[0].message
    assert cause in result.warnings[0].message


def test_two_plugins_with_one_key_are_both_named(tmp_path, cli):
    rival = written(tmp_path, FRECHET.replace('"frechet"', '"dm"'))
    with pytest.raises(dstu.PluginError, match=r"both dstu .* and law\.py"):
        dstu.assess(LIVES, plugin=rival)
    assert cli("plugins").status == 2


def test_a_crash_inside_a_plugin_names_it(tmp_path):
    broken = written(tmp_path, FRECHET.replace("1 / spread", "1 / 0"))
    with pytest.raises(dstu.PluginError, match=r"law\.py failed in guess .*ZeroDivisionError"):
        dstu.assess(LIVES, plugin=broken, model="frechet")


def test_all_that_ships_is_found_through_entry_points(cli):
    listed = {(each["kind"], each["key"]) for each in cli("plugins", "--json").json if each["package"] == "dstu"}
    assert {key for kind, key in listed if kind == "plan"} == {"NUN", "NUr", "NUT", "NRr", "NRT", "NRz", "NMr", "NMT"}
    assert {("model", "dn"), ("estimator", "total-time"), ("bounds", "likelihood")} <= listed
    assert not registry().failures


def test_the_generic_quantile_inverts_the_law(tmp_path):
    dstu.load_plugin(written(tmp_path, FRECHET))
    shares = np.array([1e-12, 0.01, 0.5, 0.999999])
    expected = stats.invweibull(3, scale=1e7).ppf(shares)
    assert dstu.model("frechet").quantile(shares, 1e7, 3) == pytest.approx(expected, rel=1e-5)
