"""What a page prints can be typed, and what could be read two ways is asked."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dstu
from dstu.messages.notes import styled
from dstu.options.settings import Settings
from dstu.record.values import moment
from dstu.web import typing_in


@pytest.mark.parametrize(
    ("code", "typed", "meant"),
    [
        ("en", "100,000", "100000"),
        ("en", "95%=1,200,000.5", "95%=1200000.5"),
        ("en", "0,5", "0.5"),
        ("en", "1000,2000", "1000,2000"),
        ("en", "−2.500", "-2.500"),
        ("uk", "100\xa0000", "100000"),
        ("uk", "at:8 760=0,999", "at:8760=0.999"),
        ("uk", "99,999%=1,25", "99.999%=1.25"),
        ("uk", "0,3:0,65", "0.3:0.65"),
    ],
)
def test_numbers_are_read_as_the_page_prints_them(code, typed, meant):
    with dstu.language(code):
        assert typing_in.numeral(typed, "require") == meant


@pytest.mark.parametrize("typed", ["100,000", "mean=100.000"])
def test_thousands_or_a_fraction_is_asked(typed):
    with dstu.language("uk"), pytest.raises(dstu.InputError) as refusal:
        typing_in.numeral(typed, "require")
    assert "Write 100000 for thousands, or 100 for a fraction." in str(refusal.value)
    assert refusal.value.note.options == ["require"]


@pytest.mark.parametrize("typed", ["0,4 – 0,7", "0,4-0,7", "0,4:0,7", "4e-1-7e-1"])
def test_a_range_is_read_as_the_catalogue_prints_it(typed):
    with dstu.language("uk"):
        assert Settings.parsed({"nu_range": typing_in.numeral(typed, "nu_range")})["nu_range"] == (0.4, 0.7)


@given(st.sampled_from(["en", "uk"]), st.integers(1, 10**7), st.integers(0, 4))
def test_a_form_reads_back_what_it_shows(code, digits, decimals):
    value = digits / 10**decimals
    with dstu.language(code):
        assert float(typing_in.numeral(typing_in.as_typed(Settings.declared, {"nu": value})["nu"], "nu")) == value
        assert float(typing_in.numeral(styled(digits), "nu")) == digits


@pytest.mark.parametrize("when", ["2025-03-15", "2025-03-05 14:30"])
def test_a_date_is_read_as_the_page_prints_it(when):
    with dstu.language("uk"):
        assert moment(styled(when, "date"), "--date") == when


@pytest.mark.parametrize("typed", ["03.15.2025", "15.03.25", "03/04/2025"])
def test_any_other_order_is_refused(typed):
    with pytest.raises(dstu.InputError, match="is not a date"):
        moment(typed, "--date")
