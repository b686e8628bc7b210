"""The painted ticks and the stamped texts are held to what matplotlib itself draws."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.ndimage import distance_transform_edt

from verifem.postprocess.charts.axes import ChartFigure
from verifem.postprocess.charts.canvas import Canvas, Renderer


def ink(canvas):
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].min(axis=2) < 245


def shared_panels(figure):
    top, bottom = figure.subplots(2, sharex=True)
    top.plot([0, 3], [2e6, 7e6])
    top.invert_yaxis()
    top.grid(alpha=0.3)
    top.set_title("Two lines\nof title")
    top.set_ylabel("σ (N/mm²) for $1", parse_math=False)
    bottom.set_yticks([0, 1], ["low", "high"])
    bottom.tick_params(labelsize=7)
    bottom.set_xlabel("x (mm)")


def test_a_chart_has_its_ink_within_two_pixels_of_where_matplotlib_puts_it():
    inks = []
    for canvas_class, figure_class in ((FigureCanvasAgg, Figure), (Canvas, ChartFigure)):
        canvas = canvas_class(figure := figure_class(figsize=(5, 3), dpi=150, layout="constrained"))
        shared_panels(figure)
        inks.append(ink(canvas))
    for one, other in (inks, inks[::-1]):
        assert distance_transform_edt(~one)[other].max() < 3


def test_a_logarithmic_axis_is_labelled_with_powers_of_ten_at_their_places(monkeypatch):
    written = {}
    monkeypatch.setattr(Renderer, "draw_text", lambda _, gc, x, y, text, *more, **named: written.update({text: y}))
    canvas = Canvas(figure := ChartFigure())
    (axes := figure.subplots()).set(yscale="log", ylim=(0.005, 20), xscale="log", xlim=(150, 350))
    canvas.draw()
    assert set(written) >= {"10⁻²", "10⁻¹", "10⁰", "10¹", "2×10²", "3×10²"}
    assert figure.bbox.height - written["10⁻¹"] == pytest.approx(axes.transData.transform((200, 0.1))[1] - 5, abs=2)
