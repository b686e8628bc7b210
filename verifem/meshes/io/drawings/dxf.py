"""A DXF file is read for its unit, and for the curves that are drawn in full lines on its visible layers."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import ezdxf
import numpy as np
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing as Document
from ezdxf.entities import Dimension, DXFEntity, Insert
from ezdxf.math import Matrix44

from verifem.errors import InputError, unknown
from verifem.files.steps import announce
from verifem.meshes.geometry.body import Edge
from verifem.meshes.io.drawings.clipping import Clip, clips_of, is_shown
from verifem.meshes.io.drawings.entities import curves_of, has_curves, has_width, height_of
from verifem.meshes.io.formats.meshfile import decoded, file_bytes, reading

MAX_ENTITIES = 100_000
MAX_CURVES = 20_000
_SURVEY = 1200 / 3937 / 0.3048
"""The US survey foot is so many feet, and its inch and yard are as much longer."""
UNITS = {
    **{1: "in", 2: "ft", 3: "mile", 4: "mm", 5: "cm", 6: "m", 7: "km", 8: "microinch", 9: "thou", 10: "yd"},
    **{11: "angstrom", 12: "nm", 13: "um", 14: "dm", 15: "dam", 16: "hm", 17: "Gm", 18: "astronomical_unit"},
    **{19: "light_year", 20: "parsec", 21: "survey_foot", 22: "in", 23: "yd", 24: "survey_mile"},
}
"""The keys are the values of the header's $INSUNITS."""
_SURVEY_UNITS = (22, 23)
"""These have no name that a case can use, so they are read as a multiple of the ordinary inch and yard."""
_QUIET = logging.NullHandler()
_ANNOTATION = re.compile(r".*(TEXT|DIMENSION|LEADER|TABLE)|ATTDEF|ATTRIB|POINT|TOLERANCE|HATCH|VIEWPORT|XLINE|RAY")
_BROKEN_LINE = re.compile(r"CENT|DASH|HIDDEN|PHANTOM|DOT|DIVIDE|BORDER|ACAD_ISO(?!01)", re.IGNORECASE)
"""A line type that the file names but does not define is broken if it has one of these standard names."""
_DASH_LENGTH = 49
"""This group code gives each length in a line type's pattern, which is negative for a gap."""
_LEVELS_APART = 1e-4
"""Curves lie at different heights if their z differ by more than this share of the drawing's extent."""
_MAY_BE_DELETED = ("SPLINE", "POLYLINE", "LWPOLYLINE", "INSERT", "ELLIPSE")
"""These may belong to an outline, and ezdxf deletes a damaged one as it reads the file."""


@dataclass(frozen=True)
class Drawing:
    edges: tuple[Edge, ...]
    """They are in the drawing's unit, and each is named by its layer."""
    unit: str | None
    skipped: str
    """This lists what might have been part of the shape but was left out, as in "2 REGION, 4 in broken lines"."""
    multiple: float = 1.0
    """The drawing's own unit is so many of `unit`."""
    notes: tuple[str, ...] = ()
    """These say what was read otherwise than it may look on the screen."""


def read_drawing(path: Path, layers: Sequence[str] = ()) -> Drawing:
    """Read a drawing's curves. Given `layers`, read all that is on those layers and nothing else."""
    if path.suffix.lower() != ".dxf":
        raise InputError("a drawing's name ends in .dxf; save it as DXF, or give a mesh file under `mesh`")
    announce(f"reading {path.name}")
    logging.getLogger("ezdxf").addHandler(_QUIET)
    with reading("a DXF drawing"):
        document, notes = _document(path)
        collector = _Collector(document, {layer.lower() for layer in layers})
        collector.visit(document.modelspace(), _Context(Matrix44()))
    for layer in layers:
        if layer.lower() not in map(str.lower, collector.layers):
            raise InputError(unknown("layer", layer, collector.layers))
    skipped = ", ".join(f"{count} {what}" for what, count in collector.skipped.items())
    if not collector.edges:
        others = f" (left out: {skipped})" if skipped else ""
        raise InputError(f"its model space holds no lines, arcs or other curves{others}; explode the shape into curves")
    stated = document.header.get("$INSUNITS") if _states_unit(path) else None
    if stated and stated not in UNITS:
        notes.append(f"The drawing's $INSUNITS is {stated}, which is the code of no unit.")
    multiple = _SURVEY if stated in _SURVEY_UNITS else 1.0
    return Drawing(tuple(collector.edges), UNITS.get(stated or 0), skipped, multiple, (*notes, *collector.notes()))


def _states_unit(path: Path) -> bool:
    """Tell whether the file itself gives a unit, since ezdxf gives metres to a file that has no header."""
    return b"$INSUNITS" in file_bytes(path).replace(b"\0", b"")


def _document(path: Path) -> tuple[Document, list[str]]:
    """Open the file with ezdxf, mending harmless faults of its text but refusing any loss of curves.

    The notes say what the mending changed.
    """
    data = file_bytes(path)
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path), []
    text = decoded(data).strip()
    if not re.search(r"\n\s*0\s*\n\s*EOF", text):
        raise InputError("it does not end as a DXF file does; is it cut short, or a DWG file? Save it again as DXF")
    needs_recoding = data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\n" not in data
    data = b"\n".join(line.rstrip() for line in (text.encode() if needs_recoding else data).split(b"\n"))
    document, auditor = recover.read(io.BytesIO(data + b"\n"))
    if auditor.fixes:  # the audit deletes what it cannot mend
        tags = recover.safe_tag_loader(io.BytesIO(data + b"\n"))
        written = Counter(tag.value for tag in tags if tag.code == 0 and tag.value in _MAY_BE_DELETED)
        kept = Counter(entity.dxftype() for block in document.blocks for entity in block)
        if lost := written - kept:
            which = ", ".join(f"{count} {kind}" for kind, count in lost.items())
            raise InputError(f"part of it is damaged ({which} cannot be read); mend it in the CAD program")
    undefined = sum(fix.code == AuditError.UNDEFINED_LINETYPE for fix in auditor.fixes)
    note = f"{undefined} entities of the drawing have a line type that it does not define, and took their layer's."
    return document, [note] if undefined else []


class _Context(NamedTuple):
    """This is what the references of the blocks round an entity pass on to it."""

    placing: Matrix44
    layer: str = "0"
    """Inside a block, layer 0 stands for this layer."""
    style: str = "CONTINUOUS"
    """The line type BYBLOCK stands for this one."""
    blocks: tuple[str, ...] = ()
    clips: tuple[Clip, ...] = ()


class _Collector:
    """A collector visits the entities of a drawing and of its blocks, and gathers their curves."""

    def __init__(self, document: Document, chosen: set[str]) -> None:
        self.chosen = chosen
        self.table = {layer.dxf.name.lower(): layer for layer in document.layers}
        self.edges: list[Edge] = []
        self.layers: set[str] = set()
        self.skipped: Counter[str] = Counter()
        self.visited = 0
        self.broken = {
            style.dxf.name.lower(): any(tag.code == _DASH_LENGTH and tag.value < 0 for tag in style.pattern_tags.tags)
            for style in document.linetypes
        }
        """This tells for each line type whether its pattern has gaps."""
        self.heights: list[float] = []
        self.wide = 0
        self.dimension_factors: set[float] = set()

    def notes(self) -> list[str]:
        notes = [f"{self.wide} polylines of the drawing have a width; their centre lines were read."] * bool(self.wide)
        read = {name.lower() for edge in self.edges for name in edge.names}
        for layer in (layer for name, layer in self.table.items() if name in read - self.chosen and not layer.dxf.plot):
            notes.append(f"The layer '{layer.dxf.name}' does not plot, but its lines were read; choose with `layers`.")
        for factor in sorted(self.dimension_factors - {1.0}):
            notes.append(f"The drawing's dimensions show {factor:g} times what is drawn. It was read as drawn.")
        extent = np.ptp(np.concatenate([edge.curve.at([0.0, 0.5]) for edge in self.edges]), axis=0).max()
        if np.ptp(self.heights) > _LEVELS_APART * extent:
            span = f"from z = {min(self.heights):g} to {max(self.heights):g}"
            notes.append(f"The drawing's curves lie at different heights, {span}; all were taken in one plane.")
        return notes

    def visit(self, entities: Iterable[DXFEntity], context: _Context) -> None:
        """Gather the curves of these entities, and of the blocks that they refer to."""
        for entity in entities:
            self._count()
            if isinstance(entity, Dimension):
                with suppress(Exception):  # A damaged dimension is no part of the shape.
                    self.dimension_factors.add(abs(float(entity.override().get("dimlfac", 1.0))))
            if _ANNOTATION.fullmatch(entity.dxftype()):
                continue
            if not hasattr(entity.dxf, "is_supported") or not entity.dxf.is_supported("linetype"):
                self.skipped[entity.dxftype()] += 1
                continue
            own = context.layer if entity.dxf.layer == "0" else entity.dxf.layer
            entry = self.table.get(own.lower())
            styles = {"BYBLOCK": context.style, "BYLAYER": entry.dxf.linetype if entry else "CONTINUOUS"}
            line = styles.get(entity.dxf.linetype.upper(), entity.dxf.linetype)
            hidden = entry is not None and (entry.is_frozen() or (entry.is_off() and entity.dxftype() != "INSERT"))
            if entity.dxf.invisible or (not self.chosen and (hidden or own.lower() == "defpoints")):
                self.skipped["on hidden layers"] += 1
            elif isinstance(entity, Insert):
                self._block(entity, context._replace(layer=own, style=line))
            else:
                self._entity(entity, context._replace(layer=own, style=line))

    def _count(self) -> None:
        self.visited += 1
        if self.visited > MAX_ENTITIES or len(self.edges) > MAX_CURVES:
            raise InputError(f"it has over {MAX_CURVES:,} curves or {MAX_ENTITIES:,} entities; export the part alone")

    def _block(self, reference: Insert, context: _Context) -> None:
        name, block = reference.dxf.name, reference.block()
        if block is None or name in context.blocks or (block.block is not None and block.block.is_xref):
            raise InputError(f"the block '{name}' is missing, external or inside itself; bind or explode it")
        clips = (*context.clips, *clips_of(reference, reference.matrix44() @ context.placing))
        context = context._replace(blocks=(*context.blocks, name), clips=clips)
        for copy in reference.multi_insert() if reference.mcount > 1 else [reference]:
            self._count()
            self.visit(block, context._replace(placing=copy.matrix44() @ context.placing))

    def _entity(self, entity: DXFEntity, context: _Context) -> None:
        layer = context.layer
        self.layers.add(layer)
        if self.chosen and layer.lower() not in self.chosen:
            return
        if not has_curves(entity):
            self.skipped[entity.dxftype()] += 1
        elif self._is_broken(context.style) and not (self.chosen and self._has_broken_lines(layer)):
            self.skipped["in broken lines"] += 1
        else:
            try:
                self._add_curves(entity, context)
            except InputError as error:
                raise InputError(f"a {entity.dxftype()} on layer '{layer}' {error.cause}") from None
            self._count()

    def _add_curves(self, entity: DXFEntity, context: _Context) -> None:
        curves = list(curves_of(entity, context.placing))
        shown = [curve for curve in curves if is_shown(curve, context.clips)]
        if len(shown) < len(curves):
            self.skipped["clipped away"] += 1
        if shown:
            self.edges += [Edge(curve, (context.layer,)) for curve in shown]
            self.heights.append(height_of(entity, context.placing))
            self.wide += has_width(entity)

    def _is_broken(self, style: str) -> bool:
        """Tell whether a line type is dashed or dotted."""
        return self.broken.get(style.lower(), bool(_BROKEN_LINE.search(style)))

    def _has_broken_lines(self, layer: str) -> bool:
        entry = self.table.get(layer.lower())
        return entry is not None and self._is_broken(entry.dxf.linetype)
