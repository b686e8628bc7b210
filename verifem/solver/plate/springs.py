"""These are a plate's elastic supports: springs at points, along lines and under areas, and Winkler's foundation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander
from skfem import DiscreteField
from skfem.helpers import dot, grad

from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.geometry.zones import Zone
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.terms import Parameters
from verifem.solver.fem.trace import Trace
from verifem.solver.plate.added import AddedStiffness, Restraints, Strains
from verifem.solver.plate.element import HybridElements
from verifem.solver.plate.supports import Run

_ALONG_SEGMENT = np.array([0.0, 0.5, 1.0])
"""A segment is tried at its ends and in its middle, since a curved one holds more than its chord does."""


def deflection_restraints(mesh: Mesh, segments: np.ndarray) -> Restraints:
    """Return what is restrained where these segments resist deflection."""
    return Restraints.on_deflections(mesh.segment_cell[segments], mesh.along(segments, _ALONG_SEGMENT)[0])


def slope_restraints(mesh: Mesh, segments: np.ndarray) -> Restraints:
    """Return what is restrained where these segments resist the slope across them."""
    tangents = mesh.along(segments, _ALONG_SEGMENT)[1]
    return Restraints.on_slopes(mesh.segment_cell[segments], left_of(tangents) / norm(tangents)[..., None])


def point_restraint(mesh: Mesh, point: np.ndarray) -> Restraints:
    """Return what is restrained where a point resists deflection."""
    return Restraints.on_deflections(mesh.cells_at(mesh.vertex_at(point))[:1], point[None, None])


@dataclass(frozen=True, eq=False)
class PointSpring(AddedStiffness):
    """This resists the deflection of a point, with a force per length."""

    point: np.ndarray
    stiffness: float

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.stiffness * u * v

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        vertex = elements.mesh.vertex_at(self.point)
        cell = elements.mesh.cells_at(vertex)[:1]
        return Strains(cell, np.array([[vertex]]), np.ones((1, 1, 1)), np.array([[self.stiffness]]))

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        return [point_restraint(mesh, self.point)]


@dataclass(frozen=True, eq=False)
class LineSpring(AddedStiffness):
    """This resists the deflection of a line. Its stiffness is that of a unit of the line's length."""

    run: Run
    stiffness: float

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.stiffness * u * v

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        trace = Trace(elements.space, self.run.segments(elements.mesh))
        operator = np.broadcast_to(trace.shapes, (len(trace.cells), *trace.shapes.shape))
        return Strains(trace.cells, trace.nodes, operator, self.stiffness * trace.lengths)

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        return [deflection_restraints(mesh, self.run.segments(mesh))]

    def on_edges(self, edges: Sequence[int]) -> "LineSpring | None":
        shared = tuple(edge for edge in self.run.edges if edge in edges)
        return replace(self, run=Run(shared)) if shared else None


@dataclass(frozen=True, eq=False)
class LineRotationSpring(AddedStiffness):
    """This resists the slope across a line, with a moment per radian on each unit of its length."""

    run: Run
    stiffness: float

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.stiffness * dot(grad(u), w.n) * dot(grad(v), w.n)

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        mesh, segments = elements.mesh, self.run.segments(elements.mesh)
        trace = Trace(elements.space, segments)
        # A side's slope is a Legendre series from its lower vertex on, times its mean speed over its speed.
        rising = mesh.segments[segments, :1] < mesh.segments[segments, 1:]
        series = legvander(np.where(rising, 1, -1) * (2 * trace.s - 1), elements.order - 1)
        of_element = Trace(elements.space, segments, count=elements.side_points)
        mean_speed = (of_element.lengths / of_element.weights).mean(axis=1, keepdims=True)
        operator = series * (mean_speed * trace.weights / trace.lengths)[..., None]
        dofs = elements.slopes_on(mesh.segment_facet[segments])
        return Strains(trace.cells, dofs, operator, self.stiffness * trace.lengths)

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        return [slope_restraints(mesh, self.run.segments(mesh))]


def _under_cells(elements: HybridElements, cells: np.ndarray, moduli: np.ndarray | float) -> Strains:
    """Return the strains of a bed of springs under these cells, which are the deflections."""
    operator = np.broadcast_to(elements.values, (len(cells), *elements.values.shape))
    return Strains(cells, elements.space.nodes[cells], operator, moduli * elements.weights[cells])


@dataclass(frozen=True, eq=False)
class Foundation(AddedStiffness):
    """This is Winkler's foundation, which presses on the plate in proportion to the deflection, and pulls alike."""

    moduli: np.ndarray
    """The body's own modulus comes first, then one for each region."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.moduli[w.region] * u * v

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        moduli = self.moduli[elements.mesh.region]
        cells = np.flatnonzero(moduli)
        return _under_cells(elements, cells, moduli[cells, None])

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        cells = np.flatnonzero(self.moduli[mesh.region])
        return [Restraints.on_deflections(cells, mesh.points[mesh.cells[cells]])]


@dataclass(frozen=True, eq=False)
class HeadSpring(AddedStiffness):
    """This is a column's spring against deflection, spread evenly over the plate above its head."""

    head: Zone
    stiffness: float

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.stiffness / w.area * u * v

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        cells = self.head.cells(elements.mesh)
        return _under_cells(elements, cells, self.stiffness / elements.weights[cells].sum())

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        cells = self.head.cells(mesh)
        return [Restraints.on_deflections(cells, mesh.points[mesh.cells[cells]])]


@dataclass(frozen=True, eq=False)
class HeadRotationSpring(AddedStiffness):
    """This is a column's spring against rotation about any axis, spread evenly over the plate above its head."""

    head: Zone
    stiffness: float

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.stiffness / w.area * dot(grad(u), grad(v))

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        cells = self.head.cells(elements.mesh)
        weights, dofs = elements.weights[cells], elements.rotation_dofs[cells]
        operator = elements.rotations[cells].reshape(len(cells), -1, dofs.shape[1])
        return Strains(cells, dofs, operator, np.repeat(self.stiffness * weights / weights.sum(), 2, axis=1))

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        return [Restraints.on_slopes(self.head.cells(mesh)[:1], np.eye(2)[None])]
