"""A starting case for a user's mesh or drawing."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from verifem.cases.kinds.shapefiles import DrawingKey, MeshKey, NamedFileError, read_once
from verifem.errors import InputError
from verifem.expressions.scope import Scope
from verifem.expressions.units import Units
from verifem.meshes.geometry.body import NUMBERED_EDGE, Body
from verifem.meshes.io.formats.reading import read_mesh
from verifem.postprocess.charts.edges import Side, edge_chart, sides_of
from verifem.postprocess.drawing import Chart

KINDS = ("plane-stress", "plane-strain", "plate", "profile")
MAX_LISTED = 60
"""The comments of a starting case list at most this many edges, groups or shapes, so that it stays readable."""
_SHORT_SIDE = 0.02
"""A side below this share of the longest is a detail, such as a chamfer, and is neither held nor loaded."""

_CASE = """title = {title}
units = {{ length = {unit}, force = "N" }}

{remarks}

# The thickness, the material, the supports and the loads are examples: put in your own.
[parameters]
t = {thickness:.2g}
{parameter}

[model]
kind = "{kind}"
{shape}
thickness = "t"
material = {{ E = "210 GPa", nu = 0.3 }}
{rest}"""
_PLANE = """supports = [{{ on = "{held}", fix = ["x", "y"] }}]
loads = [{load}]

[[check]]
name = "The support carries the load"
measure = "reaction_x('{held}')"
formula = "-F"

[[check]]
name = "Movement at the far end"
measure = "ux({x:.12g}, {y:.12g})"
# formula = "your formula, of the parameters"
tolerance = "5%"
"""
_PLATE = """supports = [{{ on = "{held}", kind = "clamped" }}]
loads = [{{ pressure = "q" }}]

[[check]]
name = "Deflection at the far end"
measure = "w({x:.12g}, {y:.12g})"
# formula = "your formula, of the parameters"
tolerance = "5%"
"""
_PROFILE = """title = {title}
units = {{ length = {unit}, force = "N" }}

{remarks}

[model]
kind = "profile"
{shape}

[[check]]
name = "Area"
measure = "area()"

[[check]]
name = "Second moment of area about x"
measure = "Ixx()"

[[check]]
name = "Torsion constant"
measure = "J()"
# formula = "your formula"
tolerance = "5%"
"""


@dataclass(frozen=True)
class StartingCase:
    """The text of a case file, the picture that labels its edges, and what the user should be told."""

    text: str
    picture: Chart
    notes: Sequence[str]


class _Shape(NamedTuple):
    body: Body
    unit: str
    key: str
    """The line of `[model]` that names the file."""
    notes: list[str]
    states: frozenset[str] = frozenset()
    """The file's elements are in these plane states."""


def starting_case(source: Path, case: Path, picture: str, kind: str | None = None) -> StartingCase:
    """Make a case for this file. It is to be written to `case`, beside a picture named `picture`.

    Without a `kind`, the case is in plane strain if the file's elements are, and otherwise in plane stress.
    """
    if kind is not None and kind not in KINDS:
        raise InputError(f"a mesh or a drawing gives the shape of {', '.join(KINDS)}, not of '{kind}'", "--kind")
    if not source.is_file():
        raise InputError(f"there is no file '{source}'", "--from")
    try:
        name = Path(os.path.relpath(source.resolve(), case.parent.resolve())).as_posix()
    except ValueError:  # on another drive
        name = source.resolve().as_posix()
    read_shape = _shape_from_drawing if source.suffix.lower() == ".dxf" else _shape_from_mesh
    try:
        body, unit, shape, notes, states = read_shape(source, name)
    except InputError as error:
        cause = error.detail if isinstance(error, NamedFileError) else error.cause
        raise InputError(cause, file=str(source)) from error
    kind = kind or ("plane-strain" if states == {"plane-strain"} else "plane-stress")
    if kind.startswith("plane-"):
        notes += [f"The file has {state} elements, but the case is {kind}: check `kind`." for state in states - {kind}]
    sides = sides_of(body)
    remarks = [*notes, f"The edges, which {picture} shows, with their middles:"]
    remarks += [f"  {', '.join(side.names)}: {body.describe(side.middle - body.origin)}" for side in sides[:MAX_LISTED]]
    text = (_PROFILE if kind == "profile" else _CASE).format(
        title=_quoted(source.stem),
        unit=_quoted(unit),
        remarks="\n".join("# " + re.sub(r"[\x00-\x1f\x7f]", " ", remark) for remark in remarks),
        thickness=body.size / 100,
        parameter='q = "1 kPa"' if kind == "plate" else 'F = "1 kN"',
        kind=kind,
        shape=shape,
        rest=_example_actions(body, sides, kind),
    )
    return StartingCase(text, edge_chart(body, [_label(side, sides) for side in sides], source.name, unit), notes)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _shape_from_mesh(source: Path, name: str) -> _Shape:
    body = MeshKey.read(Scope(Units(), {}, Path()), str(source)).body(lambda _: ())
    file, notes = read_once(read_mesh, source), ["A mesh states no unit, so mm was assumed: check `units`."]
    if file.cell_groups:
        notes.append(f"Groups of cells, for `regions`: {', '.join(list(file.cell_groups)[:MAX_LISTED])}.")
    if file.node_groups:
        notes.append(f"Node sets, for `on` or `at`: {', '.join(list(file.node_groups)[:MAX_LISTED])}.")
    return _Shape(body, "mm", f"mesh = {_quoted(name)}", [*notes, *body.notes[1:]], file.states)


def _shape_from_drawing(source: Path, name: str) -> _Shape:
    def key(unit: str, **more: object) -> DrawingKey:
        return DrawingKey.read(Scope(Units(unit), {}, Path()), {"file": str(source), **more})

    unit = key("mm").sheet().drawing.unit or "mm"
    sheet = key(unit).sheet()
    choices = sheet.choices()
    frame = sheet.frame_point()
    if len(choices) == 1 and not sheet.has_strays and frame is None:
        body = key(unit).body(lambda _: ())
        return _Shape(body, unit, f"drawing = {_quoted(name)}", list(body.notes))
    body = key(unit, inside=choices[0]).body(lambda _: ())
    first, *others = (f"[{x:.12g}, {y:.12g}]" for x, y in choices[:MAX_LISTED])
    notes = [f"The largest shape was chosen; for another, set `inside` to {' or '.join(others)}."] if others else []
    if frame:
        remedy = f"if it is the part, set `inside` to [{frame[0]:.12g}, {frame[1]:.12g}]"
        notes.append(f"The outer rectangle looks like a sheet's frame and was left out; {remedy}.")
    return _Shape(body, unit, f"drawing = {{ file = {_quoted(name)}, inside = {first} }}", [*notes, *body.notes])


def _own_label(side: Side) -> str:
    """Return the name that this side alone has."""
    return next((name for name in reversed(side.names) if NUMBERED_EDGE.fullmatch(name)), side.names[0])


def _label(side: Side, sides: Sequence[Side]) -> str:
    """Return a side's names, less any that every side has. A hole of one side goes by the hole's name alone."""
    uses = {name: sum(name in other.names for other in sides) for name in side.names}
    whole = any(re.fullmatch(r"hole\d+", name) and count == 1 for name, count in uses.items())
    shown = [name for name in side.names if uses[name] < len(sides) and not (whole and name == _own_label(side))]
    return ", ".join(shown or side.names)


def _example_actions(body: Body, sides: Sequence[Side], kind: str) -> str:
    """Write supports, loads and checks that hold a long side on the left, and load one on the right."""
    longest = max(side.length for side in sides)
    long = sorted((side for side in sides if side.length > _SHORT_SIDE * longest), key=lambda side: side.middle[0])
    held, far = long[0], long[-1]
    if far is held:  # the body has one side only, as a disc has, so the load is spread over its area
        x, y = body.polygon.point_on_surface().coords[0] + body.origin
        load = f'{{ body = ["F / (t * {body.mesh().area():.8g})", 0] }}'
    else:
        x, y = far.middle
        load = f'{{ on = "{_own_label(far)}", force = ["F", 0] }}'
    return (_PLATE if kind == "plate" else _PLANE).format(held=_own_label(held), load=load, x=x, y=y)
