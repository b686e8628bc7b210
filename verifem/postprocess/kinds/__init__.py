"""What each kind of model draws.

A kind's folder here has the name of its schema's module in `cases/kinds/`. It offers `surface(solution, label)`
and `charts(solution, label)`, and is imported only when something is drawn. It may also offer
`window_overlays(solution)`, for lines that take long to find and that only the window shows.
"""

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from verifem.cases.kinds import Kind
from verifem.postprocess.drawing import Chart, Surface
from verifem.study.point import Solved


def surface_of(solved: Solved, to_explore: bool = True) -> Surface | None:
    """Return the solution as fields on triangles, for pyvista and the VTU file, or None if there is no model."""
    if solved.kind is None:
        return None
    drawings = _drawings(solved.kind)
    surface: Surface | None = drawings.surface(solved.solution, solved.scope.units.label)
    if surface and to_explore and hasattr(drawings, "window_overlays"):
        return replace(surface, overlays=(*surface.overlays, *drawings.window_overlays(solved.solution)))
    return surface


def charts_of(solved: Solved) -> Iterable[Chart]:
    """Return the figures of the report, of which the first is the model with its supports and loads."""
    return _drawings(solved.kind).charts(solved.solution, solved.scope.units.label) if solved.kind else ()


def _drawings(kind: Kind) -> ModuleType:
    return import_module(f"{__name__}.{type(kind).__module__.rpartition('.')[2]}")
