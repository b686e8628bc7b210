"""These charts and fields show the modes of vibration and of buckling that the checks have read."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from verifem.postprocess.drawing import Chart, Field, Label
from verifem.postprocess.kinds.bridge.diagrams import stacked_axes
from verifem.postprocess.kinds.bridge.plan import half_width
from verifem.protocol import LENGTH
from verifem.solver.bridge.analysis import Analysis
from verifem.solver.bridge.modes import Mode
from verifem.solver.bridge.solution import BridgeSolution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MODES = 6


def mode_charts(solution: BridgeSolution, label: Label) -> Iterator[Chart]:
    """Yield a chart of the vibrations and one of the buckling, if any were read."""
    modal, draw = solution.modal, partial(_draw_modes, analysis=solution.analysis, label=label)
    read = sorted(modal.vibrations.items())[:_MOST_MODES]
    if named := {f"mode {number}\n{mode.value:.4g} Hz": mode for number, mode in read}:
        yield Chart("vibration", "The modes of vibration", partial(draw, modes=named, motion="deflection"))
    if modal.buckling_was_read and modal.buckling is not None:
        named = {f"load factor\n{modal.buckling.value:.4g}": modal.buckling}
        caption = "The mode of lateral-torsional buckling"
        yield Chart("buckling", caption, partial(draw, modes=named, motion="sideways deflection"))


def mode_fields(solution: BridgeSolution, points: np.ndarray) -> Iterator[Field]:
    """Yield each mode that was read as a motion of the deck's points, whose z points up and whose y is −offset."""
    modal, x, offset = solution.modal, points[:, 0], -points[:, 1]

    def field(name: str, title: str, mode: Mode, direction: tuple[int, int, int]) -> Field:
        moved, twist = (np.interp(x, mode.x, values) for values in (mode.deflection, mode.twist))
        shape = np.outer(moved, direction) + np.outer(offset * twist, (0, 0, -1))
        size = np.linalg.norm(shape, axis=1)
        return Field(name, title, "", size / size.max(), signed=False, shape=shape / size.max())

    for number, mode in sorted(modal.vibrations.items())[:_MOST_MODES]:
        yield field(f"mode{number}", f"vibration at {mode.value:.4g} Hz", mode, (0, 0, -1))
    if modal.buckling_was_read and modal.buckling is not None:
        yield field(
            "buckling",
            f"lateral-torsional mode at a load factor of {modal.buckling.value:.4g}",
            modal.buckling,
            (0, -1, 0),
        )


def _draw_modes(figure: "Figure", analysis: Analysis, label: Label, modes: Mapping[str, Mode], motion: str) -> None:
    """Draw each mode's deflection beside its twist, which an arm turns into a length so that the two compare."""
    arm = float(f"{half_width(analysis.structure):.1g}")
    rows = stacked_axes(figure, analysis, label, len(modes))
    for axes, (name, mode) in zip(rows, modes.items(), strict=True):
        curves = np.array([mode.deflection, arm * mode.twist])
        curves /= curves.flat[np.abs(curves).argmax()]
        axes.plot(mode.x, curves[0], label=motion)
        axes.plot(mode.x, curves[1], "--", label=f"twist × {arm:g} {label(LENGTH)}")
        axes.set_ylabel(name)
    figure.legend(*rows[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
