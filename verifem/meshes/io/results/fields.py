"""These are the fields of another program's result file. Nothing here comes from our own solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from verifem.errors import InputError, unknown
from verifem.meshes.geometry.body import Body, describe
from verifem.meshes.geometry.curves import norm
from verifem.meshes.geometry.zones import Zone
from verifem.meshes.io.results.arrays import FoundField, displacement_in, mises_in, require_sound, stress_in
from verifem.meshes.io.results.files import ResultFile
from verifem.meshes.io.results.grid import Grid
from verifem.meshes.io.results.layers import HALF_SECTOR

DISPLACEMENTS = {"ux": "x", "uy": "y", "w": "z"}
STRESSES = ("sxx", "syy", "sxy", "s1", "s2", "mises")
MOMENTS = ("mxx", "myy", "mxy", "m1", "m2")
WHOLE = {"displacement": {"ux": 1.0, "uy": 1.0}, "stress": {"sxx": 1.0, "syy": 1.0, "sxy": 2.0}}
"""Each whole field has these components, with the weight of each one's square in the field's size."""
_ON_EDGE = 0.02
"""A side lies on an edge if both its ends are within this share of its length from it."""
_IN_BODY = 0.25
"""It counts as in the body within this share, so that coordinates which are a little deformed lose no node."""
_OUTLINE_POINTS = 40
"""A mesh covers the body if it reaches so many points round its outline."""


@dataclass(frozen=True, eq=False)
class Samples:
    """These are a field's values at points that cover the body, in the user's coordinates."""

    points: np.ndarray
    weights: np.ndarray
    parts: dict[str, float]
    """These probes make up the field, each with the weight of its square."""
    values: np.ndarray
    """There is a row to each point and a column to each part."""


@dataclass
class ResultProbes:
    """This reads probes from a result file, for a model of this `kind`.

    `length`, `displacement` and `stress` turn the file's units into the case's. Names that are left empty are detected.
    """

    file: ResultFile
    length: float = 1.0
    displacement: float = 1.0
    stress: float = 1.0
    displacement_names: Sequence[str] = ()
    stress_names: Sequence[str] = ()
    components: Sequence[str] = ()
    kind: str = "plane-stress"

    def __post_init__(self) -> None:
        self.grid = Grid(self.file.points * self.length, self.file.blocks)
        self.read: dict[str, None] = {}
        """The keys say in words what has been taken from the file."""
        layer = self.file.layer
        if layer and layer.is_sector != (self.kind == "axisymmetric"):
            theirs = "axisymmetric" if layer.is_sector else "plane or shell"
            raise InputError(f"its elements are {theirs} ones, and the model's kind is {self.kind}")

    @property
    def displacements(self) -> tuple[str, ...]:
        """Return the names of the displacements that this kind of model has."""
        return ("w",) if self.kind == "plate" else ("ux", "uy")

    @property
    def stresses(self) -> tuple[str, ...]:
        """Return the names of its stresses or, for a plate, of its moments."""
        return {"plate": MOMENTS, "axisymmetric": (*STRESSES, "stt", "s3")}.get(self.kind, STRESSES)

    def at(self, name: str, x: float, y: float) -> float:
        found = self._source(name)
        row = self.grid.at(np.array([x, y]), found.at_points, _table(found))
        if row is None:
            raise InputError(f"({x:g}, {y:g}) is outside its mesh, which {self._extent()}; check its `units`")
        return float(self._field(name, found, row[None])[0])

    def in_cells(self, name: str) -> list[np.ndarray]:
        """Return a field at each node of each cell, block by block. Cell data have one column, for the centre."""
        found = self._source(name)
        table, blocks = _table(found), self.grid.blocks
        centres = np.split(np.arange(sum(map(len, blocks)))[:, None], np.cumsum(list(map(len, blocks)))[:-1])
        rows = blocks if found.at_points else centres
        return [self._field(name, found, table[own.ravel()]).reshape(own.shape) for own in rows]

    def extremes(self, name: str, body: Body, within: str | Zone) -> tuple[float, float]:
        """Return the least and the greatest value at the nodes or cells of an edge, of a zone or of the whole body."""
        offered = (*self.stresses, "w") if self.kind == "plate" else self.stresses
        if name not in offered:
            raise InputError(unknown("field", name, offered))
        found, points = self._source(name), self.grid.points - body.origin
        edge = within if isinstance(within, str) else ""
        chosen = [body.edges[index].curve.polyline for index in body.named(edge)] if edge else None
        target = body.polygon if chosen is None else shapely.multilinestrings(list(map(shapely.LineString, chosen)))
        shapely.prepare([target, body.polygon])
        rows, reaches_beyond = [], False
        for cells, nodes in self.grid.sides():
            ends = points[nodes[:, :2]]
            places, lengths = shapely.points(ends), norm(ends[:, 0] - ends[:, 1])[:, None]
            in_body = shapely.dwithin(body.polygon, places, _IN_BODY * lengths).all(axis=1)
            on = shapely.dwithin(target, places, _ON_EDGE * lengths).all(axis=1) if edge else in_body
            reaches_beyond |= not in_body.all()
            rows.append(nodes[on].ravel() if found.at_points else cells[on])
        if not len(taken := np.unique(np.concatenate(rows))):
            where = f"the edge '{edge}'" if edge else "the body"
            raise InputError(f"no side of its mesh, which {self._extent()}, lies on {where}; check its `units`")
        if reaches_beyond:
            self._require_cover(body, found)
        if isinstance(within, Zone):
            taken = np.intersect1d(taken, self._in_zone(within, points, found.at_points))
            if not len(taken):
                raise InputError("the zone holds none of its nodes or cells; make the zone larger")
        values = self._field(name, found, _table(found)[taken])
        return float(values.min()), float(values.max())

    def _require_cover(self, body: Body, found: FoundField) -> None:
        """Refuse a mesh that reaches beyond the body and yet leaves a part of it bare, as a shifted one does."""
        shares = np.arange(_OUTLINE_POINTS) / _OUTLINE_POINTS
        outline = shapely.line_interpolate_point(body.polygon.exterior, shares, normalized=True)
        table = _table(found)
        for point in shapely.get_coordinates(outline):
            if self.grid.at(point + body.origin, found.at_points, table) is None:
                cause = f"its mesh {self._extent()}, beyond the body and yet not over {body.describe(point)}"
                raise InputError(f"{cause}; check its origin and its `units`, and that it is not deformed")

    def _in_zone(self, zone: Zone, points: np.ndarray, at_points: bool) -> np.ndarray:
        """Return the nodes, or the cells, that lie in a zone. A node on its border counts if a cell of it is inside."""
        centres = [points[block].mean(axis=1) for block in self.grid.blocks]
        if not at_points:
            return np.flatnonzero(zone.holds(np.concatenate(centres)))
        found = []
        for block, middles in zip(self.grid.blocks, centres, strict=True):
            just_inside = points[block] + _ON_EDGE * (middles[:, None] - points[block])
            found.append(block.ravel()[zone.holds(just_inside.reshape(-1, 2))])
        return np.concatenate(found)

    def samples(self, name: str) -> Samples:
        if name not in (*WHOLE, "ux", "uy", *STRESSES):
            raise InputError(unknown("field", name, (*WHOLE, "ux", "uy", *STRESSES)))
        parts = WHOLE.get(name, {name: 1.0})
        found = self._source(next(iter(parts)))
        points, weights, matrix = self.grid.places(found.at_points)
        rows = matrix @ _table(found)
        return Samples(points, weights, parts, np.column_stack([self._field(part, found, rows) for part in parts]))

    def _extent(self) -> str:
        used = self.grid.points[np.concatenate([block.ravel() for block in self.grid.blocks])]
        return f"runs from {describe(used.min(axis=0), np.zeros(2))} to {describe(used.max(axis=0), np.zeros(2))}"

    def _source(self, name: str) -> FoundField:
        """Find the arrays that a probe is computed from, and note that they were read."""
        if name in DISPLACEMENTS:
            require_sound(self.file.damaged, "displacement", self.displacement_names)
            found = displacement_in(self.file.arrays, self.displacement_names, self.file.axes)
            if DISPLACEMENTS[name] not in found.columns:
                raise InputError(f"its displacement, {found.how}, has no z component")
        elif name == "mises" and (own := self._own_mises()):
            found = own
        else:
            require_sound(self.file.damaged, "stress", self.stress_names)
            found = self._moments() if name in MOMENTS else self._stress(name)
        self.read[found.how] = None
        return _along_the_radius(found) if self.file.layer and self.file.layer.is_sector else found

    def _own_mises(self) -> FoundField | None:
        """Prefer the file's own equivalent stress, which its user sees. That of a solid's faces is not the middle's."""
        return None if self.stress_names or self.file.layer else mises_in(self.file.arrays)

    def _stress(self, name: str) -> FoundField:
        found = stress_in(self.file.arrays, self.stress_names, self.components, self.file.axes)
        if self.kind == "plane-strain" and name == "mises" and not np.any(found.columns.get("zz", 0.0)):
            raise InputError("in plane strain, mises needs the stress along z, which it lacks; compare s1 and s2")
        if self.kind == "axisymmetric" and name[1:] not in found.columns and "zz" not in found.columns:
            raise InputError(f"{name} needs the hoop stress, as the component zz, which it lacks")
        return found

    def _moments(self) -> FoundField:
        """Return the moments that the stresses on a shell's two faces stand for."""
        if not self.file.layer:
            remedy = "in CalculiX, write *NODE FILE, OUTPUT=3D"
            raise InputError(
                f"moments need the stresses on both faces of the shell, and it has only one layer; {remedy}"
            )
        found = stress_in(self.file.bending, self.stress_names, self.components, self.file.axes)
        modulus = (self.length * self.file.layer.thickness) ** 2 / 6
        columns = {part: modulus * found.columns[part] for part in ("xx", "yy", "xy")}
        return FoundField(columns, True, f"{found.how}, on both faces")

    def _field(self, name: str, found: FoundField, rows: np.ndarray) -> np.ndarray:
        """Compute a probe, in the case's units, from rows of the field's components."""
        if not np.isfinite(rows).all():
            cause = f"{found.how} is not a finite number everywhere that it is needed"
            raise InputError(f"{cause}; export it again, for the whole model and not for a set")
        given = dict(zip(found.columns, rows.T, strict=True))
        if name in DISPLACEMENTS:
            return self.displacement * given[DISPLACEMENTS[name]]
        if (part := {"stt": "zz", "mises": "mises"}.get(name, name[1:])) in given:
            return self.stress * given[part]
        xx, yy, xy, zz = given["xx"], given["yy"], given["xy"], given.get("zz", 0.0)
        if name == "mises":
            return self.stress * np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2)
        centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        principal = [centre + radius, centre - radius, *([zz] if self.kind == "axisymmetric" else [])]
        return self.stress * np.sort(principal, axis=0)[-int(name[1])]


def _along_the_radius(found: FoundField) -> FoundField:
    """Turn the mean of a sector's two faces, which the file gives along x and z, to the radius and the hoop."""
    columns, cosine = dict(found.columns), np.cos(HALF_SECTOR)
    for part in {"x", "xy"} & set(columns):
        columns[part] = columns[part] / cosine
    if "zz" in columns:
        centre, half = (columns["xx"] + columns["zz"]) / 2, (columns["xx"] - columns["zz"]) / 2
        half = half / np.cos(2 * HALF_SECTOR)
        columns |= {"xx": centre + half, "zz": centre - half}
    return found._replace(columns=columns)


def _table(found: FoundField) -> np.ndarray:
    return np.column_stack(list(found.columns.values()))
