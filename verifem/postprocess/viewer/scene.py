"""A display is drawn in a pyvista plotter, and framed to fill it."""

from dataclasses import replace

import numpy as np
import pyvista as pv

from verifem.postprocess.viewer import framing
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.framing import Frame
from verifem.postprocess.viewer.lettering import ColourBar, Lettering

__all__ = ["Frame", "Scene", "picture_of"]


class Scene:
    """A scene has the title above, the colour bar below and the body between them.

    It leaves `menu` pixels free on the left and `panel` pixels on the right.
    """

    def __init__(self, plotter: pv.Plotter, letter: int, menu: int = 0, panel: int = 0) -> None:
        self.plotter, self.letter = plotter, letter
        self._taken, self._aside = menu + panel, (menu - panel) // 2
        plotter.set_background("white")
        plotter.enable_parallel_projection()
        plotter.remove_all_lights()  # one light from the side shows a slight bulge, which several would wash out
        plotter.add_light(pv.Light(position=(-0.8, 0.7, 0.7), light_type="camera light"))
        width = plotter.window_size[0]
        middle, half = 0.5 + self._aside / width, framing.half_of_bar(width - self._taken, letter) / width
        self._title = Lettering(plotter, (0.5, 1), (self._aside, -letter // 2), letter)
        self._heading = Lettering(plotter, (0.5, 0), (self._aside, round(framing.HEADING * letter)), letter)
        remarks_at = self._aside, round(framing.REMARKS * letter)
        self._remarks = Lettering(plotter, (0.5, 0), remarks_at, round(0.85 * letter))
        self._bar = ColourBar(plotter, middle - half, middle + half, letter)
        self._lines: list[pv.Actor] = []
        self.body: pv.Actor | None = None
        self._swinging: list[tuple[pv.DataSet, np.ndarray, np.ndarray]] = []

    def draw(self, display: Display) -> None:
        plotter, scale = self.plotter, display.scale
        title, heading = framing.fitted_titles(display, plotter.window_size[0] - self._taken, self.letter)
        self._title.write(title)
        self._heading.write(heading)
        self._remarks.write(display.remarks(scale))
        plotter.remove_actor([*self._lines, *filter(None, [self.body])], render=False)
        # The graphics card has single precision, so a body far from the origin is brought to it.
        origin = display.surface.points.mean(axis=0)
        grid = pv.PolyData.from_regular_faces(display.points - origin, display.surface.triangles)
        grid["values"] = np.clip(display.field.values, scale.low, scale.high)
        quiet = {"render": False, "reset_camera": False}
        light = {"lighting": False} if framing.is_flat(display) else {"ambient": 0.5, "diffuse": 0.55}
        self.body = plotter.add_mesh(grid, cmap=self._bar.show(scale), show_scalar_bar=False, **light, **quiet)
        self.body.mapper.SetResolveCoincidentTopologyToPolygonOffset()  # so that lines on the body lie above it
        self.body.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(3, 3)
        self._lines, self._swinging = [], []
        for overlay in display.lines():
            lines = pv.line_segments_from_points(overlay.segments.reshape(-1, 3) - origin)
            width = framing.line_width(overlay)
            style = {"color": overlay.colour, "line_width": width, "lighting": False, "pickable": False}
            self._lines.append(plotter.add_mesh(lines, **style, **quiet))

    def swing(self, display: Display, share: float) -> None:
        """Move the deformed display that was last drawn to a share, from -1 to 1, of its deformation."""
        if not self._swinging and self.body is not None:
            at_rest, origin = replace(display, deformed=False), display.surface.points.mean(axis=0)
            rests = [at_rest.points, *(overlay.segments.reshape(-1, 3) for overlay in at_rest.lines())]
            actors = [self.body, *self._lines[len(self._lines) + 1 - len(rests) :]]
            for actor, rest in zip(actors, rests, strict=True):
                dataset = actor.mapper.dataset
                self._swinging.append((dataset, rest - origin, np.array(dataset.points) - (rest - origin)))
        for dataset, rest, shift in self._swinging:
            dataset.points = rest + share * shift

    def frame(self, display: Display) -> None:
        """Aim the camera so that the body fills the room between the margins."""
        frame, (width, height), letter = Frame.of(display), self.plotter.window_size, self.letter
        pixel = frame.pixel(width - self._taken, height, letter)
        right, up, eye = frame.axes
        aside = pixel * (right * self._aside + up * (framing.BOTTOM - framing.TOP) * letter / 2)
        focus = frame.centre - display.surface.points.mean(axis=0) - aside
        distance = 4 * np.ptp(display.points, axis=0).max()
        self.plotter.camera_position = [focus + distance * eye, focus, up]
        self.plotter.camera.parallel_scale = pixel * height / 2
        self.plotter.renderer.ResetCameraClippingRange()


def picture_of(display: Display) -> Scene:
    """Return a scene with no window, shaped like its body."""
    plotter = pv.Plotter(off_screen=True, notebook=False, window_size=Frame.of(display).picture_size)
    scene = Scene(plotter, framing.LETTER)
    scene.frame(display)
    return scene
