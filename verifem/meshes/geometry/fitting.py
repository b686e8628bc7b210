"""Lines, arcs, ellipses and splines are laid through rows of points here.

Each fit starts and ends exactly on the first and the last point. It is None if a point strays by more than `slack`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from verifem.meshes.geometry.curves import Arc, Curve, Line, cross, left_of, norm
from verifem.meshes.geometry.splines import Spline

_SLIMMEST = 50
"""A conic whose axes differ by a larger factor is more likely a parabola or two lines than an ellipse."""
_FEWEST_KNOTS = 8
"""A spline is tried through so many of its points, and then through so many more each time."""
_ROUND = 1e-6
"""An arc whose axes differ by less than this share is called a circle."""


def line_through(points: np.ndarray, slack: float) -> Line | None:
    """Return the line through points that follow each other along it."""
    chord = points[-1] - points[0]
    if not chord.any() or np.abs(cross(points - points[0], chord)).max() > slack * norm(chord):
        return None
    return Line(points[0], points[-1]) if (np.diff(points, axis=0) @ chord > 0).all() else None


def circle_through(points: np.ndarray, slack: float) -> Arc | None:
    """Return the arc of a circle through at least three points."""
    return _conic(points, slack, np.array([np.eye(2)]))


def upright_ellipse_through(points: np.ndarray, slack: float) -> Arc | None:
    """Return the arc of an ellipse whose axes lie along x and y, through at least four points."""
    return _conic(points, slack, np.array([np.eye(2), np.diag([1.0, -1.0])]))


def ellipse_through(points: np.ndarray, slack: float) -> Arc | None:
    """Return the arc of any ellipse through at least five points."""
    return _conic(points, slack, np.array([np.eye(2), np.diag([1.0, -1.0]), [[0.0, 1.0], [1.0, 0.0]]]))


def _conic(points: np.ndarray, slack: float, forms: np.ndarray) -> Arc | None:
    """Fit p·Q·p + b·p + c = 0 by least squares, where Q is the first of `forms` plus any multiples of the others."""
    middle, size = points.mean(axis=0), float(np.ptp(points, axis=0).max())
    local = (points - middle) / size
    squares = np.einsum("pi,fij,pj->pf", local, forms, local)
    columns = np.column_stack([squares[:, 1:], local, np.ones(len(local))])
    found, _, rank, _ = np.linalg.lstsq(columns, -squares[:, 0], rcond=None)
    form = np.tensordot([1.0, *found[:-3]], forms, 1)
    stiffness, directions = np.linalg.eigh(form) if len(forms) == 3 else (np.diag(form), np.eye(2))
    if rank < columns.shape[1] or stiffness.min() * _SLIMMEST**2 <= stiffness.max():
        return None
    centre = -np.linalg.solve(form, found[-3:-1]) / 2
    level = centre @ form @ centre - found[-1]
    slopes = norm(2 * (local - centre) @ form)
    if level <= 0 or (np.abs(columns @ found + squares[:, 0]) * size > slack * slopes).any():
        return None
    axes = (directions * np.sqrt(level / stiffness)).T
    angles = np.unwrap(np.arctan2(*((local - centre) @ np.linalg.inv(axes)).T[::-1]))
    sweep = float(angles[-1] - angles[0])
    if (np.diff(angles) * sweep <= 0).any():
        return None
    return _pinned(Arc(middle + size * centre, size * axes, float(angles[0]), sweep), points[0], points[-1])


def _pinned(arc: Arc, start: np.ndarray, end: np.ndarray) -> Arc:
    """Shift, turn and scale an arc by the little that puts its ends on these points."""
    matrix = np.eye(2)
    if (start != end).any():
        ratio = complex(*(end - start)) / complex(*(arc.at(1.0) - arc.at(0.0)))
        matrix = np.array([[ratio.real, ratio.imag], [-ratio.imag, ratio.real]])
    return arc.moved(matrix, start - arc.at(0.0) @ matrix)


def spline_through(points: np.ndarray, slack: float) -> Spline:
    """Return a cubic spline through at least four points. It closes smoothly if the last is the first.

    It is laid through as few of them as will do, so that it does not follow the rounding of their digits.
    """
    from scipy.interpolate import make_interp_spline

    lengths = np.concatenate([[0.0], norm(np.diff(points, axis=0)).cumsum()])
    t, ends = lengths / lengths[-1], "periodic" if (points[0] == points[-1]).all() else None
    for count in [*range(_FEWEST_KNOTS, len(points) // 2, _FEWEST_KNOTS), len(points)]:
        kept = np.linspace(0, len(points) - 1, count).round().astype(int)
        spline = make_interp_spline(t[kept], points[kept], k=3, bc_type=ends)
        if (np.abs(cross(spline(t) - points, spline(t, 1))) <= slack * norm(spline(t, 1))).all():
            break
    return Spline(spline.c, np.ones(len(spline.c)), spline.t, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Eased(Curve):
    """This is a curve plus a small cubic, which leaves its ends in place and turns its directions there."""

    curve: Curve
    changes: np.ndarray
    """These two rows are added to the velocities at the start and at the end of the whole curve."""
    span: tuple[float, float] = (0.0, 1.0)

    def _own(self, t: ArrayLike) -> np.ndarray:
        return self.span[0] + (self.span[1] - self.span[0]) * np.asarray(t)

    def at(self, t: ArrayLike) -> np.ndarray:
        s = self._own(t)
        return self.curve.at(s) + np.stack([s * (1 - s) ** 2, s**2 * (s - 1)], axis=-1) @ self.changes

    def velocity(self, t: ArrayLike) -> np.ndarray:
        s = self._own(t)
        change = np.stack([(1 - s) * (1 - 3 * s), s * (3 * s - 2)], axis=-1) @ self.changes
        return (self.curve.velocity(s) + change) * (self.span[1] - self.span[0])

    def part(self, start: float, end: float) -> "Eased":
        return replace(self, span=(float(self._own(start)), float(self._own(end))))


def turned(curve: Curve, angles: np.ndarray) -> Curve:
    """Return a fitted curve with its start and its end turned anticlockwise by these two small angles."""
    if not isinstance(curve, Spline):
        return Eased(curve, left_of(curve.velocity(np.array([0.0, 1.0]))) * np.tan(angles)[:, None])
    controls = curve.controls.copy()  # Only the ends of a spline are in doubt, so only they are moved.
    controls[[1, -2]] += left_of(controls[[1, -2]] - controls[[0, -1]]) * np.tan(angles)[:, None]
    return replace(curve, controls=controls)


def in_words(curve: Curve, describe: Callable[[np.ndarray], str]) -> str:
    """Name a fitted curve for a note. All parts of one arc get the same words."""
    if isinstance(curve, Eased):
        curve = curve.curve
    if not isinstance(curve, Arc):
        return f"a spline through {describe(curve.at(0.5))}"
    longer, shorter = np.linalg.svd(curve.axes, compute_uv=False)
    centre = describe(curve.centre.round(3 - int(np.floor(np.log10(longer)))))
    if longer - shorter < _ROUND * longer:
        return f"a circle of radius {longer:.4g} about {centre}"
    return f"an ellipse of semi-axes {longer:.4g} and {shorter:.4g} about {centre}"
