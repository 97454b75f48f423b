import math

import pytest

import dstu
from support import codes, table

FEW = table([100, 200], [1, 0], [1, 9])


def nu_of(**options):
    result = dstu.assess(FEW, no_check=True, **options)
    return tuple(result.parameters["nu"].to_dict().values()), result


@pytest.mark.parametrize(
    ("options", "model", "nu", "warning"),
    [
        ({}, "dm", (0.6, 0.3, 0.9), "default-nu"),
        ({"model": "dn"}, "dn", (0.75, 0.5, 1.0), "default-nu"),
        ({"nu": 0.2}, "dm", (0.2, 0.2, 0.2), None),
        ({"equipment": "cable"}, "dn", (0.8, 0.6, 1.0), None),
        ({"equipment": "cable", "model": "dm"}, "dm", (0.8, 0.6, 1.0), None),
        ({"equipment": "valve", "nu": 0.8}, "dm", (0.8, 0.3, 0.8), "nu-outside-range"),
        ({"equipment": "motor", "nu_range": (0.2, 0.4)}, "dn", (0.3, 0.2, 0.4), None),
        ({"fix": {"nu": 0.4}}, "dm", (0.4, 0.4, 0.4), None),
    ],
)
def test_where_nu_comes_from(options, model, nu, warning):
    found, result = nu_of(**options)
    assert (result.model, found) == (model, nu)
    assert {"default-nu", "nu-outside-range"} & set(codes(result)) == {warning} - {None}


def test_processes_mix_by_their_squared_shares():
    def mixed(first, second):
        return math.sqrt((first**2 * 0.09 + second**2 * 0.49) / 0.58)

    found, _ = nu_of(process=["ageing=30%", "chemical-wear=0.7"])
    assert found == pytest.approx((mixed(0.7, 0.35), mixed(0.4, 0.2), mixed(1.0, 0.5)))


def test_an_estimate_outside_the_range_is_pointed_out():
    assert "nu-outside-range" in codes(dstu.assess(table(range(100, 108)), equipment="valve", no_check=True))


def test_a_users_own_catalogue(tmp_path, cli):
    own = tmp_path / "ours.toml"
    own.write_text('[equipment."засувка"]\nlaw = "dn"\nnu = [0.2, 0.4]\n', encoding="utf-8")
    found, result = nu_of(equipment="ЗАСУВКА", catalogue=own)
    assert (result.model, found) == ("dn", (0.3, 0.2, 0.4))
    assert "ours.toml" in str(result)
    assert {"засувка", "valve", "ageing"} <= {
        each["key"] for each in cli("catalogue", "--catalogue", own, "--json").json
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[equipment.a]\nnu = [0.2, 0.4]", "needs the key of a law"),
        ("[process.a]\nnu = [0.4, 0.2]", "lower end first"),
        ("[process.a]\nnu = [0.2, 0.4]\nlaw = 'dm'", "unknown field 'law'"),
        ("[valves.a]\nnu = [0.2, 0.4]", "no section"),
        ("nu = = 3", "not TOML"),
    ],
)
def test_a_bad_catalogue_is_explained(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(dstu.InputError, match=cause):
        dstu.catalogue(tmp_path / "bad.toml")
