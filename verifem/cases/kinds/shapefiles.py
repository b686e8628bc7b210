"""These keys take a body's shape from a mesh file or a drawing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import StrictBool, ValidationInfo, model_validator

from verifem.cases.schema import Count, File, Point, Table, reader, validate
from verifem.errors import InputError, located
from verifem.expressions.scope import Scope
from verifem.expressions.units import Units, find_unit
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.outlines import Loop
from verifem.meshes.geometry.shapes import Shape
from verifem.meshes.io.formats.includes import with_includes
from verifem.meshes.io.formats.meshfile import MeshFile
from verifem.protocol import LENGTH

if TYPE_CHECKING:
    from verifem.meshes.io.drawings.nesting import NestedDrawing

Regions = Callable[[np.ndarray], Sequence[str | Loop]]
"""This gives each region, as a group's name or a loop about this origin."""
Read = TypeVar("Read")


def _length_unit(scope: Scope, raw: Any) -> str:
    if not isinstance(raw, str) or find_unit(raw).dimension != LENGTH:
        raise InputError(f'expected a unit of length such as "mm", not {raw!r}')
    return raw


def read_once(read: Callable[..., Read], path: Path, *options: Any) -> Read:
    """Keep what was read for the other points of a sweep, unless the file or one that it includes changes."""
    stamps = tuple((status.st_mtime_ns, status.st_size) for status in map(Path.stat, with_includes(path)))
    return _remembered(read, path.absolute(), stamps, options)


@lru_cache(maxsize=4)
def _remembered(read: Callable[..., Any], path: Path, stamp: Any, options: tuple[Any, ...]) -> Any:
    return read(path, *options)


class NamedFileError(InputError):
    """A mistake in a file that a case names. Its `detail` is the cause without the file's name."""

    detail = ""


@contextmanager
def about(key: str, path: Path) -> Iterator[None]:
    """Give an error in a file that the case names this key, and put the file's name before its cause."""
    try:
        yield
    except InputError as error:
        detail = ": ".join(filter(None, (error.key, error.cause)))
        named = NamedFileError(f"{path.name}: {detail}", key)
        named.detail = detail
        raise named from error


class ShapeFile(Table):
    """A file that holds a shape. The key is a table, or the file's name alone."""

    file: File
    unit: Annotated[str | None, reader(_length_unit)] = None
    """The lengths in the file are in this unit."""
    _units: Units

    @model_validator(mode="after")
    def _keep_units(self, info: ValidationInfo) -> "ShapeFile":
        self._units = info.context.units  # type: ignore[union-attr]
        return self

    @classmethod
    def read(cls, scope: Scope, raw: Any) -> Self:
        """Read the key in either form. An error names `file` only if the user wrote that word."""
        try:
            return validate(cls, raw if isinstance(raw, dict) else {"file": raw}, scope)
        except InputError as error:
            error.key = error.key if isinstance(raw, dict) else ""
            raise

    def scale(self, stated: str | None = None) -> float:
        """Return the factor from the file's lengths to the case's. `unit` overrides what the file states."""
        unit = self.unit or stated
        return self._units.size(find_unit(unit)) if unit else 1.0


class MeshKey(ShapeFile):
    """The `mesh` key, which names another program's mesh."""

    smooth: StrictBool = False
    """Facets become the curves that they stand for."""
    plane: Literal["xy", "xz", "yz"] = "xy"
    edges: dict[str, tuple[Point, Point]] | None = None
    """Each names the boundary from one node to another, with the material on its left."""
    omit: tuple[tuple[Count, Count], ...] = ()
    """The cells from the first to the last of each pair are left out. They count from 1, type by type."""
    _of_deck: MeshFile | None = None

    def take(self, mesh: MeshFile) -> None:
        """Use the mesh of a deck that has been read whole, with its notes and without the cells to omit."""
        self._of_deck = mesh

    def body(self, regions: Regions, kind: str = "") -> Body:
        """Return the body, with a note if its elements are in another plane state than this `kind` of model."""
        from verifem.meshes.io.formats.reading import read_mesh
        from verifem.meshes.io.imported import ImportedBody

        with about("mesh", self.file):
            file = self._of_deck or read_once(read_mesh, self.file)
            if self.omit and not self._of_deck:
                numbers = np.arange(sum(map(len, file.blocks))) + 1
                file = file.without(np.any([(first <= numbers) & (numbers <= last) for first, last in self.omit], 0))
            body = ImportedBody(file.seen_in(self.plane), self.scale(), self.smooth, self.edges)
        if kind in ("plane-stress", "plane-strain", "axisymmetric"):
            body.notes += tuple(
                f"The mesh's file has {state} elements, but the whole body is solved as {kind}, as the case says."
                for state in file.states - {kind}
            )
        body.set_regions(regions(body.origin))
        return body


class DrawingKey(ShapeFile):
    """The `drawing` key, which names a DXF file and may choose its layers and one of its shapes."""

    layers: tuple[str, ...] = ()
    inside: Point | None = None
    simplify: bool = True

    def sheet(self, groups: Sequence[str] = ()) -> "NestedDrawing":
        """Return the drawing in the case's units, with the layers in `groups` kept apart as regions."""
        from verifem.meshes.io.drawings.dxf import read_drawing
        from verifem.meshes.io.drawings.nesting import NestedDrawing

        with about("drawing", self.file):
            drawing = read_once(read_drawing, self.file, self.layers and (*self.layers, *groups))
            scale = self.scale(drawing.unit) * (1.0 if self.unit else drawing.multiple)
            return NestedDrawing(drawing, scale, groups, 1 / self._units.size(find_unit("mm")))

    def body(self, regions: Regions, kind: str = "") -> Body:
        """Return the body. A drawing says nothing of the `kind` of model."""
        sheet = self.sheet([region for region in regions(np.zeros(2)) if isinstance(region, str)])
        areas: list[Loop | list[Loop]] = []
        for number, region in enumerate(regions(sheet.origin), 1):
            with located(f"regions[{number}].group"):
                areas.append(sheet.region(region) if isinstance(region, str) else region)
        with about("drawing", self.file):
            (outline, *holes), notes = sheet.shape(self.inside)
            body = Shape(sheet.origin, outline, holes)
        body.set_regions(areas)
        stated = sheet.drawing.unit
        if sheet.drawing.multiple != 1:
            stated = f"the US survey {stated}"
        if not self.unit and stated != self._units.length:
            converted = f"The drawing's unit is {stated}; its lengths were converted to {self._units.length}."
            assumed = f"The drawing states no unit; its lengths were taken as {self._units.length}."
            notes.append(converted if stated else assumed)
        body.notes = tuple(notes)
        return body
