"""These modules draw a body of revolution: its section as a plane body's is drawn, and the whole body in space."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from verifem.postprocess.drawing import Chart, Field, Label, Surface
from verifem.postprocess.kinds.axisymmetric.model import with_axis
from verifem.postprocess.kinds.axisymmetric.solid import swept
from verifem.postprocess.kinds.plane.fields import TITLES, plane_charts, plane_surface
from verifem.postprocess.kinds.plane.modes import mode_fields
from verifem.solver.plane.revolved.harmonics import BENDING, TORSION
from verifem.solver.plane.revolved.solution import RevolvedSolution

_TITLES = TITLES | {
    "s1": "largest principal stress s1",
    "s2": "middle principal stress s2",
    "s3": "least principal stress s3",
    "stt": "hoop stress stt",
    "sxt": "shear stress sxt",
    "syt": "shear stress syt",
}


def surface(solution: RevolvedSolution, label: Label) -> Surface:
    """Return the fields on the section. One that no load causes has no picture, and nor has the middle stress."""
    section, state = plane_surface(solution, label, _TITLES), solution.state
    idle = {"s2", *np.array(state.components)[~state.present]}
    fields = tuple(replace(field, pictured=False) if field.name in idle else field for field in section.fields)
    points = section.points[:, :2] - solution.problem.body.origin
    modes = {
        harmonic: mode_fields(solution.vibrations[harmonic], points, harmonic.name, harmonic.displacements)
        for harmonic in (BENDING, TORSION)
        if harmonic in solution.vibrations
    }
    asked = [field for family in modes.values() for field in family]
    section = replace(section, fields=(*asked, *fields) if solution.problem.at_rest else (*fields, *asked))
    bending = {field.name for field in modes.get(BENDING, ())}
    on_meridian = [_on_meridian(field) if field.name in bending else field for field in section.fields]
    return replace(section, fields=tuple(on_meridian), solid=swept(solution, section, bending))


def _on_meridian(mode: Field) -> Field:
    """Return a mode of bending on the meridian that is drawn, where it has no displacement round the ring."""
    assert mode.shape is not None
    shape = mode.shape * [1, 1, 0]
    return replace(mode, values=np.linalg.norm(shape, axis=1), shape=shape)


def charts(solution: RevolvedSolution, label: Label) -> Iterable[Chart]:
    """Return the figures of the report."""
    model, *others = plane_charts(solution, label)
    return [with_axis(model, solution), *others]
