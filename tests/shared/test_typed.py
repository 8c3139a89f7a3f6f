import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared import typed
from shared.errors import Refusal


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (" 1.25 ", None, 1.25), ("1,25", None, 1.25), ("２２。８", None, 22.8), ("−0.5", None, -0.5),
        ("1e-3", None, 0.001), ("1.250", None, 1.25),
        ("0,125", None, 0.125), ("1,234.5", None, 1234.5), ("1.234,5", None, 1234.5), ("1,234,567", None, 1234567),
        ("1 234,5", None, 1234.5), ("1,250", ",", 1.25), ("1,250", ".", 1250),
    ],
)  # fmt: skip
def test_numbers_as_people_write_them(text, mark, value):
    assert typed.number(text, mark) == value


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("1,250", None),
        ("1.250", ","),
        *((text, None) for text in ("nan", "inf", "1e999", "", "1_0", "1.2.3", "1 2", "2²")),
    ],
)
def test_what_is_ambiguous_or_no_number_is_refused(text, mark):
    with pytest.raises(Refusal):
        typed.number(text, mark)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back(value):
    assert typed.number(repr(value)) == value


@pytest.mark.parametrize("text", ["10-30", "10~30 cm", "１０～３０", "10 – 30", "10至30厘米"])
def test_depth_ranges(text):
    assert typed.depth_range(text) == (10, 30)


def test_a_depth_that_became_a_date_is_named():
    with pytest.raises(Refusal, match=r"5-Feb.*date"):
        typed.depth_range("5-Feb")
