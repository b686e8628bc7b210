"""These keys give a plane body its shape, and choose its edges."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, pairwise
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import model_validator

from verifem.cases.kinds import Kind
from verifem.cases.kinds.shapefiles import DrawingKey, MeshKey
from verifem.cases.schema import Count, Length, Point, Size, Table, reader, validate
from verifem.errors import InputError, located
from verifem.expressions.scope import Scope
from verifem.meshes.geometry import outlines
from verifem.meshes.geometry.body import NUMBERED_EDGE, Body, Edge, origin_for
from verifem.meshes.geometry.cracked import CrackedBody
from verifem.meshes.geometry.shapes import Shape
from verifem.meshes.geometry.zones import Zone

_NOTABLE_MISFIT = 1e-6
"""An arc whose ends miss it by less than this share of its radius is redrawn without a note: no result shows it."""
_LONGEST_ROW = 2000
"""The rims of more holes than this would need more segments than a first mesh may have."""
_MANY_LINES = 1000
"""A drawing of more lines than this is simplified, since each would get cells of its own and a corner at each end."""
_SMOOTHED_KINDS = ("plane-stress", "plane-strain", "axisymmetric")
"""Only these count the difference between lines and their curve in the error bar. On a plate it need not be small."""
_MOST_COMPARED = 50
"""More regions than this are not compared with each other, since the pairs would take longer than the solution."""
_SLIVER = 0.01
"""Regions that share less than this part of the smaller only touch, along arcs that their polygons do not follow."""


class Arc(Table):
    """The circle, or the ellipse, that an edge follows to the next vertex."""

    centre: Point
    semi_axes: tuple[Size, Size] | None = None


class Vertex(Table):
    """A corner of an outline, with the name and the curve of the edge that starts there."""

    at: Point
    edge: str | None = None
    arc: Arc | None = None
    fillet: Length = 0.0
    fillet_edge: str | None = None

    @model_validator(mode="after")
    def _radius(self) -> "Vertex":
        if self.fillet < 0:
            raise InputError(f"a radius cannot be negative ({self.fillet:g})", "fillet")
        return self


def _local(vertex: Vertex, origin: np.ndarray, name: str | None = None) -> outlines.Vertex:
    """Return the vertex in the body's own coordinates, which count from `origin`."""
    centre, axes = (vertex.arc.centre - origin, vertex.arc.semi_axes) if vertex.arc else (None, None)
    return outlines.Vertex(vertex.at - origin, vertex.edge or name, centre, axes, vertex.fillet, vertex.fillet_edge)


def loop_of(vertices: Sequence[Vertex], origin: np.ndarray, name: str | None = None) -> outlines.Loop:
    """Return the closed loop through these vertices. `name` goes to the edges that have none of their own."""
    with located("outline"):
        return outlines.loop_through([_local(vertex, origin, name) for vertex in vertices], origin)


def _rounding_notes(loops: Sequence[Sequence[Vertex] | None], origin: np.ndarray) -> tuple[str, ...]:
    """Return a note if the ends of an arc were typed with too few digits to lie on it."""
    local = [[_local(vertex, origin) for vertex in loop] for loop in loops if loop]
    arcs = [pair for loop in local for pair in pairwise([*loop, loop[0]]) if pair[0].centre is not None]
    worst = max((outlines.arc_misfit(*ends) for ends in arcs), default=0.0)
    if worst < _NOTABLE_MISFIT:
        return ()
    return (
        f"An arc was redrawn through its ends, which miss the curve given by up to gap/radius = {worst:.1e}. "
        "The error bars do not cover this; give the ends more digits, or as expressions.",
    )


class Patch(Table):
    """A circle, an ellipse or an outline."""

    centre: Point | None = None
    radius: Size | None = None
    semi_axes: tuple[Size, Size] | None = None
    outline: tuple[Vertex, ...] | None = None

    def loop(self, origin: np.ndarray, name: str | None = None) -> outlines.Loop:
        """Return the patch's boundary, whose edges get this name unless they have their own."""
        self.one_of("centre", "outline")
        if self.centre is None:
            self.one_of("outline", "radius", "semi_axes")
            return loop_of(self.outline or (), origin, name)
        self.one_of("radius", "semi_axes")
        return outlines.ellipse(self.centre - origin, self.semi_axes or (self.radius or 0.0,) * 2, name)


class Repeat(Table):
    """A row of like holes, each one `step` on from the one before."""

    count: Count
    step: Point


class Hole(Patch):
    """A patch that is cut out of the body, or a row of them."""

    edge: str | None = None
    repeat: Repeat | None = None

    def loops(self, origin: np.ndarray) -> list[outlines.Loop]:
        """Return the rim of each hole. All of a row have the same names."""
        row = self.repeat or Repeat.model_construct(count=1, step=(0.0, 0.0))
        if row.count > _LONGEST_ROW:
            raise InputError(f"a row has at most {_LONGEST_ROW:,} holes; model a part of it", "repeat.count")
        first = self.loop(origin, self.edge)
        shifts = np.outer(np.arange(1, row.count), row.step)
        return [first, *(tuple(Edge(one.curve.moved(np.eye(2), by), one.names) for one in first) for by in shifts)]


def _is_name(raw: Any) -> bool:
    """Tell whether this can be a name. A mesh's groups may have numbers for names."""
    return isinstance(raw, str | int) and not isinstance(raw, bool)


def _read_name(scope: Scope, raw: Any) -> str:
    if not _is_name(raw):
        raise InputError("expected a name in quotes, or a whole number")
    return str(raw)


class Region(Patch):
    """A patch, or a group: a mesh's set of cells, or a drawing's layer."""

    group: Annotated[str | None, reader(_read_name)] = None

    def area(self, origin: np.ndarray) -> str | outlines.Loop:
        """Return the name of the group, or the boundary of the patch."""
        self.one_of("group", "centre", "outline")
        if self.group is None:
            return self.loop(origin)
        self.one_of("group", "radius", "semi_axes")
        return self.group


def _overlap(*regions: Region) -> bool:
    """Tell whether two regions that are drawn have an area in common. Those that only touch have none."""
    if any(region.group is not None for region in regions):
        return False
    loops = (region.loop(np.zeros(2)) for region in regions)
    one, other = (shapely.Polygon(np.concatenate([edge.curve.polyline[:-1] for edge in loop])) for loop in loops)
    return bool(one.buffer(0).intersection(other.buffer(0)).area > _SLIVER * min(one.area, other.area))


class Shaped(Kind):
    """A kind whose model is a plane body."""

    outline: tuple[Vertex, ...] | None = None
    holes: tuple[Hole, ...] = ()
    mesh: Annotated[MeshKey | None, reader(MeshKey.read)] = None
    drawing: Annotated[DrawingKey | None, reader(DrawingKey.read)] = None

    def body(self, regions: Sequence[Patch] = ()) -> Body:
        """Return the body, from whichever key gives its shape. Its cells are numbered by these regions, from 1."""
        key = self.one_of("outline", "mesh", "drawing")
        if file := self.mesh or self.drawing:
            if self.holes:
                raise InputError(f"a {key} brings its own holes; `holes` goes with `outline`", "holes")
            body = file.body(lambda origin: _areas(regions, origin), self.kind)
            return (
                self._simplified(body) if isinstance(body, Shape) and self.drawing and self.drawing.simplify else body
            )
        origin = origin_for(np.array([vertex.at for vertex in self.outline or ()] or [(0.0, 0.0)]))
        outline = loop_of(self.outline or (), origin)
        holes, patches, numbers = [], [], list[int]()
        for number, hole in enumerate(self.holes, 1):
            with located(f"holes[{number}]"):
                holes += hole.loops(origin)
            numbers += [number] * (len(holes) - len(numbers))
        for number, area in enumerate(_areas(regions, origin), 1):
            if isinstance(area, str):
                cause = "only a mesh or a drawing has groups; give the region a centre or an outline"
                raise InputError(cause, f"regions[{number}].group")
            patches.append(area)
        shape = Shape(origin, outline, holes, patches, numbers)
        shape.notes = _rounding_notes([self.outline, *(patch.outline for patch in (*self.holes, *regions))], origin)
        return shape

    def slips(self) -> list[str]:
        """Warn where a region undoes what an earlier one gave, since it leaves out that key."""
        found, regions = [], list(enumerate(getattr(self, "regions", ()), 1))
        for (first, earlier), (second, later) in combinations(regions if len(regions) <= _MOST_COMPARED else (), 2):
            lost = sorted(earlier.model_fields_set - later.model_fields_set - set(Region.model_fields))
            if lost and _overlap(earlier, later):
                found.append(
                    f"regions[{second}]: it has no `{lost[0]}`, so where it overlaps regions[{first}], the model's own "
                    "holds again; give it the one that is meant there"
                )
        return found

    def _simplified(self, shape: Shape) -> Shape:
        """Return a drawing with its lines merged, if it has very many. Each `on` key chooses what it did before."""
        if sum(edge.curve.straight for edge in shape.edges) <= _MANY_LINES:
            return shape
        labels: list[tuple[object, ...]] = [
            (edge.names[0], *(name for name in edge.names if not NUMBERED_EDGE.fullmatch(name))) for edge in shape.edges
        ]
        for number, choice in enumerate(_choices_in(self)):
            with suppress(InputError):  # The key's own reader will tell, with its place in the case.
                for index in chosen_edges(shape, [choice]):
                    labels[index] += (number,)
        simple = shape.with_lines_merged(labels, self.kind in _SMOOTHED_KINDS and not getattr(self, "cracks", None))
        simple.notes += _merging_notes(shape, simple)
        return simple

    def cracked(self, body: Body, cracks: Mapping[str, Sequence[Point]] | None) -> Body:
        """Return the body with the cracks of a `cracks` key, whose faces are edges that have their crack's name."""
        return CrackedBody(body, cracks) if cracks else body

    def zones_in(self, body: Body, zones: Mapping[str, Region]) -> dict[str, Zone]:
        """Return the zones of a `zones` key. The caller adds their curves to the body's guides."""
        found = {}
        for name, zone in zones.items():
            with located(f"zones.{name}"):
                area = zone.area(body.origin)
                if not isinstance(area, str):
                    found[name] = Zone.within(body, area)
                elif self.outline:
                    raise InputError("only a mesh or a drawing has groups; give the zone a centre or an outline")
                else:
                    found[name] = Zone.of_regions(self.body([zone]).mesh())
        return found

    def followed_zones(self, body: Body, zones: Mapping[str, Region], cuts: Iterable[str]) -> dict[str, Zone]:
        """Return the zones, which the body's meshes are made to follow. None may share a name with a cut or an edge."""
        if twice := sorted({*cuts, *(name for edge in body.edges for name in edge.names)} & set(zones)):
            raise InputError("an edge or a cut has this name too; give each its own", f"zones.{twice[0]}")
        found = self.zones_in(body, zones)
        body.guides += tuple(curve for zone in found.values() for curve in zone.curves)
        return found


def _choices_in(value: object) -> Iterator["str | _Place"]:
    """Yield every choice of edges by their place or their number, anywhere in a model."""
    if isinstance(value, _Place) or (isinstance(value, str) and NUMBERED_EDGE.fullmatch(value)):
        yield value
    elif isinstance(value, Table):
        yield from _choices_in([one for _, one in value])
    elif isinstance(value, Mapping | list | tuple):
        for one in value.values() if isinstance(value, Mapping) else value:
            yield from _choices_in(one)


def _merging_notes(drawn: Shape, simple: Shape) -> tuple[str, ...]:
    if len(simple.edges) == len(drawn.edges):
        return ()
    note = f"The drawing's {len(drawn.edges):,} lines and curves were merged into {len(simple.edges):,} edges"
    if facets := simple.smoothed.values():
        note += (
            f". {sum(one.lines for one in facets):,} short lines were taken for the smooth curves that they follow "
            f"to within {max(one.distance for one in facets):.2g}. The error bars cover that difference, but not "
            "the spike of stress at each joint of two lines"
        )
    return (f"{note}; `simplify = false` keeps every line.",)


def _areas(regions: Sequence[Patch], origin: np.ndarray) -> list[str | outlines.Loop]:
    areas = []
    for number, region in enumerate(regions, 1):
        with located(f"regions[{number}]"):
            areas.append(region.area(origin) if isinstance(region, Region) else region.loop(origin))
    return areas


class _Place(Table):
    """A choice of edges by where they lie: on a line of constant x or y, or nearest to a point."""

    x: Length | None = None
    y: Length | None = None
    near: Point | None = None

    def edges(self, body: Body) -> list[int]:
        key = self.one_of("x", "y", "near")
        return body.near(*self.near) if self.near else body.along("xy".index(key), getattr(self, key))


def _read_choice(scope: Scope, raw: Any) -> tuple[str | _Place, ...]:
    entries = raw if isinstance(raw, list | tuple) else [raw]
    if not entries or not all(_is_name(entry) or isinstance(entry, dict) for entry in entries):
        raise InputError("expected an edge's name, a list of names, { x = 0 }, { y = 0 } or { near = [x, y] }")
    return tuple(str(entry) if _is_name(entry) else validate(_Place, entry, scope) for entry in entries)


On = Annotated[tuple[Any, ...], reader(_read_choice)]


def chosen_edges(body: Body, on: Sequence[str | _Place]) -> tuple[int, ...]:
    """Return the numbers of the edges that an `on` key chooses, each once."""
    with located("on"):
        choices = [body.named(choice) if isinstance(choice, str) else choice.edges(body) for choice in on]
    return tuple(sorted({edge for edges in choices for edge in edges}))
