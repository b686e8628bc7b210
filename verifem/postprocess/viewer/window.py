"""The window has a menu of fields and overlays beside the body, and reads values at a click or along a line.

Its sliders solve the case again.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker, vtkRenderWindowInteractor

from verifem.postprocess.drawing import Field
from verifem.postprocess.viewer.deformation import magnification, weights_in
from verifem.postprocess.viewer.display import Display, overlay_names
from verifem.postprocess.viewer.lettering import Lettering
from verifem.postprocess.viewer.line import Line
from verifem.postprocess.viewer.panel import WIDTH, Panel
from verifem.postprocess.viewer.scene import Frame, Scene
from verifem.postprocess.viewer.variation import Slider, Variation, verdict_lines

SIZE, MENU, ROW, LETTER = (1280, 800), 220, 24, 16
"""These are the window's size, the menu's width, and the heights of its rows and its letters, in pixels."""
_MENU_TOP = 56
"""The menu starts this many pixels down, below the toolbar that a notebook adds."""
_DRAG = 4
"""If the pointer moves by more pixels while its button is down, it drags the camera and does not click."""
_TICK, _TICKS_PER_CYCLE = 40, 40
"""A moving shape is redrawn every so many milliseconds, and swings to and fro once in so many of those ticks."""
_HELP = "click: read values\n↑ ↓: field\nd: deform\nm: move\nl: plot on a line\nr: frame\nq: quit"
Entry = tuple[str, Callable[[], None] | None]
"""An entry is a row of the menu, with what a click on it does."""


class Window:
    def __init__(self, display: Display, plotter: pv.Plotter, variation: Variation | None = None) -> None:
        self.display, self.plotter, self._variation = display, plotter, variation
        self._given = display.surface
        """This is the solution's own surface. If it is a section, the display may show the whole body instead."""
        self._ticks: int | None = None
        """This counts the ticks while the shape moves."""
        self._timer: int | None = None
        self.scene = Scene(plotter, LETTER + 2, MENU, WIDTH)
        self._rows: list[Lettering] = []
        self._panel = Panel(plotter, variation)
        self._line = Line(plotter, self._panel)
        self._held: Slider | None = None
        """This slider is being dragged."""
        self._reading = Lettering(plotter, (0, 0), (12, 10), LETTER - 2)
        self._pressed = (0, 0)
        self._reading.write(_HELP)
        keys = {"Up": partial(self._step, -1), "Down": partial(self._step, 1), "d": self._deform, "r": self._frame}
        for key, action in {**keys, "m": self._move, "l": self._switch_line, "w": self._switch_body}.items():
            plotter.clear_events_for_key(key)
            plotter.add_key_event(key, action)
        plotter.add_key_event("q", lambda: plotter.iren.interactor.ExitCallback())
        interactor = plotter.iren.interactor
        # A press is seen here before the camera sees it, so that a slider or a line can keep it.
        events = "LeftButtonPressEvent", "LeftButtonDoubleClickEvent"
        self._presses = {event: interactor.AddObserver(event, self._press, 1.0) for event in events}
        interactor.AddObserver("MouseMoveEvent", self._drag)
        self._panel.show()
        plotter.iren.interactor.AddObserver("TimerEvent", self._tick)
        self._show(display)
        self._frame()

    def _menu(self) -> list[Entry]:
        display = self.display
        entries: list[Entry] = []
        for field in display.surface.fields:
            chosen = partial(self._choose, field)
            entries.append((f"{'●' if field is display.field else '○'} {field.name}", chosen))
        entries.append(("", None))
        if magnification(display.surface) or any(field.shape is not None for field in display.surface.fields):
            entries.append((f"{'☑' if display.deformed else '☐'} deformed", self._deform))
            entries.append((f"{'☐' if self._ticks is None else '☑'} moving", self._move))
        for name in overlay_names(display.surface):
            ticked = name in display.overlays
            entries.append((f"{'☑' if ticked else '☐'} {name}", partial(self._show, display.switched(name))))
        if display.surface.is_flat:
            entries.append((f"{'☑' if self._line.is_on else '☐'} plot on a line", self._switch_line))
        if self._given.solid:
            entries.append((f"{'☐' if display.surface is self._given else '☑'} whole body", self._switch_body))
        return entries

    def _show(self, display: Display) -> None:
        self.display, self._ticks = display, self._ticks if display.deformed else None
        self.scene.draw(display)
        self._line.show(display)
        texts = [text for text, _ in self._menu()]
        for number in range(len(self._rows), len(texts)):
            self._rows.append(Lettering(self.plotter, (0, 1), (12, -ROW * number - _MENU_TOP), LETTER))
        for number, row in enumerate(self._rows):
            row.write(texts[number] if number < len(texts) else "")
        self.plotter.renderer.ResetCameraClippingRange()
        self.plotter.render()

    def _step(self, by: int) -> None:
        fields = self.display.surface.fields
        place = [field.name for field in fields].index(self.display.field.name)
        self._choose(fields[(place + by) % len(fields)])

    def _choose(self, field: Field) -> None:
        changes_shape = field.shape is not self.display.field.shape
        self._show(self.display.showing(field))
        if changes_shape:
            self._frame()

    def _move(self) -> None:
        """Start the deformed shape swinging, or stop it."""
        if not self.display.deformed:
            self._deform()
        self._ticks = 0 if self._ticks is None else None
        self.plotter.remove_actor("picked", render=False)
        self._show(self.display)
        self._await_tick()

    def _await_tick(self) -> None:
        """Ask for the next tick only now, so that a slow drawing leaves time for the mouse and the keys."""
        interactor = self.plotter.iren.interactor
        if self._timer is not None:
            interactor.DestroyTimer(self._timer)
        self._timer = None if self._ticks is None else interactor.CreateOneShotTimer(_TICK)

    def _tick(self, *_: object) -> None:
        if self._ticks is not None:
            self._ticks += 1
            self.scene.swing(self.display, np.cos(2 * np.pi * self._ticks / _TICKS_PER_CYCLE))
            self.plotter.renderer.ResetCameraClippingRange()
            self.plotter.render()
            self._await_tick()

    def _deform(self) -> None:
        if magnification(self.display.moving):
            self.plotter.remove_actor("picked", render=False)
            self._show(replace(self.display, deformed=not self.display.deformed))
            self._frame()

    def _frame(self) -> None:
        """Frame the body again, and let the mouse slide a flat body or turn any other."""
        self.scene.frame(self.display)
        if Frame.of(self.display).flat:
            self.plotter.enable_2d_style()
        else:
            self.plotter.enable_trackball_style()
        self.plotter.iren.interactor.RemoveObservers("CharEvent")  # VTK's own keys: wireframe, stereo and the like
        self.plotter.iren.add_observer("LeftButtonReleaseEvent", self._release)
        self.plotter.render()

    def _switch_line(self) -> None:
        """Let a drag draw a line on the undeformed body, or let it move the camera again."""
        if self.display.surface.is_flat:
            self._line.is_on = not self._line.is_on
            if self._line.is_on and self.display.deformed:
                self._deform()
            self._show(self.display)

    def _switch_body(self) -> None:
        """Show the whole of a body of revolution in space, or its section again."""
        if self._given.solid:
            self._line.is_on = False
            self._show_surface(whole=self.display.surface is self._given)

    def _show_surface(self, whole: bool) -> None:
        self.plotter.remove_actor("picked", render=False)
        self._reading.write(_HELP)
        self._show(self.display.on(self._given.solid if whole and self._given.solid else self._given))
        self._frame()

    def _press(self, interactor: vtkRenderWindowInteractor, event: str) -> None:
        x, y = self._pressed = self.plotter.iren.get_event_position()
        self._held = self._panel.slider_at(x, y)
        if not self._held and MENU <= x < self.plotter.window_size[0] - WIDTH:
            self._line.begin(self.display, x, y)
        if self._held or self._line.is_dragged:
            interactor.GetCommand(self._presses[event]).AbortFlagOn()
            self._drag()

    def _drag(self, *_: object) -> None:
        x, y = self.plotter.iren.get_event_position()
        if self._held:
            self._held = self._held.at(self._panel.share_at(x))
            self._panel.show(self._held, "let go to solve")
        elif self._line.is_dragged:
            self._line.drag(self.display, x, y)
        else:
            return
        self.plotter.render()

    def _solve(self, variation: Variation, slider: Slider) -> None:
        """Solve with a slider's value, and show and print the verdicts or else why that failed."""
        self._panel.show(slider, "solving …")
        self.plotter.render()
        if not variation.change(slider):
            self._panel.show()
            self.plotter.render()
            print(variation.error, flush=True)
            return
        self._panel.show()
        whole, self._given = self.display.surface is not self._given, variation.surface
        self._show_surface(whole)
        solved = variation.solved
        verdicts = [": ".join(filter(None, verdict_lines(check))) for check in solved.checks]
        print(slider.text, *verdicts, *(caution.message for caution in solved.cautions), sep="\n  ", flush=True)

    def _release(self, *_: object) -> None:
        x, y = self.plotter.iren.get_event_position()
        held, self._held = self._held, None
        if held and self._variation:
            self._solve(self._variation, held)
            return
        has_moved = abs(x - self._pressed[0]) + abs(y - self._pressed[1]) > _DRAG
        if self._line.is_dragged:
            self._line.finish(self.display, keep=has_moved)
            self.plotter.render()
        if has_moved:
            return
        row, menu = (self.plotter.window_size[1] - y - _MENU_TOP + 4) // ROW, self._menu()
        if x < MENU and 0 <= row < len(menu):
            if action := menu[row][1]:
                action()
        elif self._panel.turn_page_at(x, y):
            self.plotter.render()
        else:
            self._pick(x, y)

    def _pick(self, x: int, y: int) -> None:
        """Mark the point of the body under a pixel, and show and print the fields there."""
        picker = vtkCellPicker()
        picker.SetTolerance(1e-6)
        self.plotter.remove_actor("picked", render=False)
        self._reading.write(_HELP)
        if self.scene.body is not None and picker.Pick(x, y, 0, self.plotter.renderer):
            spot = np.array([picker.GetPickPosition()])
            triangle = self.display.surface.triangles[picker.GetCellId()]
            weights = weights_in(self.scene.body.mapper.dataset.points[triangle][None], spot)[0]
            lines = read_values(self.display, triangle, weights)
            self._reading.write("\n".join(lines))
            print(", ".join(lines), flush=True)
            mark = {"color": "lime", "point_size": 9, "pickable": False, "lighting": False}
            self.plotter.add_points(spot, name="picked", reset_camera=False, render=False, **mark)
        self.plotter.render()


def read_values(display: Display, triangle: np.ndarray, weights: np.ndarray) -> list[str]:
    """Return a line of text for each coordinate on the undeformed body, and for every field there."""
    surface = display.surface
    axes = "xyz" if np.ptp(surface.points[:, 2]) else "xy"
    place = [f"{axis} = {at:.6g}" for axis, at in zip(axes, weights @ surface.points[triangle], strict=False)]
    return [*place, *(f"{f.name} = {weights @ f.values[triangle]:.4g} {f.unit}".rstrip() for f in surface.fields)]
