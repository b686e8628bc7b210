"""This finds the ways in which its supports and springs leave a plate free to lift or to tip."""

from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.first_mesh import connected
from verifem.solver.plate.added import Restraints
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.springs import deflection_restraints, point_restraint, slope_restraints
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE

_IN_LINE = 1e-5
"""Supports within this share of the plate's size from one line lie on it, but for rounded digits."""


class FreePart(NamedTuple):
    """This is a connected part of the plate that can move without bending."""

    cells: np.ndarray
    centre: np.ndarray
    size: float
    motions: np.ndarray
    """Each orthonormal row (a, b, c) is a motion w = a + b x + c y that nothing resists, in `scaled` coordinates."""

    def scaled(self, points: np.ndarray) -> np.ndarray:
        """Return points as measured from the part's centre, in units of its size."""
        return (points - self.centre) / self.size


def free_parts(problem: PlateProblem, mesh: Mesh) -> list[FreePart]:
    """Return the parts that are not held, with their rigid motions."""
    part, restraints, found = _parts(mesh), restraints_of(problem, mesh), []
    for number in range(part.max() + 1):
        vertices, rows = (
            mesh.points[mesh.cells[part == number].ravel()],
            restraints.rows[part[restraints.cells] == number],
        )
        whole = FreePart(
            np.flatnonzero(part == number), vertices.mean(axis=0), np.ptp(vertices, axis=0).max(), np.eye(3)
        )
        on_tilts = np.where(rows[:, :1] != 0, whole.scaled(rows[:, 1:]), rows[:, 1:])
        resisted = np.vstack([np.hstack([rows[:, :1], on_tilts]), np.zeros((3, 3))])
        _, strengths, motions = np.linalg.svd(resisted, full_matrices=False)
        if (free := strengths <= _IN_LINE * strengths[0]).any():
            found.append(whole._replace(motions=motions[free]))
    return found


def _parts(mesh: Mesh) -> np.ndarray:
    """Return the number of each cell's connected part."""
    return connected(len(mesh.cells), mesh.topology.f2t[:, mesh.topology.f2t[1] >= 0].T)


def refuse_mechanism(problem: PlateProblem, mesh: Mesh) -> None:
    """Raise an error unless each connected part of the plate resists every motion w = a + b x + c y."""
    part, restraints = _parts(mesh), restraints_of(problem, mesh)
    for number in range(part.max() + 1):
        vertices = mesh.points[np.unique(mesh.cells[part == number])]
        name = f"the part around {problem.body.describe(vertices.mean(axis=0))}" if part.any() else "the plate"
        rows = restraints.rows[part[restraints.cells] == number]
        points, normals = rows[rows[:, 0] != 0, 1:], rows[rows[:, 0] == 0, 1:]
        if not len(points):
            cause = f"{name} is a mechanism: nothing holds its deflection; give it a clamped or a simple support"
            raise InputError(cause, "supports")
        # The slope is held from one held point to each other, and across each edge that cannot rotate.
        held_slopes = np.vstack([(points - points[0]) / np.ptp(vertices, axis=0).max(), normals, np.zeros(2)])
        _, strengths, directions = np.linalg.svd(held_slopes, full_matrices=False)
        if strengths[1] < _IN_LINE:
            x, y = np.round(directions[0], 3) + 0.0
            about = "any line" if strengths[0] < _IN_LINE else f"the line along ({x:g}, {y:g})"
            cause = f"{name} is a mechanism: it can tip about {about} through {problem.body.describe(points[0])}"
            raise InputError(f"{cause}; clamp an edge, or support it off that line", "supports")


def restraints_of(problem: PlateProblem, mesh: Mesh) -> Restraints:
    """Return all that the supports and the added terms resist of the plate's rigid motions."""
    found = [
        deflection_restraints(mesh, np.flatnonzero(problem.segments_that(mesh, HOLDS_DEFLECTION))),
        slope_restraints(mesh, np.flatnonzero(problem.segments_that(mesh, HOLDS_SLOPE))),
        *(point_restraint(mesh, point) for point in problem.point_supports),
        *(restraint for term in problem.terms for restraint in term.restraints(mesh)),
    ]
    return Restraints(*map(np.concatenate, zip(*found, strict=True)))
