import numpy as np
import pytest

from tests.results.records import WELL, model, result


def test_the_fixed_points_of_the_maier_stein_field():
    field = model([WELL | {"x*y**2": -1.0}, {"y": -1.0, "x**2*y": -1.0}], 0.5)
    left, middle, right = field.fixed_points()
    assert [point.type for point in (left, middle, right)] == [
        "stable node",
        "saddle",
        "stable node",
    ]
    np.testing.assert_allclose([left.position, middle.position], [[-1, 0], [0, 0]], atol=1e-9)
    np.testing.assert_allclose(middle.eigenvalues, [[-1, 0], [1, 0]], atol=1e-7)
    assert np.ptp(right.position_interval[0]) == pytest.approx(2 * 1.96 * 0.01 * 0.5**0.5, rel=0.08)
    assert "three fixed points" in str(result(field))
    assert result(field).to_dict()["models"][0]["fixed_points"][1]["type"] == "saddle"


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        ({"x": 0.1, "y": -1.0}, {"x": 1.0}, "unstable focus"),
        ({"x": -0.1, "y": -1.0}, {"x": 1.0}, "stable focus"),
        ({"y": -1.0}, {"x": 1.0}, "centre"),
        ({"x": 1.0}, {"y": 2.0}, "unstable node"),
        ({"x**3": -1.0}, {"y": -1.0}, "degenerate"),
    ],
)
def test_types(first, second, name):
    assert [point.type for point in model([first, second], 1.0).fixed_points()] == [name]


def test_a_type_that_the_errors_leave_open_has_its_probability():
    spiral = model([{"x": 1.0, "y": -3.0}, {"x": 3.0, "y": -1.001}], 1.0)
    assert spiral.fixed_points()[0].probability == pytest.approx(0.53, abs=0.04)


def test_an_angle_has_each_fixed_point_once():
    terms, period = [{"y": 1.0}, {"sin(x)": -1.0, "y": -0.5}], (2 * np.pi, None)
    points = model(terms, 1.0, (-20.0, 20.0), period=period).fixed_points()
    assert [point.type for point in points] == ["saddle", "stable focus"]
