"""The pyvista view of any plane solution gains fringes and trajectories."""

from dataclasses import replace

import numpy as np

from verifem.formatting import short
from verifem.photoelasticity.readings import as_complex
from verifem.photoelasticity.virtual import light
from verifem.photoelasticity.virtual.polariscope import Polariscope
from verifem.photoelasticity.virtual.raster import Raster, typical_shear
from verifem.photoelasticity.virtual.trajectories import trajectories
from verifem.postprocess.drawing import Field, Overlay, Surface
from verifem.postprocess.spacelines import in_space
from verifem.solver.plane import PlaneSolution

COLOURS = {"tension": "firebrick", "compression": "royalblue"}
_MOST_ORDERS, _NODES = 40, 8000


def with_fringes(surface: Surface, solution: PlaneSolution, polariscope: Polariscope | None) -> Surface:
    """Add fringes to a surface. Without a polariscope, one stands for a round stress that gives a clear picture."""
    fields = {field.name: field for field in surface.fields}
    difference = fields["s1"].values - fields["s2"].values
    shear = _typical_shear(surface, difference / 2, solution)
    if polariscope:
        order, what = polariscope.order(difference / 2, _thickness(surface, solution)), "fringe order"
    else:
        each = float(f"{shear / 3:.0e}") or 1.0
        order, what = difference / each, f"fringes of {short(each)} {fields['s1'].unit} in s1 − s2"
    top = float(np.clip(np.ceil(order.max()), 1, _MOST_ORDERS))
    top = min(top, 3 * np.ceil(2 * shear * order.max() / (difference.max() or 1.0)) + 1)
    ramp = (np.arange(2048) + 0.5) / 2048 * top
    fringes = (
        Field(name, f"{what}, {lamp} light", "", order, False, False, (0.0, top), colours)
        for name, lamp, colours in (("fringe", "sodium", light.sodium(ramp)), ("colours", "white", light.white(ramp)))
    )
    return replace(surface, fields=(*surface.fields, *fringes))


def _typical_shear(surface: Surface, shear: np.ndarray, solution: PlaneSolution) -> float:
    """Return the typical shear as a raster would, from its values at the points of a surface."""
    first, second, third = as_complex(surface.points)[surface.triangles.T]
    areas = np.abs(((second - first).conj() * (third - first)).imag)
    shares = np.bincount(surface.triangles.ravel(), np.repeat(areas, 3), len(shear))
    return typical_shear(shear, solution, shares)


def _thickness(surface: Surface, solution: PlaneSolution) -> np.ndarray | float:
    """Return the thickness at the points of a surface."""
    thicknesses = {section.thickness for section in solution.problem.sections}
    if len(thicknesses) == 1:
        return thicknesses.pop()
    raster = Raster(solution, _NODES)
    index = (as_complex(surface.points) - raster.places[0, 0]) / raster.step
    return raster.thickness[np.round(index.imag).astype(int), np.round(index.real).astype(int)]


def trajectory_overlays(solution: PlaneSolution) -> list[Overlay]:
    """Return the trajectories of tension and of compression, which are hidden at first."""
    return [
        Overlay(f"{name} trajectories", in_space(segments), COLOURS[name], shown=False)
        for name, segments in trajectories(Raster(solution, _NODES)).items()
    ]
