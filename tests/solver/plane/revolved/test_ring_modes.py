"""The modes of torsion and of bending of a body of revolution, against the exact ones of a rod and of a sphere."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import spherical_jn

from tests.solver.plane.plane_cases import ask, holds, model_of
from tests.solver.plane.revolved.shafts import CLAMPED, MATERIAL, G, bar, body
from verifem.errors import InputError
from verifem.expressions.units import Units
from verifem.postprocess.kinds.axisymmetric import surface

HEAVY = {**MATERIAL, "density": 1}


def test_a_clamped_rod_twists_in_quarter_waves():
    exact = {f"frequency({n}, 'torsion')": (2 * n - 1) * np.sqrt(G) / 12 for n in (1, 2)}
    holds(bar(material=HEAVY, supports=CLAMPED), exact, 1e-4)


def test_a_free_sphere_has_the_same_lowest_modes_about_every_axis():
    """Lamb's modes of degree 2 have each harmonic. The one that twists is the lowest, and the next flattens it."""
    twisting = brentq(lambda x: spherical_jn(2, x) - x * spherical_jn(3, x), 2, 3) * np.sqrt(G) / (2 * np.pi)
    sphere = body((-1j, "skin", 0), (1, "skin", 0), (1j, "axis"), material=HEAVY)
    measures = "frequency(1, 'torsion')", "frequency(1, 'bending')", "frequency(2, 'bending')", "frequency()"
    torsion, first, second, flattening = ask(sphere, *measures, tolerance="0.01%")
    for result in (torsion, first):
        assert abs(result.value - twisting) <= result.uncertainty < 1e-4 * twisting
    assert abs(second.value - flattening.value) <= second.uncertainty + flattening.uncertainty


def test_a_mode_of_bending_is_drawn_as_a_sway_of_the_whole_body():
    solution = next(model_of(bar(material=HEAVY, supports=CLAMPED)).solutions(tuple))
    solution.probes["frequency"](1, "bending")
    solid = surface(solution, Units().label).solid
    assert solid.fields[0].name == "bending1"
    sway, _, across = solid.fields[0].shape[solid.points[:, 1] > 2.999].T
    assert np.abs(sway).min() > 0.9 * np.abs(sway).max() > 10 * np.abs(across).max()


@pytest.mark.parametrize(
    ("family", "supports", "cause"),
    [("oval", CLAMPED, "family of modes"), ("bending", [{"on": "base", "pin": True}], "a pin is not offered")],
)
def test_what_is_not_offered_is_refused(family, supports, cause):
    with pytest.raises(InputError, match=cause):
        ask(bar(material=HEAVY, supports=supports), f"frequency(1, '{family}')")
