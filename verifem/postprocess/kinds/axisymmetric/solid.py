"""A section is swept round its axis here, leaving out a quarter so that the inside shows."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.postprocess.drawing import Overlay, Surface
from verifem.postprocess.kinds import symbols
from verifem.postprocess.kinds.plane.fields import in_own_cells, plot_mesh
from verifem.postprocess.spacelines import segments
from verifem.solver.plane.revolved.fields import COMPONENTS, DISPLACEMENTS, FIELDS
from verifem.solver.plane.revolved.harmonics import BENDING, XT, T
from verifem.solver.plane.revolved.solution import RevolvedSolution

_ANGLES = np.linspace(0, 1.5 * np.pi, 55)
"""The meridians that are drawn. The quarter that is left out faces the viewer."""
_CREASE = 0.2
"""Where two edges meet at more than this many radians, their ring is drawn as a line."""


def _turned(points: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return points or vectors (..., 3), given along x, y and t on their meridians, in space."""
    (x, y, t), cos, sin = np.moveaxis(points, -1, 0), np.cos(angles), np.sin(angles)
    return np.stack(np.broadcast_arrays(x * cos - t * sin, y, -x * sin - t * cos), axis=-1)


def _skin(points: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the sides (k, 2) that only one triangle has, without those on the axis."""
    sides = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    _, first, counts = np.unique(np.sort(sides) @ [len(points), 1], return_index=True, return_counts=True)
    sides = sides[first[counts == 1]]
    return sides[points[sides, 0].max(axis=1) > tolerance]


def _bending(solution: RevolvedSolution) -> tuple[np.ndarray, np.ndarray]:
    """Return the amplitudes of the bending harmonic's stresses (n, 6) and displacements (n, 3) at the drawn points."""
    state = solution.state.only(BENDING)
    points, section, _ = plot_mesh(solution.state)
    stiffness, stress, moved = state.system.stiffness, np.zeros((len(points), 6)), np.zeros((len(points), 3))
    for which, cells, reference in in_own_cells(solution.state, points, section):
        strains = stiffness.strains_at(state.displacement, cells, reference[:, None])
        stress[which] = (strains @ stiffness.elasticities[cells])[:, 0]
        values = stiffness.space.evaluate(cells, reference)[0][:, None]
        moved[which] = (values @ state.displacement[stiffness.space.nodes[cells]])[:, 0] @ BENDING.displacements.T
    return stress, moved


def _round_the_ring(on_meridian: np.ndarray, amplitudes: np.ndarray, angles: np.ndarray, even: int) -> np.ndarray:
    """Return components at these angles. The bending's first `even` vary as the cosine, and the rest as the sine."""
    with_cosine = np.arange(amplitudes.shape[1]) < even
    return on_meridian + amplitudes * np.where(with_cosine, np.cos(angles)[:, None] - 1, np.sin(angles)[:, None])


def _lines(solution: RevolvedSolution) -> np.ndarray:
    """Return the outline of the two cut faces, and the rings of the creases."""
    body = solution.problem.body
    outline = np.pad(symbols.outline(solution.problem) + body.origin, ((0, 0), (0, 0), (0, 1)))
    curves = [edge.curve for edge in body.edges]
    starts, ends = (np.array([curve.at(t) for curve in curves]) for t in (0.0, 1.0))
    before = [curves[norm(ends - start).argmin()] for start in starts]
    turns = np.array([norm(one.tangent(0.0) - other.tangent(1.0)) for one, other in zip(curves, before, strict=True)])
    rings = _turned(np.pad(starts[turns > _CREASE] + body.origin, ((0, 0), (0, 1)))[:, None], _ANGLES)
    return np.concatenate([outline, _turned(outline, _ANGLES[-1]), segments(rings)])


def swept(solution: RevolvedSolution, section: Surface, bending_modes: Collection[str] = ()) -> Surface:
    """Return the body in space with the section's fields, whose components are along x, y and t at each point.

    The shapes of the fields that `bending_modes` names are amplitudes, which vary round the ring.
    """
    count, skin = len(section.points), _skin(section.points, section.triangles, solution.problem.body.joining_distance)
    rim, sides = np.unique(skin, return_inverse=True)
    # The points are those of the two cut faces, and then those of the skin on each meridian.
    source = np.concatenate([np.arange(count), np.arange(count), np.tile(rim, len(_ANGLES))])
    angles = np.concatenate([np.repeat(_ANGLES[[0, -1]], count), np.repeat(_ANGLES, len(rim))])
    a, b = (2 * count + len(rim) * np.arange(len(_ANGLES) - 1)[:, None] + end for end in sides.reshape(-1, 2).T)
    halves = [
        np.stack(corners, axis=-1).reshape(-1, 3) for corners in ((a, a + len(rim), b), (b, a + len(rim), b + len(rim)))
    ]
    triangles = np.concatenate([section.triangles, count + section.triangles[:, ::-1], *halves])

    values = {field.name: field.values[source] for field in section.fields}
    if BENDING in solution.state.series:
        stress, moved = (amplitudes[source] for amplitudes in _bending(solution))
        stress = _round_the_ring(np.column_stack([values[name] for name in COMPONENTS]), stress, angles, XT)
        moved = _round_the_ring(np.column_stack([values[name] for name in DISPLACEMENTS]), moved, angles, T)
        values |= {name: field(stress, 0.0) for name, field in FIELDS.items()} | dict(
            zip(DISPLACEMENTS, moved.T, strict=True)
        )
    fields = []
    for field in section.fields:
        if field.shape is None:
            fields.append(replace(field, values=values[field.name]))
            continue
        shape = field.shape[source]
        if field.name in bending_modes:
            shape = _round_the_ring(shape * [1, 1, 0], shape, angles, T)
        fields.append(replace(field, values=np.linalg.norm(shape, axis=1), shape=_turned(shape, angles)))
    moved = np.column_stack([values.get(name, 0 * angles) for name in DISPLACEMENTS])
    outline = Overlay("outline", _lines(solution))
    return Surface(
        _turned(section.points[source], angles), triangles, tuple(fields), _turned(moved, angles), overlays=(outline,)
    )
