"""The picture of a review colours each of the deck's elements by the error of its stress."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from verifem.formatting import short
from verifem.postprocess.charts.style import PAGE_WIDTH
from verifem.postprocess.drawing import Chart
from verifem.study.review.survey import Survey

_STEPS = np.array([0, 0.25, 0.5, 1, 2, 4, 8])
"""The colour changes at these multiples of the tolerance."""
_COLOURS = ["#f4f8fb", "#d5e5f0", "#a9cbe3", "#fdd884", "#f89c4d", "#d9482f", "#8c1127"]
"""Blues are within the tolerance, and warm colours beyond it."""
_LEFT_OUT = "#b5b5b5"
_CLOSE_UP, _WORTH_IT = 6.0, 0.3
"""A close-up reaches so many elements' sizes to each side, and is drawn if that is under this share of the body."""
_FEW_ELEMENTS = 4000
"""The sides of more elements than this would hide their colours."""


def error_chart(survey: Survey) -> Chart:
    """Return the chart of where the run errs, with a close-up of the worst place if that is small."""
    elements = survey.elements
    singular = [point.location for point in survey.singular_points]
    places = [*(patch.location for patch in survey.patches), *filter(None, [survey.run_peak]), *singular]
    low, high = np.nanmin(elements.places, axis=(0, 1)), np.nanmax(elements.places, axis=(0, 1))
    width, height = high - low
    reach = _CLOSE_UP * elements.sizes[elements.touching(places[:1])].max(initial=0.0)
    has_close_up = 0 < 2 * reach < _WORTH_IT * max(width, height)

    def draw(figure: Figure) -> None:
        is_wide = width > 1.5 * height
        panels = figure.subplots(*((1 + has_close_up, 1) if is_wide else (1, 1 + has_close_up)), squeeze=False).ravel()
        figure.set_size_inches(PAGE_WIDTH, 7.0 if is_wide and has_close_up else 4.8)
        colours = _draw_elements(panels[0], survey, len(elements) < _FEW_ELEMENTS)
        panels[0].set_title("Error of the run's stress" if survey.is_measured else "Likely error of the deck's mesh")
        if has_close_up:
            _draw_elements(panels[1], survey, with_sides=True)
            corner = np.clip(np.subtract(places[0], reach), low - reach / 10, np.maximum(low, high - 1.9 * reach))
            panels[1].set(xlim=corner[0] + [0, 2 * reach], ylim=corner[1] + [0, 2 * reach], title="Close-up")
        bar = figure.colorbar(colours, ax=panels, location="bottom", shrink=0.7, aspect=35, format="%g%%")
        bar.set_label(f"as a share of {short(survey.reference_stress)}; blue is within the tolerance")
        handles, labels = panels[0].get_legend_handles_labels()
        if handles:
            figure.legend(handles, labels, loc="outside upper center", ncols=len(handles), frameon=False)

    how = "the run's stress in each element" if survey.is_measured else "the stress that each element is likely to give"
    grey = " Grey elements lie beside singular points." if singular else ""
    return Chart("errors", f"The largest error of {how}.{grey}", draw)


def _draw_elements(axes: Axes, survey: Survey, with_sides: bool) -> PolyCollection:
    scale = BoundaryNorm(100 * survey.job.tolerance * _STEPS, len(_COLOURS), extend="max")
    colours = PolyCollection(
        survey.elements.outlines,
        array=np.ma.masked_invalid(100 * survey.errors),
        cmap=ListedColormap(_COLOURS).with_extremes(bad=_LEFT_OUT),
        norm=scale,
        edgecolors="#555555" if with_sides else "face",
        linewidths=0.25,
    )
    axes.add_collection(colours)
    if singular := [point.location for point in survey.singular_points]:
        axes.plot(*np.transpose(singular), "kx", markersize=9, markeredgewidth=2, label="singular point")
    if survey.run_peak:
        axes.plot(*survey.run_peak, "ko", markersize=13, fillstyle="none", markeredgewidth=1.5, label="the run's peak")
    axes.set_aspect("equal")
    axes.autoscale_view()
    return colours
