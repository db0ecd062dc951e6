import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractune.studies.digits import plain, plus_minus, to_match, with_interval


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (plus_minus(204631.7, 1712.3), "204600 ± 1700"),
        (plus_minus(0.44512, 0.0996), "0.45 ± 0.10"),
        (plus_minus(-0.0004, 0.3), "0.00 ± 0.30"),
        (with_interval(1.16873, 1.03112, 1.31245), "1.169 (1.031 to 1.312)"),
        (with_interval(23565.31, 23100.2, math.nan), "23570 (23100 to beyond)"),
        (with_interval(23565.31, math.nan, math.nan), "23570"),
        (plain(160581.0, 3), "161000"),
    ],
)
def test_the_style(found, expected):
    assert found == expected


@given(value=st.floats(-1e6, 1e6), share=st.floats(1e-5, 10))
def test_rounding_loses_under_a_tenth_of_the_sd(value, share):
    sd = share * (abs(value) + 1e-9)
    assert abs(float(to_match(value, sd)) - value) < 0.1 * sd
