"""Stroh's form of plane elasticity gives the exact fields about a point, from any material's matrix.

A field w holds the displacement (2) and the stress function (2), whose slope along a line is the traction on the
line's left. Equilibrium is ∂w/∂y = N ∂w/∂x, so any function of the matrix Z = x + y N gives fields. Working with the
matrix, and not with its eigenvectors, keeps this true for an isotropic material, which has too few of those.
"""

from collections.abc import Sequence

import numpy as np

from verifem.meshes.geometry.curves import gauss

_ALONG_X, _ALONG_Y = np.array([[1.0, 0], [0, 0], [0, 1]]), np.array([[0.0, 0], [0, 1], [1, 0]])
"""They take the slopes of the displacement along x, and along y, to the strain."""
_SAMPLES = 512
"""The angle is sampled this often to place the cuts, which resolves materials far more anisotropic than any in use."""
_SWELLING = 2.0
"""A change of |Z| counts this many times a turn of Z, since polynomials in θ follow it less well."""
_LOG_STEP, _LOG_POINTS = 0.5, 8
"""So many Gauss points integrate a field to round-off over a piece in which log Z changes by this much."""


def stretch(angle: np.ndarray | float) -> np.ndarray:
    """Return the strains (..., 3, 2) of displacements along x and y that grow at a unit rate in this direction.

    The transpose takes a stress to the traction on a face whose normal has this direction.
    """
    return np.multiply.outer(np.cos(angle), _ALONG_X) + np.multiply.outer(np.sin(angle), _ALONG_Y)


def stroh_matrix(matrix: np.ndarray) -> np.ndarray:
    """Return N (4, 4) for a material's matrix, which should be scaled to about 1 so that both halves of w are alike."""
    Q, R, T = _ALONG_X.T @ matrix @ _ALONG_X, _ALONG_X.T @ matrix @ _ALONG_Y, _ALONG_Y.T @ matrix @ _ALONG_Y
    inverse = np.linalg.inv(T)
    return np.block([[-inverse @ R.T, inverse], [R @ inverse @ R.T - Q, -R @ inverse]])


def even_cuts(N: np.ndarray, first: float, last: float, step: float) -> np.ndarray:
    """Cut a sector into pieces over each of which log Z changes by less than `step`, and return the cuts' angles.

    In an isotropic material that change is the angle itself. In others the fields turn quickly near the stiff axes.
    """
    angles, roots = np.linspace(first, last, _SAMPLES), np.linalg.eigvals(N)
    z = np.cos(angles)[:, None] + np.sin(angles)[:, None] * roots[roots.imag > 0]
    steps = z[1:] / z[:-1]
    change = np.r_[0.0, (np.angle(steps) + _SWELLING * np.abs(np.log(np.abs(steps)))).max(axis=1).cumsum()]
    return np.interp(np.linspace(0, change[-1], int(change[-1] / step) + 2), change, angles)


def quadrature(N: np.ndarray, first: float, last: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the angles and weights of a rule that integrates the material's fields over a sector."""
    cuts = even_cuts(N, first, last, _LOG_STEP)
    fractions, weights = gauss(_LOG_POINTS)
    spans = np.diff(cuts)[:, None]
    return (cuts[:-1, None] + spans * fractions).ravel(), (spans * weights).ravel()


def on_unit_circle(N: np.ndarray, angles: np.ndarray | float) -> np.ndarray:
    """Return Z (..., 4, 4) at these angles and a radius of 1."""
    return np.multiply.outer(np.cos(angles), np.eye(4)) + np.multiply.outer(np.sin(angles), N)


def log_changes(N: np.ndarray, angles: Sequence[float]) -> np.ndarray:
    """Return the change of log Z from the first of some rising angles to each of the others.

    Integrating its slope keeps it on one branch.
    """
    cuts = np.union1d(even_cuts(N, angles[0], angles[-1], _LOG_STEP), angles)
    fractions, weights = gauss(_LOG_POINTS)
    spans = np.diff(cuts)
    between = cuts[:-1, None] + spans[:, None] * fractions
    slopes = np.linalg.solve(on_unit_circle(N, between), on_unit_circle(N, between + np.pi / 2))
    changes = np.cumsum(np.einsum("k,q,kqij->kij", spans, weights, slopes), axis=0)
    logs = np.concatenate([np.zeros((1, 4, 4)), changes])[np.searchsorted(cuts, angles)]
    return logs[1:] - logs[0]


def stresses(N: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Return the stresses (..., 3, k) of k fields whose slopes along x are given (..., 4, k)."""
    return np.stack([-(N @ slopes)[..., 2, :], slopes[..., 3, :], slopes[..., 2, :]], axis=-2)
