"""The resultants of the tensile and of the compressive normal stress on a cut, such as the force of a tie.

The cut is divided where the normal stress changes its sign. The parts of one sign then give a linear measure, and what
the zeros' being misplaced can add is bounded apart.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from verifem.errors import InputError
from verifem.meshes.geometry.curves import Line
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.plane.approach import radial_stress
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.cuts import Cut
from verifem.solver.plane.extents import AlongCut
from verifem.solver.plane.fields import traction_factors
from verifem.solver.plane.lines import LineQuadrature, line_quadrature
from verifem.solver.plane.state import State

_DEGREE = 7
"""The normal stress along a piece is fitted with this degree. It is a cubic, but for curved cells and heating."""
_STEPS = 16
"""The band in which the stress may have either sign is summed over so many steps of each piece."""


def one_sided(cut: Cut, sign: int) -> tuple[ErrorEstimate, str]:
    """Return the resultant of the normal stresses of this sign, or the reason why it has no one value."""
    state = cut.state
    if why := cut.jump("N"):
        return state.exactly(0.0), why
    # Beside a point force on a free edge the stress is radial. So the cut has none of it, but for a force at the point.
    forces = [corner for corner in cut.arcs if corner.force is not None]
    for corner in forces:
        _require_radial(cut, corner)
    rules, unsure = [], np.zeros(len(state.mesh.cells))
    for factor, scale in cut.extrapolation(forces):
        for start, end in cut.straight_parts(forces, scale):
            zeros, doubt = _zeros(state, Line(start, end), cut.normal)
            rule = line_quadrature(state, start, end, zeros)
            rules.append(rule.times(factor * (sign * _forces(state, rule, cut.normal) > 0)))
            unsure += abs(factor) * doubt
        for corner in forces:
            arc = LineQuadrature.joined([line_quadrature(state, *chord) for chord in cut.chords(corner, scale)])
            rules.append(arc.times(factor * (sign * _forces(state, arc, cut.normal).sum() > 0)))
    bound = cut.integral(LineQuadrature.joined(rules), "N", forces)
    return replace(bound, estimate=bound.estimate + float(unsure.sum()), shares=bound.shares + unsure), ""


def _require_radial(cut: Cut, corner: Corner) -> None:
    wedge = corner.wedge
    assert corner.force is not None
    plain = len(wedge.sections) == 1 and wedge.held and not replace(corner, force=None).unbounded
    if not plain or radial_stress(wedge, corner.force, np.array(wedge.angles)) is None:
        raise InputError(
            f"the cut '{cut.name}' meets the point force at {cut.state.body.describe(corner.point)}, beside which "
            "the tension and the compression may each be unbounded; move the cut a little, or spread the force"
        )


def _forces(state: State, rule: LineQuadrature, normal: np.ndarray) -> np.ndarray:
    """Return the force along the normal at each point of a rule."""
    factors = traction_factors(rule.faces, np.broadcast_to(normal, rule.faces.shape))
    return (state.stresses(rule.cells, rule.reference)[:, :3] * factors).sum(axis=1)


def _zeros(state: State, line: Line, normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the fractions of a line at which the normal stress is zero, and each cell's error from misplacing them."""
    extent, doubt = AlongCut(state, line), np.zeros(len(state.mesh.cells))
    if not len(cells := extent.cells):
        return np.zeros(0), doubt
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    reference = extent.reference(np.arange(len(cells)), np.column_stack([1 - nodes, 1 + nodes]) / 2)
    stresses = state.stresses(np.repeat(cells, len(nodes)), reference.reshape(-1, 2))[:, :3]
    series = chebyshev.chebfit(nodes, (stresses @ traction_factors(normal, normal)).reshape(len(cells), -1).T, _DEGREE)
    first, last = ((extent.places - line.start) @ line.tangent(0.0) / line.length).T
    zeros: list[float] = []
    for piece in np.flatnonzero(np.abs(series[0]) < np.abs(series[1:]).sum(axis=0)):
        roots = chebyshev.chebroots(chebyshev.chebtrim(series[:, piece], state.stress_noise[cells[piece]]))
        inside = roots.real[(roots.imag == 0) & (np.abs(roots.real) < 1)]
        zeros += list(first[piece] + (last - first)[piece] * (inside + 1) / 2)

    # Where the stress s is within its error e of zero, up to e - |s| may have been counted on the wrong side.
    values, errors = chebyshev.chebval(np.linspace(-1, 1, _STEPS + 1), series), state.stress_errors[cells, None]
    band = _mean_above(values + errors) - 2 * _mean_above(values) + _mean_above(values - errors)
    in_doubt = (values.min(axis=1) < errors[:, 0]) & (values.max(axis=1) > -errors[:, 0])
    areas = (last - first) * line.length * state.system.stiffness.thickness_at(cells, extent.places.mean(axis=1))
    np.add.at(doubt, cells, np.abs(band) * in_doubt * areas)
    return np.array(zeros), doubt


def _mean_above(values: np.ndarray) -> np.ndarray:
    """Return the mean of the positive part of each row, taken as straight between its evenly spaced values."""
    means = []
    for before, after in pairwise(values.T):
        above, whole = np.maximum(before, 0) + np.maximum(after, 0), np.abs(before) + np.abs(after)
        means.append(above**2 / (2 * np.where(whole > 0, whole, 1.0)))
    return np.mean(means, axis=0)
