"""A peak is sought in the whole body, in a zone, on edges or along a cut. This divides each into a mesh's pieces."""

import numpy as np

from verifem.errors import InputError, unknown
from verifem.meshes.geometry.curves import Line, cross, norm
from verifem.meshes.mesh import CORNERS
from verifem.solver.fem.spaces import inverted, shapes
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.lines import line_pieces
from verifem.solver.plane.state import State

_NEWTON_STEPS = 5
"""So many steps take a point of a cut from its place in a straight cell to that in the curved one."""
_ANGLE = 1e-6
"""A direction that misses a wedge by less than this many radians runs along its face."""
_RAYS_IN_A_CELL = 13
"""A zone's cell at a corner is tried in so many directions, which are seldom more than 5° apart."""


class Extent:
    """These are k pieces, each of which lies in one cell. Here they are whole cells."""

    def __init__(self, state: State, cells: np.ndarray) -> None:
        self.state, self.cells = state, cells
        self.vertices: np.ndarray = state.mesh.cells[cells]
        """(k, 3) or (k, 2): pieces that meet have a number in common."""
        self.places: np.ndarray = state.mesh.points[self.vertices]
        """(k, 3, 2) or (k, 2, 2): where those vertices lie."""
        self._stresses: dict[bytes, np.ndarray] = {}

    def reference(self, pieces: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return where in their cells' reference triangle some pieces have these weights on their vertices."""
        return weights @ CORNERS

    def stresses(self, weights: np.ndarray) -> np.ndarray:
        """Return the stresses in every piece at these weights. They are kept, for searches in other fields."""
        if (key := weights.tobytes()) not in self._stresses:
            reference = self.reference(np.arange(len(self.cells)), weights)
            self._stresses[key] = self.state.system.stresses(self.cells, reference)
        return self._stresses[key]

    def met(self, corners: list[Corner]) -> list[Corner]:
        """Return those of the corners that a piece meets."""
        own = set(self.vertices.ravel().tolist())
        return [corner for corner in corners if corner.vertex in own]

    def touching(self, corner: Corner) -> np.ndarray:
        """Mark the pieces that meet a corner."""
        return (self.vertices == corner.vertex).any(axis=1)

    def directions(self, corner: Corner) -> np.ndarray | None:
        """Return angles of its wedge at which the pieces leave a corner, or None if they fill the wedge."""
        places = self.places[self.touching(corner)] - corner.point
        if len(places) == len(self.state.mesh.cells_at(corner.vertex)):
            return None
        middles = places.mean(axis=1, keepdims=True)
        turns = np.arctan2(cross(middles, places), (middles * places).sum(axis=-1))
        return (angle_in(corner, middles[:, 0]) + np.linspace(turns.min(1), turns.max(1), _RAYS_IN_A_CELL)).ravel()

    def clearance(self, peak: np.ndarray, corners: list[Corner]) -> dict[int, float]:
        """Return the sizes, as yet unmet, that keep a peak out of the cells at corners which the pieces do not meet."""
        return self.state.clearance(peak, corners)


class OnEdges(Extent):
    """The pieces are the segments of some edges."""

    def __init__(self, state: State, edges: list[int]) -> None:
        mesh = state.mesh
        segments = mesh.segments_on(edges)
        super().__init__(state, mesh.segment_cell[segments])
        self.vertices, self.places = mesh.segments[segments], mesh.points[mesh.segments[segments]]
        self._ends = mesh.reference_on(segments, np.array([0.0, 1.0]))

    def reference(self, pieces: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return weights @ self._ends[pieces]

    def directions(self, corner: Corner) -> np.ndarray:
        # The wedge's first face leaves the vertex, and its last one arrives there.
        return np.array(corner.wedge.angles)[[0, -1]][(self.vertices == corner.vertex).any(axis=0)]


class AlongCut(Extent):
    """The pieces are the parts of a line in each cell. Where it runs between two cells, both have a piece."""

    def __init__(self, state: State, line: Line) -> None:
        spans, cells = line_pieces(state, line)
        super().__init__(state, cells)
        self._line, self.places = line, line.at(spans)
        self.vertices = np.unique(spans, return_inverse=True)[1].reshape(spans.shape)

    def reference(self, pieces: np.ndarray, weights: np.ndarray) -> np.ndarray:
        space, cells = self.state.system.space, self.cells[pieces]
        offsets = space.offsets[cells]
        targets = weights @ (self.places[pieces] - space.anchors[cells, None])
        reference = targets @ inverted(offsets[:, 1:3])[0]
        for _ in range(_NEWTON_STEPS if len(space.mesh.curved) else 0):
            values, gradients = shapes(space.order, reference)
            misses = (targets - values @ offsets)[..., None, :]
            reference = reference + (misses @ inverted(gradients @ offsets[:, None])[0])[..., 0, :]
        return reference

    def _nearest(self, point: np.ndarray) -> np.ndarray:
        """Return each piece's nearest point."""
        tangent = self._line.tangent(0.0)
        first, last = ((self.places - point) @ tangent).T
        return self.places[:, 0] + (np.clip(0.0, first, last) - first)[:, None] * tangent

    def met(self, corners: list[Corner]) -> list[Corner]:
        return [corner for corner in corners if self.touching(corner).any()]

    def touching(self, corner: Corner) -> np.ndarray:
        mesh = self.state.mesh
        middles = mesh.points[mesh.cells[self.cells]].mean(axis=1) - corner.point
        near = norm(self._nearest(corner.point) - corner.point) <= corner.radius
        # Each face of a crack has its own corner at the same point.
        return near & (angle_in(corner, middles) <= corner.wedge.angles[-1])

    def directions(self, corner: Corner) -> np.ndarray:
        tangent, wedge = self._line.tangent(0.0), corner.wedge
        along = (self.places - corner.point) @ tangent
        ways = np.outer([way for way in (1, -1) if (way * along).max() > corner.radius], tangent)
        angles = np.add.outer([0, 2 * np.pi], angle_in(corner, ways)).ravel()
        return angles[angles <= wedge.angles[-1] + _ANGLE]

    def clearance(self, peak: np.ndarray, corners: list[Corner]) -> dict[int, float]:
        """Return the sizes that keep the whole cut out of those cells, since it may run through their midst."""
        sizes: dict[int, float] = {}
        for corner in corners:
            nearest = self._nearest(corner.point)
            if norm(nearest - corner.point).min() > corner.radius:
                sizes |= self.state.clearance(nearest, [corner])
        return sizes


def angle_in(corner: Corner, directions: np.ndarray) -> np.ndarray:
    """Return the angles of directions (k, 2) as a corner's wedge counts them, which is onwards from its first ray."""
    first = corner.wedge.angles[0] - _ANGLE
    return first + (np.arctan2(directions[:, 1], directions[:, 0]) - first) % (2 * np.pi)


def extent_named(state: State, name: str) -> Extent:
    """Return the edges, the zone or the cut that has a name. No name means the whole body."""
    problem, edges = state.system.problem, {name for edge in state.body.edges for name in edge.names}
    if not name:
        return Extent(state, np.arange(len(state.mesh.cells)))
    if name in problem.zones:
        return Extent(state, problem.zones[name].cells(state.mesh))
    if name in problem.cuts and name not in edges:
        extent = AlongCut(state, Line(*problem.cuts[name]))
        if not len(extent.cells):
            raise InputError(f"the cut '{name}' does not pass through the body")
        return extent
    if name not in edges and (problem.zones or problem.cuts):
        raise InputError(unknown("edge, cut or zone", name, {*edges, *problem.cuts, *problem.zones}))
    return OnEdges(state, state.body.named(name))
