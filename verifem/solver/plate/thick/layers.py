"""A thick plate has boundary layers, a third of its thickness wide. This finds them, and plans the mesh across them.

A strong layer brings the twisting moment to zero at a free or a soft edge, or evens it out across a change of section,
and softens the whole plate in proportion to its width. A weak one, as at a clamped edge, does so for the shear force
along the line (Arnold and Falk 1996). A straight line in which the plate can be mirrored has none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from verifem.errors import SolveError
from verifem.meshes.geometry.curves import cross, norm
from verifem.meshes.mesh import FOLD_MARGIN, Mesh
from verifem.meshes.meshing.refinement import bisected, refined
from verifem.solver.plate.junctions import SegmentSupports
from verifem.solver.plate.springs import HeadRotationSpring
from verifem.solver.plate.supports import LineSupport
from verifem.solver.plate.thick.sections import ThickProblem
from verifem.solver.plate.thick.slicing import Cuts, SlicedMesh, sliced

DEPTH = 20.0
"""The slices reach this many widths into the plate, where two parts in a billion of a layer are left."""
_FEWEST_SLICES, MOST_SLICES, _MORE_SLICES = 3, 20, 1.8
"""A layer starts with the first number of slices. Where it errs, that grows by the third, which gains a digit."""
_COARSE = 0.125
"""Each halving of a side below this share of the plate's size adds a slice, so refining also sharpens a layer."""
_DEEPEST_CUT = 0.6
"""No side is cut beyond this share of its length, where the cells are small enough as they are."""
_ROUND_OFF = 1e-10
"""A slice of length L and depth d has the round-off of a spring that goes as L/d³. So d³ stays above this multiple
of L times the square of its distance to a support."""
_ROUND_OFF_IN_MODES = 1e-8
"""Iteration rids a deflection of that spring, but a mode keeps it. So this multiple holds if the plate has modes."""
_THINNEST = 1e-7
"""Even on a support, a slice that is thinner than this share of the plate would keep too few digits."""
_TRIES = 4
"""A first mesh is halved at most this often to make room for slices beside a sharp curve."""


def soft_segments(problem: ThickProblem, mesh: Mesh) -> np.ndarray:
    """Mark the segments whose deflection is held by soft supports alone."""
    soft, hard = np.zeros((2, len(mesh.segments)), dtype=bool)
    for support in problem.supports:
        if isinstance(support, LineSupport) and support.condition in ("simple", "clamped"):
            (soft if support.soft else hard)[support.run.segments(mesh)] = True
    return soft & ~hard


@dataclass(frozen=True, eq=False)
class Layers:
    """These are the boundary layers on a base mesh."""

    problem: ThickProblem
    mesh: Mesh
    asked: np.ndarray | int = _FEWEST_SLICES
    """Readings have asked for so many slices at each vertex."""

    def on(self, finer: Mesh, sharpened: np.ndarray) -> "Layers":
        """Return the layers on a refinement of this mesh, with more slices at some of the present vertices."""
        if not self.present.any():
            return Layers(self.problem, finer)
        asked = np.full(len(self.mesh.points), self.asked)
        asked[sharpened] = np.round(_MORE_SLICES * self.slice_counts[sharpened])
        nearest = KDTree(self.mesh.points[self.vertices]).query(finer.points)[1]
        return Layers(self.problem, finer, asked[self.vertices][nearest])

    @cached_property
    def slice_counts(self) -> np.ndarray:
        """Return the number of slices that a layer has at each vertex."""
        sizes = np.full(len(self.mesh.points), np.inf)
        np.minimum.at(sizes, self.mesh.segments, self.mesh.sizes[self._beside].min(axis=0)[:, None])
        halvings = np.round(np.log2(np.maximum(_COARSE * self.problem.body.size / sizes, 1.0)))
        return np.minimum(np.maximum(_FEWEST_SLICES + halvings, self.asked), MOST_SLICES).astype(int)

    @cached_property
    def _beside(self) -> np.ndarray:
        """Return the cells (2, segments) on both sides of each segment. An edge has the same one twice."""
        cells = self.mesh.topology.f2t[:, self.mesh.segment_facet]
        return np.where(cells < 0, cells[0], cells)

    @cached_property
    def _tangents(self) -> np.ndarray:
        chords = np.diff(self.mesh.points[self.mesh.segments], axis=1)[:, 0]
        return chords / norm(chords)[:, None]

    def _on_both_sides(self, by_section: list[np.ndarray]) -> np.ndarray:
        return np.array(by_section)[self.mesh.region[self._beside], np.arange(len(self._tangents))]

    @cached_property
    def widths(self) -> np.ndarray:
        """Return the width (2, segments) that a layer has on each side of each segment."""
        return self._on_both_sides([section.layer_widths(self._tangents) for section in self.problem.sections])

    @cached_property
    def on_turning_heads(self) -> np.ndarray:
        """Mark the cells over a column's head that resists rotation, and so puts a moment on each unit of area."""
        marked = np.zeros(len(self.mesh.cells), dtype=bool)
        for term in self.problem.terms:
            if isinstance(term, HeadRotationSpring):
                marked[term.head.cells(self.mesh)] = True
        return marked

    @cached_property
    def _strengths(self) -> tuple[np.ndarray, np.ndarray]:
        """Mark the segments that have any layer, and those that have a strong one."""
        problem, mesh = self.problem, self.mesh
        supports, on_edge = SegmentSupports(problem, mesh), mesh.segment_curve < mesh.edge_count
        mirrored = self._on_both_sides([section.is_mirrored_in(self._tangents) for section in problem.sections])[0]
        mirrored[mesh.curved] = False
        sections = np.array([problem.sections.index(one) for one in problem.sections])[mesh.region[self._beside]]
        twists = ~supports.deflection | soft_segments(problem, mesh)
        strong = twists & ((on_edge & ~(supports.slope & mirrored)) | (sections[0] != sections[1]))
        plain = on_edge & mirrored & ~supports.slope & (supports.rotation_springs == 0)
        on_heads = self.on_turning_heads[self._beside]
        weak = (supports.deflection & ~plain) | (supports.rotation_springs > 0) | (on_heads[0] != on_heads[1])
        return strong | weak, strong

    @property
    def present(self) -> np.ndarray:
        """Mark the segments that have a layer."""
        return self._strengths[0]

    @property
    def strong(self) -> np.ndarray:
        """Mark the segments that have a strong layer."""
        return self._strengths[1]

    @cached_property
    def vertices(self) -> np.ndarray:
        """Mark the vertices that lie on a layer."""
        return np.isin(np.arange(len(self.mesh.points)), self.mesh.segments[self.present])

    @cached_property
    def support_distances(self) -> np.ndarray:
        """Return how far each vertex is from what holds the plate up, which sets the harm that round-off does there."""
        problem, mesh = self.problem, self.mesh
        held = mesh.points[np.unique(mesh.segments[SegmentSupports(problem, mesh).deflection])]
        distances = np.minimum(KDTree(held).query(mesh.points)[0], problem.body.size)
        if foundation := problem.foundation:  # It holds the plate within about (D/k)^(1/4) of any point.
            with np.errstate(divide="ignore"):
                reach = (np.array([section.rigidity for section in problem.sections]) / foundation.moduli) ** 0.25
            np.minimum.at(distances, mesh.cells, reach[mesh.region, None])
        return distances

    @cached_property
    def least_depths(self) -> np.ndarray:
        """Return, for each segment, the depth of the thinnest slice that round-off allows along it."""
        ends = self.mesh.segments
        lengths, distances = self.mesh.sizes[self._beside].max(axis=0), self.support_distances[ends].max(axis=1)
        multiple = _ROUND_OFF_IN_MODES if self.problem.stressed or self.problem.has_mass else _ROUND_OFF
        return np.maximum(np.cbrt(multiple * lengths * distances**2), _THINNEST * self.problem.body.size)

    @cached_property
    def blur(self) -> np.ndarray:
        """Return, for each segment, how many widths of its layer the thinnest slice must span. It is 0 without one."""
        return self.present * self.least_depths / self.widths.min(axis=0)

    def sliced(self) -> SlicedMesh:
        """Return the mesh with slices along each layer."""
        mesh, cuts = self.mesh, {}
        facets, layered = mesh.topology.facets.T, np.flatnonzero(self.present)
        for facet in np.flatnonzero(self.vertices[facets].sum(axis=1) == 1).tolist():
            start, end = facets[facet] if self.vertices[facets[facet, 0]] else facets[facet, ::-1]
            segments = layered[(mesh.segments[layered] == start).any(axis=1)]
            fractions = self._depths(segments, self.slice_counts[start]) / self._height(segments, start, end)
            if fractions[0] < _DEEPEST_CUT:
                cuts[facet] = Cuts(start, fractions[fractions < _DEEPEST_CUT])
        return sliced(mesh, cuts, self.vertices)

    def _height(self, segments: np.ndarray, start: int, end: int) -> float:
        """Return the distance of the vertex `end` from the rays on which these segments leave `start`."""
        rays = self._tangents[segments] * np.where(self.mesh.segments[segments, :1] == start, 1, -1)
        side = self.mesh.points[end] - self.mesh.points[start]
        return float(np.where(rays @ side > 0, np.abs(cross(rays, side)), norm(side)).min())

    def _depths(self, segments: np.ndarray, count: int) -> np.ndarray:
        """Return the distances of the cuts from the vertex at which these segments meet. They grow as squares."""
        widths = self.widths[:, segments]
        numbers = np.arange(1, count * np.sqrt(widths.max() / widths.min()) + 1)
        depths = np.maximum(DEPTH * widths.min() * (numbers / count) ** 2, numbers * self.least_depths[segments].max())
        return depths[: np.searchsorted(depths, (1 - 1 / count**2) * DEPTH * widths.max()) + 1]


def ready_to_slice(problem: ThickProblem, mesh: Mesh) -> Mesh:
    """Return a first mesh in which no side runs from one layer to another. Its refinements have none either."""
    for _ in range(_TRIES):
        parted = _parted(problem, mesh)
        if parted and not len(parted.folded(FOLD_MARGIN)):
            return parted
        mesh = refined(mesh)
    raise SolveError("the mesh leaves no room for the boundary layers; look for edges that nearly touch")


def _parted(problem: ThickProblem, mesh: Mesh) -> Mesh | None:
    """Return the mesh with those sides halved, or None if a cell has layers along all its three sides."""
    while True:
        layers, sides = Layers(problem, mesh), mesh.topology.t2f
        along = np.isin(np.arange(mesh.topology.nfacets), mesh.segment_facet[layers.present])
        if along[sides].all(axis=0).any():
            return None
        bridging = layers.vertices[mesh.topology.facets].all(axis=0) & ~along
        if not bridging.any():
            return mesh
        # A side waits while either of its cells has a longer one to halve.
        lengths = bridging * norm(np.diff(mesh.points[mesh.topology.facets], axis=0)[0])
        longest = np.take_along_axis(sides, np.argsort(np.argsort(lengths))[sides].argmax(axis=0)[None], axis=0)
        bridging[sides[sides != longest]] = False
        mesh = bisected(mesh, bridging)
