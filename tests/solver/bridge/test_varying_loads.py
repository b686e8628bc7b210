"""Loads that are written as expressions arrive in full, by every method, and the reactions are held against them."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from verifem.errors import SolveError
from verifem.solver.bridge.analysis import Analysis
from verifem.solver.bridge.exact import ExactElements
from verifem.solver.bridge.girder import SHEAR
from verifem.solver.bridge.loading import Loading, Spread

BEAM = {"spans": [{"length": 10, "EI": 2e5, "GK": 3e3, "EIw": 4e4}], "supports": [{}, {}]}
NARROW = {
    "patch": "where(abs(x - 3.1234) < 1e-5, 5e4, 0)",
    "wedge": "1e8 * max(1e-4 - abs(x - 3.1234), 0)",
    "bell": f"{1e4 / math.sqrt(math.pi)} * exp(-((x - 3.1234) / 1e-4)^2)",
}


@pytest.mark.parametrize("method", ["exact", "fem", "fd", "three-bimoment"])
@pytest.mark.parametrize("shape", NARROW)
def test_a_narrow_load_acts_as_its_unit_resultant(probes, method, shape):
    solved = probes(
        **BEAM, loads=[{"span": 1, "q": NARROW[shape]}, {"span": 1, "torque": NARROW[shape]}], method=method
    )
    for name in ("reaction", "reaction_torque"):
        assert solved[name](2).value == pytest.approx(0.31234, rel=1e-6)
        first, second = solved[name](1), solved[name](2)
        assert abs(first.value + second.value - 1) <= 2 * (first.data_error + first.error_floor) < 1e-6
    assert solved["M"](5).value == pytest.approx(5 * 0.31234, rel=1e-6)


def test_a_narrow_soft_zone_acts_as_a_spring(probes):
    span = {"length": 10, "EI": "where(abs(x - 3) < 1e-5, 1, 2e5)", "GK": 1, "EIw": 0}
    ends = [{"kind": "clamped"}, {"kind": "free"}]
    solved = probes(spans=[span], supports=ends, loads=[{"at": 10, "force": 1}], method="fem")
    assert solved["w"](10).value == pytest.approx(1000 / 6e5 + 49 * 2e-5 * (1 - 1 / 2e5), rel=1e-6)


def test_a_method_that_loses_some_load_widens_its_bars_or_fails(solutions):
    def losing(force):
        solution = next(solutions(**BEAM, loads=[{"span": 1, "q": 1}, {"at": 4, "force": force}]))
        structure = solution.analysis.structure
        solve = ExactElements(structure.girder).solve
        return replace(
            solution, analysis=Analysis(structure, lambda _: lambda loading: solve(Loading(loading.loads[:1])))
        )

    reaction = losing(1e-6).probes["reaction"](1)
    assert abs(reaction.value - (5 + 0.6e-6)) <= reaction.data_error < 1e-4
    with pytest.raises(SolveError):
        losing(5).probes["reaction"](1)


def test_a_narrow_patch_keeps_its_width_when_it_is_seen_from_afar():
    start, end = 0.1, 0.1 + 3e-9
    girder = SimpleNamespace(chi=[100.0], lengths=[1e4])
    sources = Spread(0, start, end, 1.0, 0.0).sources(girder, np.array([0.1, 77.7, 9999.9]), True)
    assert -sources.size[..., SHEAR].sum(axis=1) == pytest.approx(end - start, rel=1e-13, abs=0)
