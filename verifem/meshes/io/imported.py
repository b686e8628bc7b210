"""An imported body takes its shape, its names and its first mesh from another program's mesh."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely

from verifem.errors import InputError, located, unknown
from verifem.meshes.geometry.body import Body, Edge, origin_for
from verifem.meshes.geometry.chains import Run, chains, runs
from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import angle_between, norm
from verifem.meshes.geometry.fitting import in_words
from verifem.meshes.geometry.labels import labelled, side_numbers
from verifem.meshes.geometry.outlines import Loop
from verifem.meshes.geometry.recovery import precision_of, recovered_runs
from verifem.meshes.geometry.shapes import flaw_of, region_area
from verifem.meshes.io.cells import ROUNDING, Cells, joined_cells
from verifem.meshes.io.formats.meshfile import MeshFile
from verifem.meshes.mesh import FOLD_MARGIN, Mesh
from verifem.meshes.meshing.first_mesh import first_mesh
from verifem.meshes.meshing.pinning import pinned

MAX_KEPT = 3000
"""A mesh of more triangles is too fine to start from, since high-order elements will be put on it."""
_MAX_KEPT_SMOOTH = 100
"""Once its curves are recovered, a body needs none of the triangles that only followed them."""
_MOST_CURVES = 6
"""A note lists so many of the recovered curves."""
_AT_A_NODE = 0.05
"""The end of a stretch may miss its node by this share of the side that starts or ends there."""
_MAX_ROUNDING = 20 * ROUNDING
"""However far a mesh is from the origin, rounding excuses no more than this share of its extent."""
_CRACK_WIDTH = 1e-7
"""Nodes of the boundary that are nearer than this share of the body's size are the two faces of a crack."""
_CORNER = np.radians(35)
"""Facets that meet at a smaller angle stand for one smooth curve."""


class ImportedBody(Body):
    """This is the body that a mesh file describes. `scale` turns the file's lengths into the case's.

    If it is to be `smooth`, its facets become the curves that they stand for. Each of the `stretches` names the
    boundary from one node to another, with the material on its left.
    """

    def __init__(
        self,
        file: MeshFile,
        scale: float = 1.0,
        smooth: bool = False,
        stretches: Mapping[str, Sequence[Sequence[float]]] | None = None,
    ) -> None:
        points = file.flat_points() * scale
        used = points[np.concatenate([block.ravel() for block in file.blocks])]
        self.origin, self._file = origin_for(used), file
        extent = float(np.ptp(used, axis=0).max())
        self._slack = min(ROUNDING * np.abs(used).max(), _MAX_ROUNDING * extent)
        self._smooth = smooth
        if smooth:
            self._slack = precision_of(used / scale) * scale
        self.cells = joined_cells(points - self.origin, file.blocks, self.describe)
        self._region = np.zeros(len(self.cells.triangles), dtype=int)
        self._patches: dict[int, tuple[Loop, shapely.Geometry]] = {}
        self._inner: list[Run] = []
        self._named_sides = self._side_groups()
        for name, ends in (stretches or {}).items():
            with located(f"edges.{name}"):
                self._named_sides[name] = self._stretch(np.array(ends) - self.origin)
        self._lay_edges()
        self.notes = (*self._first_notes(), *file.notes)

    def set_regions(self, regions: Sequence[str | Loop]) -> None:
        """Set the regions, each of which is the name of a group of cells or a loop."""
        for number, region in enumerate(regions, 1):
            with located(f"regions[{number}]"):
                if not isinstance(region, str):
                    self._patches[number] = region, region_area(self, [region])
                elif region in self._file.cell_groups:
                    self._region[self.cells.triangles_of[self._file.cell_groups[region]]] = number
                else:
                    raise InputError(unknown("group of cells", region, self._file.cell_groups), "group")
        self._part_regions()
        if self._patches and self._cracked:
            raise InputError("a mesh with a crack takes its regions only from its own groups", "regions")
        if self._patches:
            self.notes += ("The inside of the imported mesh was meshed anew, to follow the regions.",)

    def _side_groups(self) -> dict[str, np.ndarray]:
        """Mark the sides of the boundary that each name has. A node set has those whose two ends are in it."""
        cells, groups = self.cells, {}
        for name, nodes in self._file.node_groups.items():
            groups[name] = np.isin(cells.sides, cells.node_of[nodes]).all(axis=1)
        for name, pairs in self._file.side_groups.items():
            found = cells.side_between(cells.node_of[np.concatenate([pairs, pairs[:, ::-1]])])
            groups[name] = np.isin(np.arange(len(cells.sides)), found)
        return {name: chosen & (cells.opposite < 0) for name, chosen in groups.items()}

    def _stretch(self, ends: np.ndarray) -> np.ndarray:
        """Mark the sides from one point of the boundary to another. On a crack, the shorter way holds."""
        cells, ways = self.cells, []
        for chain in self._loops:
            corners = cells.points[cells.sides[chain]]
            gaps = norm(corners - ends)
            near = (gaps <= _AT_A_NODE * norm(corners[:, 1] - corners[:, 0])[:, None]) & (
                gaps <= gaps.min(axis=0) + self._slack
            )
            for first in np.flatnonzero(near[:, 0]):
                ways += [
                    np.roll(chain, -first)[: (last - first) % len(chain) + 1] for last in np.flatnonzero(near[:, 1])
                ]
        if not ways:
            raise InputError("its two points must be corners of cells, on one loop of the mesh's boundary")
        return np.isin(np.arange(len(cells.sides)), min(ways, key=len))

    @cached_property
    def _loops(self) -> list[np.ndarray]:
        return list(chains(self.cells, np.flatnonzero(self.cells.opposite < 0)))

    def _runs(self, chain: np.ndarray, labels: Sequence[Hashable], stops: set[int]) -> list[Run]:
        return (recovered_runs if self._smooth else runs)(self.cells, chain, labels, stops, self._slack)

    def _lay_edges(self) -> None:
        """Merge the sides of the boundary into named edges, and build the polygon from them."""
        cells = self.cells
        loops = [self._runs(chain, list(map(self._names, chain)), set()) for chain in self._loops]
        self.outer_runs = [run for loop in loops for run in loop]
        edges = [tuple(Edge(run.curve, self._names(run.sides[0])) for run in loop) for loop in loops]
        starts = [_side_starts(loop, one) for loop, one in zip(loops, edges, strict=True)]
        sides = side_numbers(starts)
        self._side_of = np.concatenate(sides)
        self.edges = tuple(edge for loop in labelled(edges, sides, self._named_sides) for edge in loop)
        rings = [np.concatenate([edge.curve.polyline[:-1] for edge in loop]) for loop in edges]
        self.polygon = shapely.Polygon(rings[0], rings[1:])
        if not self._cracked and not self.polygon.is_valid:
            where = self.describe(flaw_of(self.polygon))
            raise InputError(f"the mesh's boundary crosses itself at {where}; look for a misplaced node")
        for run in self.outer_runs:
            _straighten(cells, run)

    def _part_regions(self) -> None:
        """Merge the sides that lie between two regions into inner curves."""
        cells, left = self.cells, np.repeat(self._region, 3)
        parting = np.flatnonzero((cells.opposite >= 0) & (left > left[cells.opposite]))
        joints = set(cells.sides[cells.opposite < 0, 0].tolist())
        found = chains(cells, parting)
        self._inner = [run for chain in found for run in self._runs(chain, [0] * len(chain), joints)]
        for run in self._inner:
            _straighten(cells, run)
        if self._smooth:
            self.notes += tuple(self._curve_notes("borders between regions", self._inner))

    def _names(self, side: int) -> tuple[str, ...]:
        return tuple(name for name, chosen in self._named_sides.items() if chosen[side])

    @cached_property
    def _cracked(self) -> bool:
        points = self.cells.points[self.cells.sides[self.cells.opposite < 0, 0]]
        return len(np.unique(np.round(points / (_CRACK_WIDTH * self.size)), axis=0)) < len(points)

    @property
    def _too_fine(self) -> bool:
        return len(self.cells.triangles) > (_MAX_KEPT_SMOOTH if self._smooth else MAX_KEPT) and not self._cracked

    def _first_notes(self) -> list[str]:
        notes = [
            "The imported mesh's faceted boundary was taken as given: refinement keeps its straight and parabolic "
            "sides, and the error bar does not cover their distance from the true shape. Where facets stand for a "
            "hole or a fillet, the stress at their joints may be singular; `smooth = true` recovers the curve."
        ]
        if self._smooth:
            notes = self._curve_notes("boundary", self.outer_runs)
        if (self.cells.node_of != np.arange(len(self.cells.node_of))).any():
            notes.append("The imported mesh was in separate pieces, which were joined at their coincident nodes.")
        cells = np.sort(self.cells.triangles_of, axis=1)
        if repeated := len(cells) - len(np.unique(cells, axis=0)):
            notes.append(f"The imported mesh has {repeated} cells that lie on others; they add no stiffness.")
        if self._cracked:
            notes.append("The imported mesh has coincident nodes that are not joined; they were taken as a crack.")
        if self._too_fine and not self._smooth:
            notes.append("The imported mesh is finer than a first mesh need be, so its inside was meshed anew.")
        return notes

    def _curve_notes(self, where: str, found: Sequence[Run]) -> list[str]:
        """Return a note on the curves that were recovered, if there are any."""
        curves = list(dict.fromkeys(in_words(run.curve, self.describe) for run in found if not run.curve.straight))
        if not curves:
            return []
        more = f"; and {len(curves) - _MOST_CURVES} more" if len(curves) > _MOST_CURVES else ""
        return [
            f"Curves were laid through the nodes of the mesh's {where}: {'; '.join(curves[:_MOST_CURVES])}{more}. "
            "The error bar does not cover their distance from the shape that was meshed."
        ]

    def _nodes_of(self, name: str) -> np.ndarray:
        """Return those nodes of a group that are corners of cells."""
        nodes = self._file.side_groups.get(name, self._file.node_groups.get(name, np.zeros(0, dtype=int)))
        return np.intersect1d(self.cells.node_of[nodes], self.cells.triangles)

    def named(self, name: str) -> list[int]:
        if name in self._named_sides:
            if not self._named_sides[name].any():
                remedy = "give it with `at`" if name in self._file.node_groups else "only the boundary has edges"
                raise InputError(f"the group '{name}' holds no side of the mesh's boundary; {remedy}")
            left = np.setdiff1d(self._nodes_of(name), self.cells.sides[self._named_sides[name]])
            note = f"As an edge, '{name}' is only its part on the boundary, without {len(left)} of its nodes."
            if len(left) and note not in self.notes:
                self.notes += (note,)
        elif name in self._file.cell_groups:
            raise InputError(f"'{name}' is a group of cells, not of sides; it can be the `group` of a region")
        return super().named(name)

    def near(self, x: float, y: float) -> list[int]:
        """Return all the facets that stand for the nearest curve."""
        found = self.nearest(np.array([x, y]) - self.origin)
        sides = {self._side_of[index] for distance, index, _ in found if distance <= found[0][0] + self.tolerance}
        return np.flatnonzero(self._side_of == sides.pop()).tolist() if len(sides) == 1 else super().near(x, y)

    def place(self, x: float, y: float, snap: bool = False) -> np.ndarray:
        point = super().place(x, y, snap)
        if self._cracked:
            # At the tip, one edge ends and another starts. Anywhere else on the crack, two edges lie side by side.
            near = [round(t, 6) for gap, _, t in self.nearest(point) if gap <= _CRACK_WIDTH * self.size]
            if len(near) > 2 or (len(near) == 2 and set(near) != {0, 1}):
                raise InputError(f"{self.describe(point)} is on the crack, which has two faces; move a little off it")
        return point

    def points_named(self, name: str) -> list[tuple[float, float]]:
        if name not in self._file.node_groups:
            raise InputError(unknown("node set", name, self._file.node_groups))
        if not len(nodes := self._nodes_of(name)):
            raise InputError(f"the node set '{name}' holds no corner of a cell; give the point as [x, y]")
        return [(x, y) for x, y in (self.cells.points[nodes] + self.origin).tolist()]

    def mesh(self, points: Sequence[np.ndarray] = (), slender: bool = False) -> Mesh:
        if self.guides and self._cracked:
            raise InputError("a mesh with a crack cannot be drawn anew to follow a wall, a cut or a zone")
        if not self._patches and not self._too_fine and not self.guides:
            own = self._own_mesh()
            if not len(folded := own.folded(FOLD_MARGIN)):
                return pinned(self, own, points)
            if self._cracked:
                where = self.describe(own.points[own.cells[folded[0]]].mean(axis=0))
                raise InputError(f"the cell at {where} is too strongly curved; refine the mesh there")
        drawn = [edge.curve for loop, _ in self._patches.values() for edge in loop]
        inner = [*(run.curve for run in self._inner), *drawn, *self.guides]
        return first_mesh(self, inner, points, self._region_at, slender)

    def _own_mesh(self) -> Mesh:
        """Return the file's own triangles as a mesh."""
        every = [*self.outer_runs, *self._inner]
        used, triangles = np.unique(self.cells.triangles, return_inverse=True)
        return Mesh(
            points=self.cells.points[used],
            cells=np.sort(triangles.reshape(-1, 3)),
            region=self._region,
            curves=Curves(run.curve for run in every),
            edge_count=len(self.outer_runs),
            segments=np.searchsorted(used, self.cells.sides[np.concatenate([run.sides for run in every])]),
            segment_curve=np.repeat(np.arange(len(every)), [len(run.sides) for run in every]),
            segment_span=np.concatenate([np.column_stack([run.stops[:-1], run.stops[1:]]) for run in every]),
        )

    def _region_at(self, points: np.ndarray) -> np.ndarray:
        triangles = shapely.STRtree(shapely.polygons(self.cells.points[self.cells.triangles]))
        region = self._region[triangles.nearest(shapely.points(points))]
        for number, (_, area) in self._patches.items():
            region[shapely.contains_xy(area, *points.T) & (region < number)] = number
        return region


def _straighten(cells: Cells, run: Run) -> None:
    """Put the nodes of merged sides exactly on their curve."""
    cells.points[cells.sides[run.sides, 0]] = run.curve.at(run.stops[:-1])


def _side_starts(loop: Sequence[Run], edges: Loop) -> np.ndarray:
    """Mark the edges that begin a side as the eye sees it: at a corner, a new name or an end of a long line."""
    curves = [run.curve for run in loop]
    before, after = np.roll([c.tangent(1.0) for c in curves], 1, axis=0), np.array([c.tangent(0.0) for c in curves])
    turn = angle_between(before, after)
    merged = np.array([len(run.sides) > 1 for run in loop])
    renamed = np.array([edge.names != edges[index - 1].names for index, edge in enumerate(edges)])
    straight = np.array([curve.straight for curve in curves])
    starts = (turn > _CORNER) | merged | np.roll(merged, 1) | renamed | (straight != np.roll(straight, 1))
    starts |= straight & np.roll(starts, 1) & np.roll(starts, -1)  # two facets alone make no curve
    starts[0] |= not starts.any()
    return starts
