"""Each DXF entity is turned into the curves that it stands for, in the drawing's world coordinates."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from ezdxf.entities import DXFEntity, Ellipse, LWPolyline, Polyline
from ezdxf.entities import Spline as SplineEntity
from ezdxf.math import OCS, BSpline, ConstructionEllipse, Matrix44, UVec, Vec3, bulge_to_arc

from verifem.errors import InputError
from verifem.meshes.geometry.curves import Arc, Curve, Line, cross, norm
from verifem.meshes.geometry.splines import Spline
from verifem.meshes.io.formats.meshfile import MAX_COORDINATE

_TILT = 1e-4
"""An entity is tilted if its z varies by more than this share of its extent."""
_ROUND_OFF = 1e-9
"""Relative differences below this are taken for round-off."""
_LEAST_BULGE = 1e-6
"""A polyline's side that bulges less is a line; as an arc, its radius would swamp its digits."""
_SHORTEST_HANDLE = 1e-5
"""At a spline's end, the second control point is kept this share of the way to the third."""
_FRAME_VERTEX = 16
"""This flag marks a polyline's vertex that only steers a spline."""


def has_curves(entity: DXFEntity) -> bool:
    if isinstance(entity, Polyline):
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE")


def has_width(entity: DXFEntity) -> bool:
    return isinstance(entity, LWPolyline | Polyline) and entity.has_width


def height_of(entity: DXFEntity, placing: Matrix44) -> float:
    """Return the z at which an entity with curves lies in the drawing."""
    if isinstance(entity, LWPolyline):
        point = entity.ocs().to_wcs((0, 0, entity.dxf.elevation))
    elif isinstance(entity, Polyline):
        point = entity.ocs().to_wcs(entity.dxf.elevation) if entity.is_2d_polyline else next(entity.points())
    elif isinstance(entity, SplineEntity):
        point = (entity.control_points if len(entity.control_points) else entity.fit_points)[0]
    elif entity.dxftype() in ("ARC", "CIRCLE"):
        point = OCS(entity.dxf.extrusion).to_wcs(entity.dxf.center)
    else:
        point = entity.dxf.center if isinstance(entity, Ellipse) else entity.dxf.start
    return float(placing.transform(point).z)


def curves_of(entity: DXFEntity, placing: Matrix44) -> Iterator[Curve]:
    """Yield the curves of an entity. `placing` takes it from its block into the drawing."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        yield Line(*_flat(placing, dxf.start, dxf.end))
    elif kind in ("ARC", "CIRCLE"):
        angles = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
        if dxf.radius and angles[0] != angles[1]:
            yield _arc(ConstructionEllipse.from_arc(dxf.center, abs(dxf.radius), dxf.extrusion, *angles), placing)
    elif isinstance(entity, Ellipse):
        yield _arc(entity.construction_tool(), placing)
    elif isinstance(entity, SplineEntity):
        yield from _spline(entity.construction_tool(), placing)
    elif isinstance(entity, LWPolyline | Polyline):
        yield from _polyline(entity, placing)


def _flat(placing: Matrix44, *points: UVec) -> np.ndarray:
    """Place points in the drawing and drop their z, which must be the same for all."""
    placed = [placing.transform(point).xyz for point in points]
    sizes = [abs(coordinate) for point in placed for coordinate in point]
    if not all(size < MAX_COORDINATE for size in sizes):
        raise InputError("has a coordinate that is not a finite number")
    extents = [max(along) - min(along) for along in zip(*placed, strict=True)]
    if extents[2] > _TILT * max(extents) + _ROUND_OFF * max(sizes):
        raise InputError("is tilted out of the xy plane; flatten the drawing, or choose its `layers`")
    return np.array(placed)[:, :2]


def _arc(ellipse: ConstructionEllipse, placing: Matrix44) -> Arc:
    middle = ellipse.center
    centre, *tips = _flat(placing, middle, middle + ellipse.major_axis, middle + ellipse.minor_axis)
    sweep = (ellipse.end_param - ellipse.start_param) % (2 * np.pi)
    return Arc(centre, np.array(tips) - centre, ellipse.start_param, sweep if sweep > _ROUND_OFF else 2 * np.pi)


def _polyline(entity: LWPolyline | Polyline, placing: Matrix44) -> Iterator[Curve]:
    if isinstance(entity, LWPolyline):
        vertices = [(Vec3(x, y, entity.dxf.elevation), bulge) for x, y, bulge in entity.get_points("xyb")]
    else:
        drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _FRAME_VERTEX]
        vertices = [(Vec3(vertex.location), vertex.bulge) for vertex in drawn]
    if isinstance(entity, LWPolyline) or entity.is_2d_polyline:
        placing = entity.ocs().matrix @ placing if entity.ocs().transform else placing
    for (start, bulge), (end, _) in pairwise(vertices + vertices[:1] * entity.is_closed):
        if abs(bulge) < _LEAST_BULGE or start.isclose(end, rel_tol=1e-14):
            yield Line(*_flat(placing, start, end))
        else:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            circle = ConstructionEllipse(Vec3(centre.x, centre.y, start.z), (radius, 0, 0), (0, 0, 1), 1, first, last)
            yield _arc(circle, placing)


def _spline(tool: BSpline, placing: Matrix44) -> Iterator[Curve]:
    """Yield the parts of a spline, cut wherever it may have a corner. Straight parts become lines."""
    controls, knots = _flat(placing, *tool.control_points), np.array(tool.knots())
    weights, degree = np.array(tool.weights() or [1.0] * len(controls)), tool.degree
    if not (weights > 0).all() or (np.diff(knots) < 0).any():
        raise InputError("has a weight that is not positive, or knots out of order; draw it again")
    values, counts = np.unique(knots, return_counts=True)
    low, high = knots[degree], knots[-degree - 1]
    stops = [low, *values[(counts >= degree) & (values > low) & (values < high)], high]
    for start, end in pairwise(stops):
        first, last = np.searchsorted(knots, start, "right") - degree - 1, np.searchsorted(knots, end, "left")
        own = _with_handles(controls[first:last])
        spline = Spline(own, weights[first:last], knots[first : last + degree + 1], start, end)
        chord = spline.at(1.0) - spline.at(0.0)
        straight = np.abs(cross(own - own[0], chord)).max() <= _ROUND_OFF * (chord @ chord)
        yield Line(spline.at(0.0), spline.at(1.0)) if straight and chord.any() else spline


def _with_handles(controls: np.ndarray) -> np.ndarray:
    """Move a control point slightly off the end that it lies on, where the spline would have no direction."""
    controls = controls.copy()
    for row in (controls, controls[::-1]):
        if len(row) > 2 and norm(row[1] - row[0]) < _SHORTEST_HANDLE * norm(row[2] - row[0]):
            row[1] = row[0] + _SHORTEST_HANDLE * (row[2] - row[0])
    return controls
