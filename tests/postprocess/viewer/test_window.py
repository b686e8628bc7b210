"""The window on a virtual screen, worked with a virtual mouse and keyboard; and the view in a notebook."""

import base64
import io
import os
import re
import select
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from PIL import Image, ImageGrab

from tests.postprocess.sheet import sheet
from verifem.errors import SolveError
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.views import show
from verifem.postprocess.viewer.window import Window

ROOT = Path(__file__).parents[3]
PROGRAM = """
from tests.postprocess.sheet import sheet
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.views import show
from verifem.postprocess.viewer.window import Window
show(Display.of(sheet(), "Sheet"))
"""
PATIENCE = 120
DARK_RED, DARK_BLUE, MAGENTA = (103, 0, 31), (5, 48, 97), (255, 0, 255)


def where(picture, colour, slack=25):
    """The rows and the columns of the pixels of about this colour."""
    return np.nonzero(np.abs(np.asarray(picture.convert("RGB"), dtype=int) - colour).max(axis=2) <= slack)


@pytest.fixture
def screen():
    if missing := [tool for tool in ("Xvfb", "xdotool") if not shutil.which(tool)]:
        pytest.skip(f"{' and '.join(missing)} must be installed to test the window")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1400x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert select.select([server.stdout], [], [], PATIENCE)[0], "Xvfb did not start"
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(PATIENCE)
            server.kill()


class User:
    def __init__(self, screen, program):
        self.screen, self.program = screen, program
        window = self.do("search", "--sync", "--onlyvisible", "--name", "verifem: Sheet").split()[0]
        place = dict(line.split("=") for line in self.do("getwindowgeometry", "--shell", window).split())
        self.left, self.top = int(place["X"]), int(place["Y"])

    def do(self, *words):
        command, variables = ["xdotool", *map(str, words)], {**os.environ, "DISPLAY": self.screen}
        return subprocess.run(
            command, env=variables, check=True, capture_output=True, text=True, timeout=PATIENCE
        ).stdout

    def click(self, x, y):
        self.do("mousemove", self.left + x, self.top + y, "click", 1)

    def drag(self, start, end):
        (x, y), (to_x, to_y) = start, end
        self.do("mousemove", self.left + x, self.top + y, "mousedown", 1)
        self.do("mousemove", self.left + to_x, self.top + to_y, "mouseup", 1)

    def hears(self):
        assert select.select([self.program.stdout], [], [], PATIENCE)[0], "the window printed nothing"
        return os.read(self.program.stdout.fileno(), 10_000).decode()

    def picture(self):
        return ImageGrab.grab((self.left, self.top, self.left + 1280, self.top + 800), xdisplay=self.screen)

    def choose(self, row):
        self.click(40, 64 + 24 * row)

    def sees(self, colour, shown=True, left_of=1280):
        """Wait until the body has this colour, or no longer has it."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and self.program.poll() is None:
            box = self.left, self.top, self.left + 1280, self.top + 690
            rows, columns = where(ImageGrab.grab(box, xdisplay=self.screen), colour)
            if (len(rows) > 1000 and columns.max() < left_of) == shown:
                return rows, columns
            time.sleep(0.4)
        raise AssertionError(f"the window never {'showed' if shown else 'lost'} the colour {colour}")

    def reads(self, x, y):
        self.click(x, y)
        assert select.select([self.program.stdout], [], [], PATIENCE)[0], "a click on the body printed nothing"
        pairs = (part.split(" = ") for part in self.program.stdout.readline().split(", "))
        return {name: float(text.split()[0]) for name, text in pairs}


def test_the_window(screen):
    variables = {**os.environ, "DISPLAY": screen, "PYVISTA_OFF_SCREEN": "false"}
    command = [sys.executable, "-c", PROGRAM]
    with subprocess.Popen(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE, text=True) as program:
        try:
            user = User(screen, program)
            rows, columns = user.sees(DARK_RED)
            right, left = columns.max(), user.sees(DARK_BLUE)[1].max() - np.ptp(columns)
            top, bottom = rows[columns > right - 10].min(), rows[columns > right - 10].max()
            spot = round(left + 0.75 * (right - left)), round(bottom + 0.2 * (top - bottom))

            read = user.reads(*spot)
            assert (read["x"], read["y"]) == pytest.approx((150, 20), abs=1.5)
            assert read["sxx"] == pytest.approx(read["x"] / 100 - 1, abs=1e-3)

            user.choose(1)
            user.sees(DARK_RED, shown=False)
            user.do("key", "Up")
            user.sees(DARK_RED)
            user.choose(6)
            user.sees(MAGENTA)
            user.choose(6)
            user.sees(MAGENTA, shown=False)

            user.choose(3)  # deformed: the right end sags, so the same pixel holds a point from higher up
            deformed = user.reads(*spot)
            assert deformed["y"] > read["y"] + 0.5
            assert deformed["sxx"] == pytest.approx(deformed["x"] / 100 - 1, abs=1e-3)

            user.do("key", "m")  # the shape swings, so the same pixel soon holds a point from lower down
            deadline = time.monotonic() + PATIENCE
            while user.reads(*spot)["y"] > deformed["y"] - 0.1:
                assert time.monotonic() < deadline, "the shape does not move"

            user.do("key", "d", "mousedown", 1, "mousemove_relative", "--", -60, 0, "mouseup", 1)
            user.sees(DARK_RED, left_of=right - 50)
            dragged = user.reads(*spot)
            assert dragged["x"] == pytest.approx(read["x"] + 200 * 60 / (right - left), abs=1)
            user.do("key", "r")
            assert user.reads(*spot) == pytest.approx(read)
            user.do("key", "q")
            assert program.wait(PATIENCE) == 0
            assert program.stdout.read() == ""
        finally:
            program.kill()


STRIP = """
title = "Sheet"
[parameters]
t = "10 mm"
clear = "60 mm"
[model]
kind = "plane-stress"
thickness = "t"
material = { E = 210000, nu = 0.3 }
outline = [{ at = [0, 0] }, { at = [200, 0], edge = "b" }, { at = [200, 100] }, { at = [0, 100], edge = "a" }]
supports = [{ on = "a", fix = ["x"] }, { at = [0, 0], fix = ["y"] }]
loads = [{ on = "b", force = [100000, 0] }]
[[check]]
name = "tension"
measure = "sxx(100, 100 - clear)"
at_most = "120 MPa"
"""


def test_sliders_solve_again_and_a_dragged_line_is_plotted(screen, tmp_path):
    (tmp_path / "strip.toml").write_text(STRIP)
    variables = {**os.environ, "DISPLAY": screen, "PYVISTA_OFF_SCREEN": "false"}
    variables.pop("PYTHONUNBUFFERED", None)
    command = [sys.executable, "-m", "verifem", "view", tmp_path / "strip.toml", "--field", "sxx"]
    with subprocess.Popen(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE) as program:
        try:
            user = User(screen, program)
            before = user.sees(DARK_RED)[1].max()
            user.drag((1110, 83), (1050, 83))  # from the middle of 5 to 15 mm to three tenths
            assert re.fullmatch(
                r"t = 8 mm\s+fails, expected holds: tension: 125\.0.*utilisation 1\.042\s+", user.hears()
            )
            user.drag((1110, 123), (1275, 123))  # to the end of its range, which then grows
            assert user.hears().startswith("clear = 90 mm")
            user.click(1259, 123)
            assert "was not taken" in user.hears()

            user.do("key", "l")
            user.drag((400, 380), (800, 382))
            assert re.fullmatch(r"sxx from \(.*, (.*)\) to \(.*, \1\): 125 to 125 N/mm²\s", user.hears())
            assert user.sees(DARK_RED)[1].max() == pytest.approx(before, abs=2), "a drag moved the body"
            user.click(500, 300)
            assert "sxx = 125 N/mm²" in user.hears()
            user.picture().save(tmp_path / "window.png")
            assert len(where(user.picture().crop((940, 590, 1280, 800)), (11, 79, 158))[0]) > 200
            user.do("key", "q")
            assert program.wait(PATIENCE) == 0
        finally:
            program.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_screen_it_says_what_to_do(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(SolveError, match="--out"):
        show(Display.of(sheet(), "Sheet"))


def test_in_a_notebook_the_view_is_the_cells_output(monkeypatch):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    monkeypatch.delenv("DISPLAY", raising=False)
    manager, kernel = start_new_kernel(startup_timeout=PATIENCE, cwd=ROOT)
    messages = []
    try:
        code = "import sys; sys.modules['trame'] = None" + PROGRAM
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=PATIENCE)
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"]
    (shown,) = [message["content"]["data"] for message in messages if message["msg_type"] == "display_data"]
    picture = Image.open(io.BytesIO(base64.b64decode(shown["image/png"])))
    assert len(where(picture, DARK_RED)[0]) > 1000


def test_a_section_gives_way_to_the_whole_body_and_comes_back():
    section = sheet()
    solid = replace(section, points=section.points + section.points[:, :1] * [0, 0, 1])
    plotter = pv.Plotter(off_screen=True)
    window = Window(Display.of(replace(section, solid=solid), "Sheet"), plotter)
    try:
        dict(window._menu())["☐ whole body"]()
        assert window.display.surface is solid
        dict(window._menu())["☑ whole body"]()
        assert window.display.surface.is_flat
    finally:
        plotter.close()
