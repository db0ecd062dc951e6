"""A tabulated flow curve: its shape, its tail, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest
from forward import metal, waisted
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem import FlowCurve, Loading, ModelError, Stop, simulate
from fractune.surrogates import Curve

ROWS = st.lists(st.tuples(st.floats(1e-4, 0.2), st.floats(0, 200)), min_size=1, max_size=12)
TAILS = st.tuples(*[st.floats(0, 2)] * 3)


@given(ROWS, TAILS)
def test_it_rises_through_its_rows_and_its_area_is_its_integral(steps, tail):
    strain, stress = np.cumsum([(0, 300), *steps], axis=0).T
    curve = FlowCurve(strain, stress)
    assert 300 * curve.shape(strain, tail) == pytest.approx(stress)
    pieces = curve.pieces(tail)
    alpha = np.interp(np.linspace(0, len(pieces) - 1, 20_001), range(len(pieces)), pieces[:, 0])
    shape = curve.shape(alpha, tail)
    assert np.diff(shape).min() > -1e-9 * shape.max()
    assert pieces[-1, 1] == pytest.approx(np.trapezoid(shape, alpha), rel=1e-4)


def test_each_tail_parameter_is_a_ratio_of_slopes():
    m = metal(flow_curve=FlowCurve((0, 0.1), (330, 430)), tail_1=0.5, tail_2=0.4, tail_3=2)
    at = 0.1 + np.array([0, 0.03, 0.15, 0.6, 3])
    slopes = (m.yield_stress(at + 1e-7) - m.yield_stress(at)) / 1e-7
    assert slopes == pytest.approx([1000, 500, 200, 400, 400], rel=1e-4)


@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_a_table_of_a_formula_necks_and_breaks_as_the_formula_does(model):
    formula, alpha = metal(model, Q=90, b=30), np.linspace(0, 1.5, 60) ** 2
    table = metal(model, flow_curve=FlowCurve(alpha, formula.yield_stress(alpha)))
    specimen = waisted("axisymmetric", kinematics="finite")
    found = [simulate(specimen, m, Loading(2.0, stop=Stop())) for m in (formula, table)]
    breaks = [Curve(s.displacement, s.force).displacement_at(0.6) for s in found]
    assert found[1].force.max() == pytest.approx(found[0].force.max(), rel=5e-4)
    assert breaks[1] == pytest.approx(breaks[0], rel=5e-3)


@pytest.mark.parametrize(
    ("strain", "stress", "words"),
    [
        ((0,), (300,), "two rows"),
        ((0.002, 0.1), (300, 400), "from 0"),
        ((0, 0.1, 0.1), (300, 400, 410), "row 3"),
        ((0, 0.1, 0.2), (300, 400, 390), "falls at row 3"),
        ((0, 0.1), (0, 400), "above 0"),
    ],
)
def test_a_bad_table_is_refused(strain, stress, words):
    with pytest.raises(ModelError, match=words):
        FlowCurve(strain, stress)


def test_a_table_and_a_formula_do_not_mix():
    with pytest.raises(ModelError, match="H belongs to a hardening formula"):
        replace(metal(), flow_curve=FlowCurve((0, 1), (300, 400))).check()
    with pytest.raises(ModelError, match="tail_1 belongs to a table"):
        metal(tail_1=0.5)
