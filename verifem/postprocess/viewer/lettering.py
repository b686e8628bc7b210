"""These classes put text, small pictures and the colour bar into a pyvista scene."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCoordinate, vtkImageMapper, vtkTextActor

from verifem.formatting import short
from verifem.postprocess.viewer.colours import Scale
from verifem.postprocess.viewer.framing import BAR, FONT, TICKS


class Lettering:
    """Its text stands `offset` pixels from `anchor`, a place in the window from (0, 0) to (1, 1).

    The text is centred, unless it is anchored at the left edge.
    """

    def __init__(self, plotter: pv.Plotter, anchor: tuple[float, float], offset: tuple[int, int], size: int) -> None:
        self.actor = vtkTextActor()
        _place(self.actor, anchor, offset)
        style = self.actor.GetTextProperty()
        style.SetFontFamily(VTK_FONT_FILE)
        style.SetFontFile(FONT)
        style.SetFontSize(size)
        style.SetColor(0.1, 0.1, 0.1)
        style.SetLineSpacing(1.25)
        style.SetJustification(1 if anchor[0] else 0)
        style.SetVerticalJustification(round(2 * anchor[1]))
        style.SetBackgroundColor(1, 1, 1)
        style.SetBackgroundOpacity(0.85)
        plotter.renderer.AddViewProp(self.actor)

    def write(self, text: str) -> None:
        # VTK would hand text with a dollar or an upright bar to matplotlib as mathematics.
        self.actor.SetInput(text.replace("$", r"\$").replace("|", "∣"))


class Inset:
    """An inset is a picture whose bottom left corner stands `offset` pixels from `anchor`."""

    def __init__(self, plotter: pv.Plotter, anchor: tuple[float, float], offset: tuple[int, int]) -> None:
        self._mapper, self._actor = vtkImageMapper(), vtkActor2D()
        self._mapper.SetColorWindow(255)
        self._mapper.SetColorLevel(127.5)
        self._actor.SetMapper(self._mapper)
        self._actor.VisibilityOff()
        _place(self._actor, anchor, offset)
        plotter.renderer.AddViewProp(self._actor)

    def show(self, pixels: np.ndarray | None) -> None:
        """Show these rows of red, green and blue from the top, or nothing."""
        self._actor.SetVisibility(pixels is not None)
        if pixels is not None:
            image = pv.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
            image.point_data["colours"] = pixels[::-1].reshape(-1, 3)
            self._mapper.SetInputData(image)


class ColourBar:
    """The bar runs along the bottom of the window, between two shares of its width.

    Its ticks are lettered here, because VTK would set round ticks off their places.
    """

    def __init__(self, plotter: pv.Plotter, left: float, right: float, size: int) -> None:
        self.plotter, self.left, self.right, self.size = plotter, left, right, size
        self._ticks: list[Lettering] = []
        self.actor = bar = vtkScalarBarActor()
        bar.SetOrientationToHorizontal()
        bar.SetPosition2(right - left, size / plotter.window_size[1])
        bar.SetBarRatio(1)
        bar.SetMaximumNumberOfColors(1024)
        bar.DrawTickLabelsOff()
        _place(bar, (left, 0), (0, round(BAR * size)))
        plotter.renderer.AddViewProp(bar)

    def show(self, scale: Scale) -> pv.LookupTable:
        """Show this scale, and give the table that colours a surface by it."""
        table = pv.LookupTable(nan_color="grey")
        table.values = [[*(255 * colour).round(), 255] for colour in scale.colours]
        table.scalar_range = scale.low, scale.high
        self.actor.SetLookupTable(table)
        for tick in self._ticks:
            self.plotter.renderer.RemoveViewProp(tick.actor)
        self._ticks = []
        for value in scale.ticks:
            at = self.left + (self.right - self.left) * (value - scale.low) / (scale.high - scale.low)
            for text, height, size in (("╵", 2.55, 0.6), (short(value), TICKS, 0.9)):
                tick = Lettering(self.plotter, (at, 0), (0, round(height * self.size)), round(size * self.size))
                tick.actor.GetTextProperty().SetBackgroundOpacity(0)
                tick.write(text)
                self._ticks.append(tick)
        return table


def _place(actor: vtkActor2D, anchor: tuple[float, float], offset: tuple[int, int]) -> None:
    origin = vtkCoordinate()
    origin.SetCoordinateSystemToNormalizedViewport()
    origin.SetValue(*anchor)
    actor.GetPositionCoordinate().SetCoordinateSystemToViewport()
    actor.GetPositionCoordinate().SetReferenceCoordinate(origin)
    actor.SetPosition(*offset)
