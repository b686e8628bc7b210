"""A cell's side is a polynomial, and misses its true curve by a sliver. This bounds what the slivers change."""

import numpy as np

from verifem.safety.plate import GEOMETRY_SAFETY
from verifem.solver.fem.trace import Trace
from verifem.solver.plate.system import PlateSystem


def sliver_areas(system: PlateSystem) -> np.ndarray:
    """Return, for each cell, the area between its sides and the true curves, on whichever side of them it lies."""
    mesh, segments = system.mesh, system.mesh.curved
    if not len(segments):
        return np.zeros(len(mesh.cells))
    trace = Trace(system.space, segments)
    nodes = np.r_[0.0, 1.0, np.arange(1, system.order) / system.order]
    gaps = trace.shapes @ mesh.bulge(segments, nodes) - mesh.bulge(segments, trace.s)
    areas = (np.abs((gaps * trace.normals).sum(axis=-1)) * trace.lengths).sum(axis=1)
    return np.bincount(trace.cells, areas, len(mesh.cells))


def geometry_errors(system: PlateSystem, slivers: np.ndarray, energies: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return each cell's share of the slivers' error in the work of one shape's load on an `other` shape.

    The first is given by its `energies` in the cells. Moving an edge changes that work by about its density there
    times the area that is swept. A simple support has little energy beside it but still shifts the whole plate, so the
    plate's mean density is added.
    """
    return sliver_errors(system, slivers, energies, system.energies_of(other)) if slivers.any() else slivers


def sliver_errors(system: PlateSystem, slivers: np.ndarray, energies: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the same, given the other shape's energies in the cells too."""
    areas, works = system.gram[:, 0, 0] / 2, np.sqrt(energies * others)
    return GEOMETRY_SAFETY * slivers * (works / areas + works.sum() / areas.sum())
