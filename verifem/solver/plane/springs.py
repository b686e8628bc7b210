"""Springs along an edge push back on it in proportion to its displacement, along its normal and its tangent."""

from dataclasses import dataclass

import numpy as np
from skfem import DiscreteField
from skfem.helpers import dot

from verifem.solver.fem.assembly import Entries, gather
from verifem.solver.fem.constraints import Constraint
from verifem.solver.fem.terms import BilinearTerm, Domain, Parameters
from verifem.solver.fem.trace import Trace
from verifem.solver.plane.rollers import nearest_frames
from verifem.solver.plane.supports import Support


@dataclass(frozen=True, eq=False)
class Spring(Support, BilinearTerm):
    """A bed of springs, which both pulls and pushes."""

    moduli: tuple[float, float] = (0.0, 0.0)
    """The stress per displacement, along the normal and along the tangent."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        (normal, tangent), n, t = self.moduli, w.n, np.array([-w.n[1], w.n[0]])
        return (normal * dot(u, n) * dot(v, n) + tangent * dot(u, t) * dot(v, t)) * w.thickness

    def constraints(self, domain: Domain) -> list[Constraint]:
        return []

    def matrix(self, frames: np.ndarray) -> np.ndarray:
        """Return the matrices (..., 2, 2) that take a displacement to the traction against it, in these frames."""
        return frames.mT @ (np.array(self.moduli)[:, None] * frames)


class SpringOnMesh:
    """The stiffness of a bed of springs on one mesh."""

    def __init__(self, spring: Spring, domain: Domain) -> None:
        mesh = domain.space.mesh
        segments = mesh.segments_on(spring.edges)
        self.edges, self._trace = spring.edges, Trace(domain.space, segments)
        self.nodes, trace = self._trace.nodes, self._trace
        frames = nearest_frames(mesh, segments, trace.s, trace.points)
        self._matrices = spring.matrix(frames)
        self._held = frames[:, :, np.flatnonzero(spring.moduli)]
        self._areas = trace.lengths * domain.thickness_at(trace.cells, trace.points)

    def tractions(self, displacement: np.ndarray) -> np.ndarray:
        """Return the tractions (k, q, 2) with which a displacement presses on the springs."""
        return (self._matrices @ (self._trace.shapes @ displacement[self.nodes][..., :2])[..., None])[..., 0]

    def forces(self, displacement: np.ndarray) -> np.ndarray:
        """Return the matrix times a displacement."""
        forces = self._trace.shapes.T @ (self.tractions(displacement) * self._areas[..., None])
        return gather(len(displacement), self.nodes, forces)

    def stretches(self, motions: np.ndarray) -> np.ndarray:
        """Return how far each of some motions (nodes, 2, columns) moves the springs' ends, as rows."""
        moved = np.einsum("qn,knac->kqac", self._trace.shapes, motions[self.nodes])
        return (self._held @ moved).reshape(-1, motions.shape[-1])

    def entries(self, rows: np.ndarray) -> Entries:
        """Return the segments' matrices, with each unknown in the given row."""
        shapes, own = self._trace.shapes, rows.reshape(-1, 2)[self.nodes].reshape(len(self.nodes), -1)
        weighted = self._matrices * self._areas[..., None, None]
        matrices = np.einsum("kqab,qij->kiajb", weighted, shapes[:, :, None] * shapes[:, None])
        i, j = np.triu_indices(own.shape[1])
        return own[:, i].ravel(), own[:, j].ravel(), matrices.reshape(*own.shape, -1)[:, i, j].ravel()
