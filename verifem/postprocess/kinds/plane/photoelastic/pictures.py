"""The polariscope shows the isochromatics, the isoclinics and the trajectories of a whole model."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from verifem.errors import InputError
from verifem.formatting import short
from verifem.photoelasticity.virtual import light
from verifem.photoelasticity.virtual.laboratory import Specimen
from verifem.photoelasticity.virtual.raster import FAINT, Raster
from verifem.photoelasticity.virtual.trajectories import trajectories
from verifem.postprocess.charts.lines import line_collection
from verifem.postprocess.drawing import Chart, Label
from verifem.postprocess.kinds.plane.photoelastic import diagrams, worksheets
from verifem.postprocess.kinds.plane.photoelastic.view import COLOURS
from verifem.protocol import STRESS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from verifem.postprocess.kinds.plane.photoelastic.photographs import Camera, Exposure

_NODES = 30_000
_PEN_UP = np.full((1, 2), np.nan)
_OFF_ZERO = 1e-6
"""This share of the typical shear is added to it, so that round-off draws no isoclinics where it vanishes."""


def photoelastic_charts(specimen: Specimen, label: Label) -> Iterator[Chart]:
    pictures, setup = Pictures(specimen, label), specimen.setup
    each = setup.polariscope.fringe_value / specimen.problem.sections[0].thickness
    worth = f"A fringe is {short(each)} {label(STRESS)} of s1 − s2"
    worth += f", and {short(each * setup.stress_ratio)} on the structure." if setup.stress_ratio != 1 else "."
    for name, caption, draw in (
        ("dark-field", f"Sodium light, dark field: whole orders are dark. {worth}", partial(pictures.sodium, False)),
        ("light-field", "Sodium light, light field: half orders are dark.", partial(pictures.sodium, True)),
        ("white-light", "White light, dark field: only the order zero is black.", partial(pictures.white, None)),
    ):
        yield Chart(f"isochromatics-{name}", f"Isochromatics. {caption}", draw)
    for angle in setup.isoclinics:
        degrees = f"{np.degrees(angle):.4g}"
        caption = f"The isoclinic of {degrees}°, black between crossed plane polarisers in white light."
        yield Chart(f"isoclinic-{degrees}", caption, partial(pictures.white, angle))
    yield Chart("isoclinics", "Isoclinics: the angle from x to a principal direction.", pictures.isoclinics)
    yield Chart("trajectories", "Trajectories of tension and of compression.", pictures.trajectories)
    caption = "The stress along the edges, drawn outside them."
    yield Chart("edge-stresses", caption, partial(diagrams.edge_stresses, specimen, label))
    if specimen.problem.cuts:
        yield Chart("sections", "The normal stress on the cuts.", partial(diagrams.sections, specimen, label))
    for number, cut in enumerate(specimen.problem.cuts, 1):
        yield Chart(
            f"crosses-{number}", f"Principal stresses on {cut}.", partial(diagrams.crosses, specimen, cut, label)
        )
        try:
            specimen.section(cut)
        except InputError:  # A cut may serve for its forces alone.
            continue
        caption = f"Separation on {cut}: the readings, the shear on the auxiliary lines, and the stresses."
        yield Chart(f"separation-{number}", caption, partial(worksheets.separation, specimen, cut, label))


class Pictures:
    def __init__(self, specimen: Specimen, label: Label) -> None:
        self.specimen, self.label = specimen, label

    @cached_property
    def raster(self) -> Raster:
        return Raster(self.specimen, _NODES)

    @cached_property
    def _camera(self) -> "Camera":
        from verifem.postprocess.kinds.plane.photoelastic.photographs import Camera

        return Camera(self.raster, self.specimen.setup.polariscope)

    def sodium(self, light_field: bool, figure: "Figure") -> None:
        def develop(exposure: "Exposure") -> np.ndarray:
            return light.sodium(exposure.order, light_field, exposure.blur)

        self._photograph(figure, develop, light.sodium(np.zeros(1), light_field)[0])

    def white(self, polariser: float | None, figure: "Figure") -> None:
        def develop(exposure: "Exposure") -> np.ndarray:
            passed = None if polariser is None else light.past_isoclinics(exposure.angle, polariser)
            return light.white(exposure.order, passed)

        self._photograph(figure, develop, np.zeros(3))

    def isoclinics(self, figure: "Figure") -> None:
        from contourpy import contour_generator
        from matplotlib import colormaps
        from matplotlib.lines import Line2D

        raster, axes = self.raster, diagrams.outlined(self.specimen, self.label, figure)
        blank = ~raster.inside | (np.abs(raster.deviator) < FAINT * raster.typical_shear)
        keys = []
        for degrees, colour in zip(range(0, 90, 10), colormaps["tab10"](range(9)), strict=True):
            shear = (raster.deviator * np.exp(-2j * np.radians(degrees))).imag + _OFF_ZERO * raster.typical_shear
            contours = contour_generator(raster.x, raster.y, np.ma.array(shear, mask=blank), line_type="Separate")
            broken: list[Any] = [part for line in contours.lines(0) for part in (line, _PEN_UP)]
            keys.append(Line2D([], [], color=colour, label=f"{degrees}°"))
            axes.add_artist(Line2D(*np.vstack([_PEN_UP, *broken]).T, color=colour, linewidth=0.9))
        self._legend(figure, axes, keys)

    def trajectories(self, figure: "Figure") -> None:
        axes = diagrams.outlined(self.specimen, self.label, figure)
        keys = [
            axes.add_collection(line_collection(segments, colors=COLOURS[name], linewidths=0.7, label=name))
            for name, segments in trajectories(self.raster).items()
        ]
        self._legend(figure, axes, keys)

    @cached_property
    def _isotropic(self) -> np.ndarray:
        return self.raster.isotropic_points()

    def _legend(self, figure: "Figure", axes: "Axes", keys: list) -> None:
        if len(points := self._isotropic):
            keys += axes.plot(points.real, points.imag, "ko", mfc="white", ms=5, label="isotropic point")
        figure.legend(
            handles=keys, loc="outside lower center", ncols=min(len(keys), 5), frameon=False, fontsize="small"
        )

    def _photograph(self, figure: "Figure", develop: Callable[["Exposure"], np.ndarray], ground: np.ndarray) -> None:
        from matplotlib.patches import PathPatch

        from verifem.postprocess.kinds.plane.photoelastic.photographs import Photograph

        axes = diagrams.outlined(self.specimen, self.label, figure)
        axes.set_facecolor(tuple(ground))
        axes.add_artist(Photograph(self._camera, develop))
        axes.add_artist(PathPatch(self._camera.outline, fc="none", ec="0.5", lw=0.6, zorder=3))
