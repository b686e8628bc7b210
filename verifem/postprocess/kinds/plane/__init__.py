"""These modules draw a plane body."""

from collections.abc import Iterable

from verifem.photoelasticity.virtual.laboratory import Specimen
from verifem.postprocess.drawing import Chart, Label, Overlay, Surface
from verifem.postprocess.kinds.plane.fields import plane_charts, plane_surface
from verifem.postprocess.kinds.plane.photoelastic.pictures import photoelastic_charts
from verifem.postprocess.kinds.plane.photoelastic.view import trajectory_overlays, with_fringes
from verifem.solver.plane.solution import PlaneSolution


def surface(solution: PlaneSolution, label: Label) -> Surface | None:
    """Return the solution as fields on triangles."""
    if solution.problem.at_rest:  # It has only its modes to show.
        return plane_surface(solution, label)
    polariscope = solution.setup.polariscope if isinstance(solution, Specimen) else None
    return with_fringes(plane_surface(solution, label), solution, polariscope)


def window_overlays(solution: PlaneSolution) -> list[Overlay]:
    """Return the stress trajectories."""
    return [] if solution.problem.at_rest else trajectory_overlays(solution)


def charts(solution: PlaneSolution, label: Label) -> Iterable[Chart]:
    """Return the figures of the report."""
    yield from plane_charts(solution, label)
    if isinstance(solution, Specimen):
        yield from photoelastic_charts(solution, label)
