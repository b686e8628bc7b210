"""A principal or von Mises' stress is bounded by its tangent, unless it has a kink within reach of the errors."""

import math

import pytest

from tests.solver.plane.plane_cases import ask, block, model_of, ring
from verifem.solver.plane.point_stress import _CurvedField
from verifem.solver.plane.points import locate


def field_at(model, name, *point):
    state = next(model_of(model).solutions(tuple)).state
    return _CurvedField(state, *locate(state, state.body.place(*point)), name, {})


@pytest.mark.parametrize("name", ["s1", "s2", "mises"])
def test_the_tangent_covers_lames_stress_and_is_about_as_wide_as_the_components(name):
    radial, hoop, across = (1 - 4 / 1.3**2) / 3, (1 + 4 / 1.3**2) / 3, 0.2
    mises = math.sqrt(((radial - hoop) ** 2 + (radial - across) ** 2 + (hoop - across) ** 2) / 2)
    field = field_at(ring(), name, 1.2, 0.5)
    tangent, components = field.by_tangent(), field.by_components()
    assert abs(tangent.value - {"s1": hoop, "s2": radial, "mises": mises}[name]) <= tangent.estimate
    assert 0.5 < tangent.estimate / components.estimate < 1.5
    assert name == "mises" or tangent.estimate >= components.estimate


def test_where_the_principal_stresses_meet_every_component_counts():
    """By symmetry the stress at the origin is the same in all directions, and so it is sxx."""
    supports = [{"on": "left", "fix": ["x"]}, {"on": "bottom", "fix": ["y"]}]
    loads = [{"on": "top", "pressure": "cos(x)"}, {"on": "right", "pressure": "cos(y)"}]
    square = block(2, 2, supports=supports, loads=loads)
    field, (sxx,) = field_at(square, "s1", 0, 0), ask(square, "sxx(0, 0)", tolerance=1e-5)
    assert field.by_tangent() is None
    assert abs(field.by_components().value - sxx.value) <= field.by_components().estimate
