"""The polariscope shows the isochromatics, the isoclinics and the trajectories of a whole model."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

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

_PIXELS, _NODES = 1300, 30_000
_OFF_ZERO = 1e-6
"""This share of the typical shear is added to it, so that round-off draws no isoclinics where it vanishes."""
_FRINGE_OF_NODES = 3
"""Pixels are coloured this many of the raster's steps beyond the body, so that its edges are smoothed with them."""


class _Pixels(NamedTuple):
    """These are the pixels of the body's box that a photograph needs."""

    seen: np.ndarray
    """This marks them, and the other arrays have one value for each."""
    order: np.ndarray
    blur: np.ndarray
    """The fringe order changes by this much over a pixel."""
    angle: np.ndarray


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
    def _pixels(self) -> _Pixels:
        from scipy import ndimage

        raster, (left, bottom, right, top) = self.raster, self.raster.outline.bounds
        size = max(right - left, top - bottom) / _PIXELS
        counts = [max(2, round((b - a) / size)) for a, b in ((left, right), (bottom, top))]
        x, y = (
            a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip((left, bottom), (right, top), counts, strict=True)
        )
        # A part that is thinner than the raster's step has no node inside, but its edges pass near some.
        edges = shapely.get_coordinates(shapely.segmentize(raster.outline, raster.step))
        near = raster.inside.copy()
        near[np.searchsorted(raster.y, edges[:, 1]), np.searchsorted(raster.x, edges[:, 0])] = True
        near = ndimage.binary_dilation(near, np.ones((3, 3)), iterations=_FRINGE_OF_NODES)
        seen = near[np.ix_(np.searchsorted(raster.y, y), np.searchsorted(raster.x, x))]
        rows, columns = np.nonzero(seen)
        carried = raster.sample(raster.deviator * raster.thickness, x[columns] + 1j * y[rows])
        order = np.zeros(seen.shape, dtype=np.float32)
        order[seen] = self.specimen.setup.polariscope.order(carried, 1.0)
        return _Pixels(seen, order[seen], np.hypot(*np.gradient(order))[seen], np.angle(carried).astype(np.float32) / 2)

    def sodium(self, light_field: bool, figure: "Figure") -> None:
        colours = light.sodium(self._pixels.order, light_field, self._pixels.blur)
        self._photograph(figure, colours, light.sodium(np.zeros(1), light_field)[0])

    def white(self, polariser: float | None, figure: "Figure") -> None:
        passed = 1.0 if polariser is None else light.past_isoclinics(self._pixels.angle, polariser)
        self._photograph(figure, light.white(self._pixels.order, passed), np.zeros(3))

    def isoclinics(self, figure: "Figure") -> None:
        from matplotlib import colormaps
        from matplotlib.lines import Line2D

        raster, axes = self.raster, diagrams.outlined(self.specimen, self.label, figure)
        blank = ~raster.inside | (np.abs(raster.deviator) < FAINT * raster.typical_shear)
        keys, limits = [], {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
        for degrees, colour in zip(range(0, 90, 10), colormaps["tab10"](range(9)), strict=True):
            shear = (raster.deviator * np.exp(-2j * np.radians(degrees))).imag + _OFF_ZERO * raster.typical_shear
            keys.append(Line2D([], [], color=colour, label=f"{degrees}°"))
            if not blank.all() and shear[~blank].min() < 0 < shear[~blank].max():
                axes.contour(raster.x, raster.y, np.ma.array(shear, mask=blank), [0], colors=[colour], linewidths=0.9)
        axes.set(**limits)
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

    def _photograph(self, figure: "Figure", colours: np.ndarray, background: np.ndarray) -> None:
        from shapely.plotting import patch_from_polygon

        axes = diagrams.outlined(self.specimen, self.label, figure)
        limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
        left, bottom, right, top = self.raster.outline.bounds
        shape = patch_from_polygon(shapely.orient_polygons(self.raster.outline), fc="none", ec="0.5", lw=0.6, zorder=3)
        image = np.zeros((*self._pixels.seen.shape, 3), dtype=np.float32)
        image[self._pixels.seen] = np.clip(colours, 0, 1)
        shown = axes.imshow(image, origin="lower", extent=(left, right, bottom, top))
        shown.set_clip_path(axes.add_patch(shape))
        axes.set(facecolor=tuple(background), **limits)
