"""A patch of cells is written as a condition on x and y, from the lines and the circles that border it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.chains import chains
from verifem.meshes.geometry.curves import Arc, Curve, left_of, norm
from verifem.meshes.geometry.fitting import Eased
from verifem.meshes.geometry.recovery import precision_of, recovered_runs
from verifem.meshes.io.decks.fields import Expression
from verifem.meshes.io.decks.layout import Layout

_MOST_BORDERS = 24
"""A patch with more borders is a staircase of cells, and its expression would be too slow to integrate."""
_ALONG_AN_AXIS = 1e-9
_ROUND = 1e-6
_WITHIN = np.vstack([np.full(3, 1 / 3), 0.2 + 0.4 * np.eye(3)])
"""These points of a triangle lie clear of the sliver between a facet and its arc."""
_NEAR_CORNERS = 0.02 + 0.94 * np.eye(3)


class _Border(NamedTuple):
    measure: str
    limit: float
    evaluate: Callable[[np.ndarray], np.ndarray]

    def text(self, below: bool) -> str:
        return f"{self.measure} {'<' if below else '>='} {self.limit:.12g}"


def confined(layout: Layout, cells: np.ndarray, values: list[Expression]) -> list[Expression] | None:
    """Return expressions that have these values in some cells and are zero elsewhere, or None if none can be found."""
    if len(cells) == len(layout.cell_index):
        return values
    condition = _condition(layout, np.isin(layout.cell_of_triangle, cells))
    texts = [value if isinstance(value, str) else f"{value:.12g}" for value in values]
    return [0.0 if text == "0" else f"where({condition}, {text}, 0)" for text in texts] if condition else None


def _condition(layout: Layout, inside: np.ndarray) -> str | None:
    cells, origin = layout.body.cells, layout.body.origin
    parting = np.flatnonzero((cells.opposite >= 0) & np.repeat(inside, 3) & ~inside[cells.opposite // 3])
    slack, joints = precision_of(layout.points[layout.used]), set(layout.sides[:, 0].tolist())
    runs = [run for row in chains(cells, parting) for run in recovered_runs(cells, row, [0] * len(row), joints, slack)]
    found = [_border(run.curve, origin) for run in runs]
    borders = list({border.text(True): border for border in found if border}.values())
    if not all(found) or len(borders) > _MOST_BORDERS:
        return None
    shares = np.vstack([_WITHIN, _NEAR_CORNERS]) if all(run.curve.straight for run in runs) else _WITHIN
    points = shares @ cells.points[cells.triangles] + origin
    below = np.stack([border.evaluate(points) < border.limit for border in borders], axis=-1)
    wanted, unwanted = (np.unique(below[part].reshape(-1, len(borders)), axis=0) for part in (inside, ~inside))
    clauses = []
    while len(wanted):
        differing = unwanted != wanted[0]
        if not differing.any(axis=1).all():  # The prolonged borders do not tell the patch from the rest.
            return None
        needed = np.ones(len(borders), dtype=bool)
        for index in range(len(borders)):
            needed[index] = False
            needed[index] = not differing[:, needed].any(axis=1).all()
        clauses.append(" and ".join(borders[index].text(wanted[0, index]) for index in np.flatnonzero(needed)))
        wanted = wanted[(wanted != wanted[0])[:, needed].any(axis=1)]
    return clauses[0] if len(clauses) == 1 else " or ".join(f"({clause})" for clause in clauses)


def _border(curve: Curve, origin: np.ndarray) -> _Border | None:
    """Return what is constant along a line or a circle. No other curve can be a border."""
    curve = curve.curve if isinstance(curve, Eased) else curve
    start = curve.at(0.0) + origin
    if curve.straight:
        normal = left_of(curve.tangent(0.0))
        normal = normal * np.sign(normal[axis := int(np.abs(normal).argmax())])
        if np.abs(normal).min() < _ALONG_AN_AXIS:
            return _Border("xy"[axis], start[axis], lambda points: points[..., axis])
        measure = f"{normal[0]:.12g} * x + {normal[1]:.12g} * y".replace("+ -", "- ")
        return _Border(measure, start @ normal, lambda points: points @ normal)
    if isinstance(curve, Arc) and np.ptp(np.linalg.svd(curve.axes, compute_uv=False)) < _ROUND * curve.length:
        centre = curve.centre + origin
        measure = f"hypot(x - {centre[0]:.12g}, y - {centre[1]:.12g})".replace("- -", "+ ")
        return _Border(measure, float(norm(start - centre)), lambda points: norm(points - centre))
    return None
