"""Pictures of surfaces are made without a screen.

Those of bodies in space are made in a process of their own, because VTK aborts the process where it finds
neither EGL nor OSMesa.
"""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from verifem.postprocess.export.png import save_png
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.flat import painted
from verifem.postprocess.viewer.framing import is_flat

PictureSet = Sequence[tuple[Display, Path]]
"""A set holds displays of one surface that differ only in their field, each with the file that it goes to."""
_COMMAND = [sys.executable, "-P", "-m", "verifem.postprocess.viewer.pictures"]


def paint_flat(pictures: PictureSet) -> PictureSet:
    """Save those pictures that show a flat body, and return the others. None of an earlier run is left."""
    flat: list[tuple[Display, Path]] = []
    in_space: list[tuple[Display, Path]] = []
    for display, path in pictures:
        path.unlink(missing_ok=True)
        (flat if is_flat(display) else in_space).append((display, path))
    for picture, (_, path) in zip(painted(display for display, _ in flat), flat, strict=True):
        save_png(picture, path)
    return in_space


def save_pictures(picture_sets: Sequence[PictureSet]) -> list[str]:
    """Save the pictures, and return a warning if that fails. No picture of an earlier run is left in their place."""
    picture_sets = list(filter(None, map(paint_flat, picture_sets)))
    if not picture_sets:
        return []
    done = subprocess.run(_COMMAND, input=pickle.dumps(picture_sets), capture_output=True, check=False)
    if done.returncode == 0:
        return []
    said = done.stderr.decode(errors="replace").strip().splitlines() or [f"exit status {done.returncode}"]
    return [
        f"The pictures of bodies in space could not be made ({said[-1][:200]}); the results do not depend on them. "
        "Without a screen, pyvista needs EGL or OSMesa (on Debian: apt-get install libegl1 libgl1-mesa-dri)."
    ]


def _render(pictures: PictureSet) -> None:
    from verifem.postprocess.viewer.scene import picture_of

    scene = picture_of(pictures[0][0])
    for display, path in pictures:
        scene.draw(display)
        scene.frame(display)
        scene.plotter.render()
        save_png(np.asarray(scene.plotter.screenshot()), path)
    scene.plotter.close()


if __name__ == "__main__":
    for wanted in pickle.load(sys.stdin.buffer):
        _render(wanted)
