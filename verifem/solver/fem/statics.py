"""The totals of the loads on a body are found here without shape functions, to check the reactions against."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import left_of, norm
from verifem.solver.fem.terms import BodyLoad, Domain, EdgeLoad, Load, PointLoad

RigidMotions = Callable[[np.ndarray], np.ndarray]
"""This gives the displacements (..., components, motions) of the user's points (..., 2) under each rigid motion."""

_EDGE_POINTS, _EDGE_PIECES = 16, (4, 8)
"""A load is integrated along each segment by so many Gauss points in so many pieces, the last of which is used."""


class Totals(NamedTuple):
    """The work of some loads on each rigid motion, which is a total force or a total moment."""

    values: np.ndarray
    errors: np.ndarray
    sizes: np.ndarray
    """These are the totals of the sizes of the loads' parts."""


def load_totals(loads: Sequence[Load], domain: Domain, motions: RigidMotions) -> Totals:
    """Return the totals of the loads. One mesh is enough: they hold for all its refinements."""
    count = motions(domain.origin).shape[-1]
    work, errors = np.zeros((2, 2 * count))
    for load in loads:
        if isinstance(load, EdgeLoad):
            coarse, fine = (_on_edges(load, domain, motions, pieces) for pieces in _EDGE_PIECES)
            work, errors = work + fine, errors + np.abs(fine - coarse)
        elif isinstance(load, BodyLoad):
            total, error = _on_cells(load, domain, motions)
            work, errors = work + total, errors + error
        elif isinstance(load, PointLoad):
            point = load.point + domain.origin
            work += _work(load.density(point[None])[0], motions(point))
    return Totals(work[:count], errors[:count], work[count:])


def _work(forces: np.ndarray, motions: np.ndarray) -> np.ndarray:
    """Return the work of forces (..., components) on each motion, followed by the sizes of its terms."""
    terms = [forces[..., axis, None] * motions[..., axis, :] for axis in range(forces.shape[-1])]
    return np.concatenate([reduce(np.add, terms), reduce(np.add, map(np.abs, terms))], axis=-1)


def _on_edges(load: EdgeLoad, domain: Domain, motions: RigidMotions, pieces: int) -> np.ndarray:
    mesh = domain.space.mesh
    segments = mesh.segments_on(load.edges)
    rule = load.tracing.rule(mesh, domain.origin, segments, _EDGE_POINTS, pieces)
    points, velocity = mesh.along(segments[rule.which], rule.s)
    speed, thickness = norm(velocity)[..., None], domain.thickness[mesh.segment_cell[segments[rule.which]], None]
    forces = load.density(points + domain.origin, -left_of(velocity) / speed, thickness) * speed
    return rule.summed(_work(forces, motions(points + domain.origin))).sum(axis=0)


def _on_cells(load: BodyLoad, domain: Domain, motions: RigidMotions) -> tuple[np.ndarray, np.ndarray]:
    """Return the work on the cells and on the slivers that lie between them and the true edges, and its error."""

    def work(cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        return _work(load.density(points, thickness=domain.thickness[cells]), motions(points))

    tracing = load.traced(domain)
    totals, errors = tracing.area.integrals(work)
    cells, points, areas = tracing.slivers
    on_slivers = work(cells, points) * areas[:, None] if len(cells) else np.zeros((1, 1))
    return totals.sum(axis=0) + on_slivers.sum(axis=0), errors.sum(axis=0) + np.abs(on_slivers).sum(axis=0)
