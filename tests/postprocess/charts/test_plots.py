import pytest
from matplotlib.figure import Figure

import verifem
from verifem.postprocess.charts.plots import sweep_charts


def drawn(*plots, sweep=None):
    checks = [verifem.Check(name="area", measure="a * b", formula="a^2", expect="either")]
    parameters = {"a": "1 cm", "b": "2 cm", "shape": "'box'"}
    case = verifem.Case(parameters=parameters, checks=checks, sweep=sweep or {"a": [40, 10, 20]}, plots=plots)
    (chart,) = sweep_charts(case, verifem.check(case).cases[0])
    chart.draw(figure := Figure())
    return figure.axes[0]


def curves(axes):
    return [container.lines[0].get_xydata().tolist() for container in axes.containers]


def test_a_sweep_is_plotted_unasked_and_with_its_units():
    axes = drawn()
    assert curves(axes) == [[[10, 200], [20, 400], [40, 800]]]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a (mm)", "a * b (mm²)")


def test_a_sweep_over_decades_gets_a_logarithmic_axis():
    assert [drawn(sweep={"a": a}).get_xscale() for a in ([1, 10, 100], [1, 50, 100])] == ["log", "linear"]


def test_a_second_parameter_with_few_values_makes_a_curve_of_each():
    axes = drawn(sweep={"b": [1, 2], "a": [1, 2, 3]})
    assert curves(axes) == [[[1, 1], [2, 2], [3, 3]], [[1, 2], [2, 4], [3, 6]]]


def test_deviation_against_an_expression():
    axes = drawn({"x": "a / b", "checks": ["area"], "show": "deviation", "log": "x"})
    assert curves(axes) == [[[0.5, 100], [1, 0], [2, -50]]]
    assert axes.get_xscale() == "log"


@pytest.mark.parametrize(
    ("plot", "said"),
    [
        ({"x": "a", "checks": ["aera"]}, "checks: .*did you mean 'area'"),
        ({"x": "c", "checks": ["area"]}, "unknown parameter 'c'"),
        ({"x": "sqr(a)", "checks": ["area"]}, "x: .*did you mean 'sqrt'"),
        ({"x": "shape", "checks": ["area"]}, "x: .*needs numbers"),
    ],
)
def test_mistakes_are_found_before_anything_is_solved(plot, said):
    with pytest.raises(verifem.InputError, match=rf"plot\[1\].*{said}"):
        drawn(plot)
