"""A raster holds a solution's stresses on a square grid, for pictures, trajectories and isotropic points."""

from functools import cached_property

import numpy as np
import shapely

from verifem.photoelasticity.readings import as_points, deviator_of
from verifem.solver.plane import PlaneSolution

_MOST_NODES = 1_000_000
FAINT = 2e-3
"""Where the shear is under this share of the typical one, the principal directions are not drawn."""
_LEAST_SHEAR = 1e-3
"""The typical shear is at least this share of the usual stress, so that round-off under pure pressure is not drawn."""
_COLLINEAR = 0.9999
"""Deviators round a point whose squares agree in direction to this extent mark a line of zeros, and not a point."""
_MOST_POINTS = 200


class Raster:
    """Places are complex numbers in the user's coordinates. The stresses are carried a little beyond the edges."""

    def __init__(self, solution: PlaneSolution, nodes: int) -> None:
        from scipy import ndimage

        self.solution, body = solution, solution.problem.body
        self.outline = shapely.transform(body.polygon, lambda points: points + body.origin)
        shapely.prepare(self.outline)
        left, bottom, right, top = self.outline.bounds
        self.step = max(self.outline.area / nodes, (right - left) * (top - bottom) / _MOST_NODES) ** 0.5
        self.x, self.y = (
            self.step * np.arange(-2.5, (b - a) / self.step + 3) + a for a, b in ((left, right), (bottom, top))
        )
        self.places = self.x + 1j * self.y[:, None]
        values = np.full((*self.places.shape, 4), np.nan)
        within = self.holds(self.places)
        values[within] = np.column_stack(solution.stresses(as_points(self.places[within])))
        self.inside = np.isfinite(values[..., 0])
        # A node outside takes the stress of the nearest one inside, with the slope from the node opposite.
        nearest = ndimage.distance_transform_edt(~self.inside, return_distances=False, return_indices=True)
        opposite = np.clip(2 * nearest - np.indices(within.shape), 0, np.reshape(within.shape, (2, 1, 1)) - 1)
        stress = values[(*nearest,)][..., :3]
        stress += np.nan_to_num(stress - values[(*opposite,)][..., :3])
        self.deviator, self.mean = deviator_of(stress), stress[..., :2].mean(axis=-1)
        self.thickness = values[(*nearest,)][..., 3]

    @cached_property
    def typical_shear(self) -> float:
        shear = np.abs(self.deviator[self.inside])
        return typical_shear(shear, self.solution, np.ones(len(shear)))

    @cached_property
    def deep_inside(self) -> np.ndarray:
        """Mark the nodes whose four cells lie wholly in the body. Even a hole between the nodes is kept clear of."""
        from scipy import ndimage

        edges = shapely.get_coordinates(shapely.segmentize(self.outline, self.step))
        near = np.zeros_like(self.inside)
        near[np.searchsorted(self.y, edges[:, 1]), np.searchsorted(self.x, edges[:, 0])] = True
        return self.inside & ~ndimage.binary_dilation(near, np.ones((5, 5)))

    def holds(self, places: np.ndarray) -> np.ndarray:
        return shapely.contains_xy(self.outline, places.real, places.imag)

    def sample(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Return values between the nodes, bilinearly."""
        from scipy import ndimage

        index = (places - self.places[0, 0]) / self.step
        return ndimage.map_coordinates(values, [index.imag, index.real], order=1, mode="nearest")

    def isotropic_points(self) -> np.ndarray:
        """Return the lone places inside at which σ1 = σ2. Round each, the principal directions turn by 180°.

        Lines of them, as on a neutral axis, and those in parts that carry next to nothing, are left out.
        """
        corners = [np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, 1:], np.s_[1:, :-1]]
        inside = np.all([self.inside[corner] for corner in corners], axis=0)
        turning = np.abs(_turns(np.stack([self.deviator[corner][inside] for corner in corners], axis=-1))) > 0.5
        guesses = self.places[:-1, :-1][inside][turning] + self.step * (0.5 + 0.5j)
        rings = guesses[:, None] + 3 * self.step * np.exp(2j * np.pi * np.arange(48) / 48)
        around = self.sample(self.deviator, rings)
        clear = (np.abs(_turns(around)) > 0.5) & (np.abs(around).min(axis=1) > FAINT * self.typical_shear)
        clear &= np.abs((around**2).mean(axis=1)) < _COLLINEAR * (np.abs(around) ** 2).mean(axis=1)
        found = [self._zero_near(guess) for guess in guesses[clear & self.holds(rings).all(axis=1)][:_MOST_POINTS]]
        return np.array([z for i, z in enumerate(found) if all(abs(z - other) > 3 * self.step for other in found[:i])])

    def _zero_near(self, guess: complex) -> complex:
        """Return the isotropic point near a guess, by Newton's method on the solution itself."""
        place, h = guess, self.step / 50
        for _ in range(4):
            at, right, up = deviator_of(self.solution.stresses(as_points(place + h * np.array([0, 1, 1j])))[0])
            slopes = as_points(np.array([right - at, up - at])).T / h
            place -= complex(*np.linalg.lstsq(slopes, [at.real, at.imag])[0])
            if abs(place - guess) > 2 * self.step:
                return guess
        return place


def typical_shear(shear: np.ndarray, solution: PlaneSolution, areas: np.ndarray) -> float:
    """Return the radius of Mohr's circle that a tenth of the body exceeds, from samples that stand for these areas."""
    exceeded = float(np.quantile(shear, 0.9, weights=areas, method="inverted_cdf"))
    return max(exceeded, _LEAST_SHEAR * solution.state.stress_scale)


def _turns(loop: np.ndarray) -> np.ndarray:
    """Return how many times the deviator turns round a closed loop of values."""
    return np.angle(np.roll(loop, -1, axis=-1) * loop.conj()).sum(axis=-1) / (2 * np.pi)
