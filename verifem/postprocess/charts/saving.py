"""A chart is saved as a picture, without its empty bands."""

import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from verifem.postprocess.charts.axes import ChartFigure
from verifem.postprocess.charts.canvas import Canvas
from verifem.postprocess.charts.labels import spread_labels
from verifem.postprocess.charts.style import PAGE_WIDTH
from verifem.postprocess.drawing import Chart
from verifem.postprocess.export.png import save_png

_DPI = 150
_MARGIN = 16
"""This many empty rows of pixels are kept above and below whatever is drawn."""


def save_chart(chart: Chart, path: Path) -> None:
    with warnings.catch_warnings(), matplotlib.rc_context({"text.usetex": False, "axes.axisbelow": True}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the report's own text has the letter
        canvas = Canvas(figure := ChartFigure(figsize=(PAGE_WIDTH, 4.5), dpi=_DPI, layout="constrained"))
        chart.draw(figure)
        spread_labels(figure)
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    kept = _rows_in_use(figure, pixels)
    save_png(pixels if kept.all() else pixels[kept], path, _DPI)


def _rows_in_use(figure: Figure, pixels: np.ndarray) -> np.ndarray:
    """Mark the rows of pixels to keep. A flat body drawn to scale leaves empty bands, which would waste the page."""
    used, height = pixels.reshape(len(pixels), -1).min(axis=1) < 255, len(pixels)
    for box in (axes.get_window_extent() for axes in figure.axes):
        used[max(0, height - round(box.y1)) : max(0, height - round(box.y0))] = True
    return np.convolve(used, np.ones(2 * _MARGIN + 1), "same") > 0 if used.any() else ~used
