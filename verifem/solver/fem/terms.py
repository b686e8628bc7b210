"""The terms of a weak form. Each is a small class whose `weak_form` reads like its equation.

A weak form takes scikit-fem's arguments: the fields, and `w`, which holds the position `w.x` in the user's
coordinates, the outward normal `w.n` on an edge, and `w.thickness`. A load needs nothing else. It derives from
`BodyLoad`, `EdgeLoad` or `PointLoad`, which find its nodal forces, in all cells at once, from its form.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from skfem import BilinearForm, DiscreteField, LinearForm
from skfem.assembly.form.form import FormExtraParams as Parameters

from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import cross, left_of, norm
from verifem.solver.fem import polynomials
from verifem.solver.fem.integration import CellTracing, EdgeRule, EdgeTracing, Samples
from verifem.solver.fem.spaces import Space, inverted, quadrature
from verifem.solver.fem.trace import Trace, side_shapes

Varying = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""A value that depends on the user's x and y."""

_EDGE_POINTS = (14, 10)
"""A load is integrated over each smooth piece of an edge by so many Gauss points, and checked by so many."""
_EDGE_PIECES, _SETTLED = (1, 4, 16, 64), 1e-12
"""A sharply curved segment is cut into ever more pieces, until the two rules agree to this share of the forces."""


class Domain(NamedTuple):
    """What a load is integrated over."""

    space: Space
    origin: np.ndarray
    """The user's coordinates of the mesh's origin."""
    thickness: np.ndarray
    """(m,): the thickness of each cell."""
    revolved: bool = False
    """Whether the body is one of revolution about the user's y axis, so that its thickness is the length of a ring."""

    def thickness_at(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the thickness (k, q) at q points (k, q, 2) of the mesh in each of k cells."""
        if self.revolved:
            return 2 * np.pi * (points[..., 0] + self.origin[0])
        return np.broadcast_to(self.thickness[cells, None], points.shape[:-1])


class NodalForces(NamedTuple):
    """A load's forces (k, n, components) on the n nodes (k, n) of each of k cells, or of a side of each."""

    cells: np.ndarray
    nodes: np.ndarray
    forces: np.ndarray
    quadrature_error: np.ndarray
    """Forces that stand for the error of integration, such as the change under a coarser rule."""


class BilinearTerm(ABC):
    """A term that is linear in the displacement u and in the virtual displacement v, such as a stiffness."""

    @abstractmethod
    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        """Return the integrand of the virtual work."""

    @property
    def form(self) -> BilinearForm:
        """The term as scikit-fem assembles it. A test holds the term's batched kernel to this."""
        return BilinearForm(self.weak_form)


@dataclass(frozen=True, eq=False)
class Load(ABC):
    """A term that is linear in the virtual displacement v alone."""

    components: ClassVar[int] = 2
    """How many components the displacement has. With one, as on a plate, v is a scalar."""

    @abstractmethod
    def weak_form(self, v: DiscreteField, w: Parameters) -> np.ndarray:
        """Return the integrand of the virtual work."""

    @abstractmethod
    def nodal_forces(self, domain: Domain) -> NodalForces:
        """Return the load's work on each shape function."""

    @property
    def form(self) -> LinearForm:
        """The term as scikit-fem assembles it."""
        return LinearForm(self.weak_form)

    def density(
        self, points: np.ndarray, normals: np.ndarray | None = None, thickness: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """Return the force (..., components) at the user's points (..., 2), as its work on unit displacements.

        At the default thickness it is the force on a unit of the body's volume, or of an edge's face.
        """
        w = Parameters(x=np.moveaxis(points, -1, 0), thickness=thickness)
        if normals is not None:
            w["n"] = np.moveaxis(normals, -1, 0)
        shape = points.shape[:-1]
        # The unit displacements stand side by side on a further axis, so the load's data are evaluated only once.
        units = np.eye(self.components).reshape(self.components, self.components, *[1] * len(shape))
        work = self.weak_form(units if self.components > 1 else units[0], w)
        return np.moveaxis(np.broadcast_to(work, (self.components, *shape)), 0, -1).copy()

    def functions(self) -> Iterator[Varying]:
        """Yield the functions of position among the load's fields, which are traced to their jumps."""
        for field in fields(self):
            value = getattr(self, field.name)
            yield from filter(callable, value if isinstance(value, tuple) else [value])

    def placed(self, body: Body) -> "Load":
        """Return the load as it acts on this body. Only one that depends on the shape of its edges changes."""
        return self

    def spread(self, face_area: Callable[[Iterable[int]], float]) -> "Load":
        """Return the load as it acts on a body whose edges have these areas. Only one given as a total changes."""
        return self


@dataclass(frozen=True, eq=False)
class BodyLoad(Load):
    """A load whose form is integrated over every cell."""

    @cached_property
    def _latest(self) -> list[CellTracing]:
        return []

    def traced(self, domain: Domain) -> CellTracing:
        """Return the tracing of the load's data over a mesh. That of the latest mesh is kept."""
        space = domain.space
        if not any(known.mesh is space.mesh and known.order == space.order for known in self._latest):
            self._latest[:] = [CellTracing(list(self.functions()), space, domain.origin)]
        return self._latest[0]

    def samples(self, domain: Domain) -> Samples:
        """Return values at the quadrature points whose integrals are those of the load, even where it jumps."""

        def per_area(cells: np.ndarray, points: np.ndarray) -> np.ndarray:
            return self.density(points, thickness=domain.thickness[cells, None])

        return self.traced(domain).samples(per_area, domain.thickness if self.components > 1 else 1.0)

    def nodal_forces(self, domain: Domain) -> NodalForces:
        space = domain.space
        weights, values, gradients = quadrature(space.order, polynomials.DEGREE)
        areas = np.abs(inverted(gradients @ space.offsets[:, None])[1]) * weights
        forces, errors = (values.T @ (part * areas[..., None]) for part in self.samples(domain))
        return NodalForces(np.arange(len(areas)), space.nodes, forces, errors)


@dataclass(frozen=True, eq=False)
class EdgeLoad(Load):
    """A load whose form is integrated along the true curves of some of the body's edges, so that it arrives in full."""

    edges: tuple[int, ...]

    @cached_property
    def tracing(self) -> EdgeTracing:
        """The load's data, traced along its edges."""
        return EdgeTracing(self.functions())

    @property
    def follows_sides(self) -> bool:
        """Whether the load has its true totals on the cells' own sides too, and so is better integrated there."""
        return False

    def nodal_forces(self, domain: Domain) -> NodalForces:
        mesh = domain.space.mesh
        segments = mesh.segments_on(self.edges)
        trace, curved = Trace(domain.space, segments), np.isin(segments, mesh.curved)
        unseen = self._unseen(domain, segments, trace)
        for pieces in _EDGE_PIECES if curved.any() else _EDGE_PIECES[:1]:
            rules = [self.tracing.rule(mesh, domain.origin, segments, count, pieces) for count in _EDGE_POINTS]
            fine, coarse, misplaced = self._integrated(domain, segments, trace, *rules)
            if np.abs(fine - coarse)[curved].sum() <= _SETTLED * np.abs(fine).sum() + unseen.sum():
                break
        errors = fine - coarse + misplaced * curved[:, None, None]
        errors += np.copysign(unseen[..., None], errors.sum(axis=1, keepdims=True))
        return NodalForces(trace.cells, trace.nodes, fine, errors)

    def _unseen(self, domain: Domain, segments: np.ndarray, trace: Trace) -> np.ndarray:
        """Return a bound on the force at each node (k, n) that no rule sees."""
        if not self.tracing.values:
            return np.zeros(trace.nodes.shape)
        means = self.tracing.unseen(domain.space.mesh, domain.origin, segments)
        return trace.lengths @ trace.shapes * (means * domain.thickness[trace.cells])[:, None]

    def _integrated(
        self, domain: Domain, segments: np.ndarray, trace: Trace, fine: EdgeRule, coarse: EdgeRule
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the nodal forces by each rule, and forces that stand for their lying on the sides, off the curves."""
        which, s, of_fine = fine.which, np.hstack([fine.s, coarse.s]), fine.s.shape[1]
        shapes, slopes = side_shapes(domain.space.order, s)
        nodes = domain.space.positions[trace.nodes]
        first, offsets = nodes[which, :1], (nodes - nodes[:, :1])[which]
        points, velocity = domain.space.mesh.along(segments[which], s)
        if self.follows_sides:
            velocity = slopes @ offsets
        speed, thickness = norm(velocity)[..., None], domain.thickness[trace.cells[which], None]
        density = self.density(points + domain.origin, -left_of(velocity) / speed, thickness) * speed
        on_nodes = shapes[..., None] * density[..., None, :]
        forces = fine.summed(on_nodes[:, :of_fine])
        misplaced = np.zeros_like(forces)
        if self.components == 2 and not self.follows_sides:
            chords, gaps = nodes[:, 1] - nodes[:, 0], points - first - shapes @ offsets
            couples = fine.summed(cross(gaps, density)[:, :of_fine])
            misplaced[:, 1] = left_of(chords) * (couples / norm(chords) ** 2)[:, None]
            misplaced[:, 0] = -misplaced[:, 1]
        return forces, coarse.summed(on_nodes[:, of_fine:]), misplaced


@dataclass(frozen=True, eq=False)
class PointLoad(Load):
    """A load whose form is taken at one point, in the mesh's coordinates. The mesh has a vertex there."""

    point: np.ndarray

    def nodal_forces(self, domain: Domain) -> NodalForces:
        mesh = domain.space.mesh
        vertex = mesh.vertex_at(self.point)
        forces = self.density((self.point + domain.origin)[None, None])
        return NodalForces(mesh.cells_at(vertex)[:1], np.array([[vertex]]), forces, np.zeros_like(forces))
