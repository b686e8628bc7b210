"""A plate's stiffeners are straight beams on its middle plane, which deflect and turn with it.

The cells' slopes have no value at a vertex, so the beams have a gradient of their own there. All the beams at a vertex
share it, and the supports there hold it. That is exact: a plate cannot be creased at a point with finite energy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from skfem import DiscreteField
from skfem.helpers import dd, dot, mul

from verifem.errors import InputError
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.terms import Parameters
from verifem.solver.plate.added import AddedStiffness, Strains
from verifem.solver.plate.anchors import Anchored, anchors_of
from verifem.solver.plate.beams import WEIGHTS, reference_beam
from verifem.solver.plate.element import HybridElements
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, Condition, LineSupport, Run
from verifem.solver.plate.wedges import ALIKE

_ENDS = np.array([0.0, 1.0])


class Stiffener(NamedTuple):
    """This is one beam of constant section."""

    run: Run
    bending: float
    """This is E I, about the plate's middle plane."""
    torsion: float
    """This is G J."""
    area: float
    """The plate's stress along the beam, times this, is the beam's axial force."""
    mass: float
    """This is the mass of a unit of its length, which is zero if its material has no density."""


class Pieces(NamedTuple):
    """These are the k sides of cells on which stiffeners lie. Each runs from its lower vertex to its higher."""

    segments: np.ndarray
    owners: np.ndarray
    """Each belongs to the stiffener of this number."""
    ends: np.ndarray
    lengths: np.ndarray
    tangents: np.ndarray
    bending: np.ndarray
    """This is E I, or zero where a support keeps the piece straight."""
    torsion: np.ndarray
    """This is G J, or zero where a support keeps the piece from turning."""

    @property
    def weights(self) -> np.ndarray:
        """Return the length (k, q) that each of the beam's points stands for."""
        return self.lengths[:, None] * WEIGHTS

    def nodes(self, elements: HybridElements) -> np.ndarray:
        """Return each piece's two ends, and then the nodes between them."""
        return np.hstack([self.ends, elements.space.nodes_on(self.segments)[:, 2:]])


@dataclass(frozen=True, eq=False)
class Grillage(AddedStiffness):
    """These are all the plate's stiffeners, which are one term since they share their slopes where they meet."""

    stiffeners: tuple[Stiffener, ...]
    supports: tuple[LineSupport, ...]
    """These are the plate's rigid edges and walls."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        own, virtual = mul(dd(u), w.tangent), mul(dd(v), w.tangent)
        curvatures, twists = dot(own, w.tangent) * dot(virtual, w.tangent), dot(own, w.n) * dot(virtual, w.n)
        return w.bending * curvatures + w.torsion * twists

    @property
    def masses(self) -> np.ndarray:
        """Return the mass of a unit of each stiffener's length."""
        return np.array([stiffener.mass for stiffener in self.stiffeners])

    @property
    def has_mass(self) -> bool:
        """Tell whether every stiffener with an area has a density too."""
        return all(stiffener.mass or not stiffener.area for stiffener in self.stiffeners)

    def pieces(self, mesh: Mesh) -> Pieces:
        """Return the sides of a mesh's cells on which the stiffeners lie."""
        of_each = [stiffener.run.segments(mesh) for stiffener in self.stiffeners]
        segments, owners = np.concatenate(of_each), np.repeat(np.arange(len(of_each)), list(map(len, of_each)))
        ends = np.sort(mesh.segments[segments])
        chords = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]
        bending, torsion = np.array([(one.bending, one.torsion) for one in self.stiffeners])[owners].T
        bending[np.isin(segments, self._held(mesh, HOLDS_DEFLECTION))] = 0.0
        torsion[np.isin(segments, self._held(mesh, HOLDS_SLOPE))] = 0.0
        return Pieces(segments, owners, ends, norm(chords), chords / norm(chords)[:, None], bending, torsion)

    def _held(self, mesh: Mesh, conditions: tuple[Condition, ...]) -> np.ndarray:
        found = [support.run.segments(mesh) for support in self.supports if support.condition in conditions]
        return np.concatenate([np.zeros(0, dtype=int), *found])

    def require_unbroken(self, body: Body, mesh: Mesh) -> None:
        """Refuse a stiffener that leaves the plate and comes back, since nothing here spans the gap."""
        pieces = self.pieces(mesh)
        for number in range(len(self.stiffeners)):
            tips = np.flatnonzero(np.bincount(pieces.ends[pieces.owners == number].ravel()) == 1)
            if len(tips) > 2:
                gap = tips[np.argsort(norm(mesh.points[tips] - mesh.points[tips].mean(axis=0)))[0]]
                cause = f"a stiffener across an opening is not offered, as at {body.describe(mesh.points[gap])}"
                raise InputError(f"{cause}; if it is cut there, give each part", f"stiffeners[{number + 1}].along")
            if not len(tips):
                raise InputError("this line only grazes the plate", f"stiffeners[{number + 1}].along")

    def own_unknowns(self, elements: HybridElements) -> int:
        return int(np.count_nonzero(self.slope_directions(elements.mesh).any(axis=2)))

    def slope_directions(self, mesh: Mesh) -> np.ndarray:
        """Return, for each vertex, two rows that are unit vectors or zero. An unknown is the slope along each vector.

        They span the gradients that the supports allow there, and that some beam resists.
        """
        pieces, (held, resisted) = self.pieces(mesh), np.zeros((2, len(mesh.points), 2, 2))
        for conditions, turn in ((HOLDS_DEFLECTION, np.asarray), (HOLDS_SLOPE, left_of)):
            segments = self._held(mesh, conditions)
            _add_squares(held, mesh.segments[segments], turn(mesh.along(segments, _ENDS)[1]))
        for stiffness, directions in ((pieces.bending, pieces.tangents), (pieces.torsion, left_of(pieces.tangents))):
            _add_squares(resisted, pieces.ends[stiffness > 0], directions[stiffness > 0, None])
        gradients, used = np.zeros_like(held), np.unique(pieces.ends)
        strengths, axes = np.linalg.eigh(held[used])
        allowed = (axes * (strengths < ALIKE**2)[:, None]) @ axes.mT
        strengths, axes = np.linalg.eigh(allowed @ resisted[used] @ allowed)
        gradients[used] = axes.mT * (strengths > ALIKE**2)[..., None]
        return gradients

    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        """Return the curvature of each piece that bends, and then the twist of each piece that twists."""
        mesh, beam = elements.mesh, reference_beam(elements.order)
        pieces = self.pieces(mesh)
        gradients, lengths = self.slope_directions(mesh), pieces.lengths[:, None, None]
        at_ends = _numbers(gradients, own)[pieces.ends]

        def with_ends(on_side: np.ndarray, direction: np.ndarray) -> np.ndarray:
            slopes = (gradients[pieces.ends] @ direction[:, None, :, None])[..., 0]
            on_ends = (beam.of_ends[..., None] * slopes[:, None]).reshape(len(slopes), len(WEIGHTS), 4)
            return np.concatenate([on_side, on_ends / lengths], axis=-1)

        curvatures = with_ends(beam.curvature / lengths**2, pieces.tangents)
        twists = with_ends(np.pad(beam.twist, ((0, 0), (1, 0))) / lengths, left_of(pieces.tangents))
        across = np.hstack([pieces.ends[:, :1], elements.slopes_on(mesh.segment_facet[pieces.segments])])
        dofs = np.hstack([np.vstack([pieces.nodes(elements), across]), np.tile(at_ends.reshape(-1, 4), (2, 1))])
        stiffness = np.r_[pieces.bending, pieces.torsion][:, None] * np.tile(pieces.weights, (2, 1))
        cells, strained = np.tile(mesh.segment_cell[pieces.segments], 2), stiffness.any(axis=1)
        operator = np.concatenate([curvatures, twists])
        return Strains(cells[strained], dofs[strained], operator[strained], stiffness[strained], beam.settled)

    def anchored(self, elements: HybridElements, own: np.ndarray) -> Sequence[Anchored]:
        mesh = elements.mesh
        pieces, directions = self.pieces(mesh), self.slope_directions(mesh)
        short, anchors = anchors_of(mesh, pieces.ends)
        numbers, nodes, ends = _numbers(directions, own), pieces.nodes(elements)[short], pieces.ends[short]
        # Each unknown is a deflection or a slope, which a tilt about the anchor changes by its product with a vector.
        across = elements.slopes_on(mesh.segment_facet[pieces.segments[short]])[:, :1]
        unknowns = np.hstack([nodes, across, numbers[ends].reshape(-1, 4)])
        levers = elements.space.positions[nodes] - mesh.points[anchors, None]
        vectors = np.hstack([levers, left_of(pieces.tangents[short, None]), directions[ends].reshape(-1, 4, 2)])
        factors = np.insert(vectors @ directions[anchors].mT, 0, np.arange(unknowns.shape[1]) < nodes.shape[1], axis=2)
        others = np.repeat(np.column_stack([anchors, numbers[anchors]]), unknowns.shape[1], axis=0)
        return [Anchored(unknowns.ravel(), others, factors.reshape(-1, 3))]

    def inertia(self, elements: HybridElements) -> Strains:
        """Return the beams' deflections, each with the mass that it moves in place of a stiffness."""
        pieces, shapes = self.pieces(elements.mesh), reference_beam(elements.order).deflection
        masses = self.masses[pieces.owners, None]
        operator = np.broadcast_to(shapes, (len(masses), *shapes.shape))
        cells = elements.mesh.segment_cell[pieces.segments]
        return Strains(cells, pieces.nodes(elements), operator, masses * pieces.weights)


def _numbers(directions: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Return the two slopes' unknowns at each vertex. Its deflection stands in for one that has no direction."""
    numbers = np.repeat(np.arange(len(directions))[:, None], 2, axis=1)
    numbers[directions.any(axis=2)] = own
    return numbers


def _add_squares(totals: np.ndarray, vertices: np.ndarray, directions: np.ndarray) -> None:
    """Add to the matrix of each vertex the outer product of its unit direction with itself."""
    units = directions / norm(directions)[..., None]
    np.add.at(totals, vertices, units[..., :, None] * units[..., None, :])
