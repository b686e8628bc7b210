import gc
import math

import numpy as np
import pytest
from scipy.linalg import eigh

from verifem.solver.linalg.cholesky import Cholesky

EULER = math.pi**2


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_lowest_mode_is_found_whatever_the_scale_of_the_load(plates, scale):
    model = plates.rectangle("ssss", a=3, prestress={"sxx": -100 * scale})
    plates.covers(model, {"load_factor()": 4 * EULER / scale, "load_factor(2)": (4 / 3 + 3 / 4) ** 2 * EULER / scale})


def test_a_narrow_compressed_band_in_a_stretched_plate_buckles(plates):
    """Against a series of sines across the plate, for the best number of half-waves along it."""
    n, (y, weights) = np.arange(1, 81) * math.pi, np.polynomial.legendre.leggauss(300)
    sines = np.sin(np.outer(n, (y + 1) / 2))
    work = (sines * weights * (0.1 - (y + 1) / 2)) @ sines.T
    exact = min(1 / eigh(m**2 * work, np.diag((m**2 + n**2) ** 2))[0][-1] for m in np.arange(1, 30) * math.pi)
    plates.covers(plates.rectangle("ssss", prestress={"sxx": "100 * (y - 0.1)"}), {"load_factor()": exact})


@pytest.mark.parametrize(
    "keys",
    [
        {"prestress": {"sxx": 1}},
        {"prestress": {"sxx": 1}, "method": "fd"},
        {"prestress": {"sxx": 1, "syy": 1, "sxy": 1}},
        {"prestress": {"sxx": "where(y < 0.37, 0, y)"}},
        {"membrane": {"loads": [{"on": [{"x": 0}, {"x": 1}], "pressure": -1}]}},
    ],
)
def test_nothing_buckles_in_pure_tension(plates, keys):
    (result,) = plates.measure(plates.rectangle("ssss", **keys), "load_factor()")
    assert result.verdict == "singular"
    assert "nothing buckles" in result.note


def test_a_stretched_plate_buckles_beside_a_hole(plates):
    membrane = {"loads": [{"on": [{"x": 0}, {"x": 2}], "pressure": -100}]}
    model = plates.rectangle("ssss", a=2, holes=[{"centre": [1, 0.5], "radius": 0.15}], membrane=membrane)
    (result,) = plates.measure(model, "load_factor()", tolerance="5%")
    assert result.value - result.uncertainty > 4 * EULER


def test_a_membrane_held_at_its_sides_is_compressed_both_ways(plates):
    supports = [{"on": [{"y": 0}, {"y": 1}], "fix": ["y"]}, {"on": {"x": 0}, "fix": ["x"]}]
    model = plates.rectangle("ssss", membrane={"supports": supports, "loads": [{"on": {"x": 1}, "force": [-1, 0]}]})
    plates.covers(model, {"load_factor()": 4 * EULER / 1.3}, "0.01%")


def test_point_forces_in_the_plane_are_the_limit_of_short_patches(plates):
    forces = [{"at": [0.5, 1], "force": [0, -1]}, {"at": [0.5, 0], "force": [0, 1]}]
    patches = [{"on": [{"y": 0}, {"y": 1}], "pressure": "where(abs(x - 0.5) < 0.01, 5000, 0)"}]
    models = [plates.rectangle("ssss", membrane={"loads": loads}) for loads in (forces, patches)]
    pointed, spread = (plates.measure(model, "load_factor()")[0].value for model in models)
    assert pointed < spread < 1.002 * pointed


def test_a_membrane_that_would_move_away_is_refused(plates):
    model = plates.rectangle("ssss", membrane={"loads": [{"on": {"x": 1}, "pressure": 1}]})
    with pytest.raises(ValueError, match=r"model\.membrane\.supports: the structure is a mechanism"):
        plates.measure(model, "load_factor()")


def test_finite_differences_in_shear(plates):
    (result,) = plates.measure(
        plates.rectangle("ssss", prestress={"sxy": 100}, method="fd"), "load_factor()", tolerance="10%"
    )
    assert abs(result.value - 9.3245 * EULER) <= result.uncertainty < 1


@pytest.mark.parametrize("method", [{}, {"method": "fd"}])
def test_no_factor_waits_for_the_garbage_collector(plates, method):
    gc.collect()
    gc.disable()
    try:
        before = sum(type(one) is Cholesky for one in gc.get_objects())
        plates.measure(plates.rectangle("ssss", prestress={"sxx": -100}, **method), "load_factor(2)")
        assert sum(type(one) is Cholesky for one in gc.get_objects()) == before
    finally:
        gc.enable()


@pytest.mark.parametrize("method", ["fem", "fd"])
@pytest.mark.parametrize(("factor", "words"), [(0.8, "has buckled"), (2, "by up to 2"), (11, "")])
def test_a_bent_plate_warns_that_it_is_near_buckling(plates, recwarn, method, factor, words):
    """A simply supported square of unit rigidity buckles under 4π², which is a stress of 400π² here."""
    stress = {"sxx": -400 * np.pi**2 / factor}
    model = plates.rectangle("ssss", loads=[{"pressure": 1e-3}], prestress=stress, method=method)
    (found,) = plates.measure(model, "w(0.5, 0.5)")
    assert bool(found.cautions) == bool(words) and words in " ".join(str(one.message) for one in recwarn)
