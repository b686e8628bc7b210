"""This finds the states of moments that do not vary with the distance from a junction, and which its rays allow.

Along a curved edge or a rotational spring a tilt calls for a state of its own, and so do a force and each set of
balanced moments in the stiffeners. Where one of these has none, the moments have no limit.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag, null_space

from verifem.meshes.geometry.curves import gauss, left_of
from verifem.solver.plate.junctions import Junction
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE
from verifem.solver.plate.wedges import ALIKE

_DEPENDENT = 1e-9
"""Conditions that differ by less than this fraction repeat each other."""
_MISFIT, _LEAST_DEMAND = 10 * ALIKE, 0.01
"""Constant moments suit the edges if they miss by less than this fraction of what is asked, or of the least demand."""
_NEARLY = 0.03
"""A state that misses its conditions by less than this may have a λ within `ALIKE` of 1, since the miss can enter λ by
its square. So does the angle by which a wall is out of square with a simple edge."""
_SLIVER = 3 * _NEARLY
"""The two rays of a narrower sector nearly repeat each other's conditions, whatever λ is."""
_AROUND = gauss(10, 20)
"""This rule integrates over a sector's angle, even where the rigidity varies sharply with the direction."""


def constant_moments(junction: Junction, forced: bool) -> np.ndarray | None:
    """Return the k states of constant moments (sectors, 3, k) that the rays allow, or None if a cause has none."""
    return _States(junction, turning=False).solved(forced)


def nearly_allow_a_state(junction: Junction) -> bool:
    """Tell whether some constant moments miss the rays' conditions by little, but by more than rounded digits."""
    if np.diff([ray.angle for ray in junction.rays]).min() < _SLIVER:
        return False
    states = _States(junction, turning=False)
    strengths = np.linalg.svd(states.equations(forced=False)[0], compute_uv=False) / states.contrast
    return bool(((strengths > ALIKE) & (strengths < _NEARLY)).any())


def turn_with_direction(junction: Junction) -> bool:
    """Tell whether moments that vary only with the direction suit the rays. They are bounded, but have no limit.

    Such a state brings forces that go as 1/r, so it is sought only where a stiffener is there to take them.
    """
    return junction.stiffened and _States(junction, turning=True).solved(forced=False) is not None


class _States:
    """The unknowns are each sector's Hessian of w on its first ray, and with `turning` how fast that turns.

    A Hessian that varies only with the direction changes by c n ⊗ n / D(n) in each radian, where D(n) is the rigidity
    across the ray. It is in equilibrium for any constant c, and Kirchhoff's shear on the ray is then c/r.
    """

    def __init__(self, junction: Junction, turning: bool) -> None:
        self.junction, count, sections = junction, len(junction.sections), junction.sections
        self.rigidity = max(section.rigidity for section in sections)
        self.contrast = min(section.least_rigidity for section in sections) / self.rigidity
        laws = np.array([section.law * [1, 1, 2] for section in sections]) / self.rigidity
        unknowns = np.eye((3 + turning) * count)
        self.starts = unknowns[: 3 * count].reshape(count, 3, -1)
        self.shears = unknowns[3 * count :] if turning else np.zeros((count, len(unknowns)))
        sectors = zip(pairwise(ray.angle for ray in junction.rays), laws, strict=True)
        turns = np.array([_turn(*angles, law) if turning else np.zeros(3) for angles, law in sectors])
        self.ends = self.starts + turns[..., None] * self.shears[:, None]
        self.first_moments, self.last_moments = laws @ self.starts, laws @ self.ends

    def equations(self, forced: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return the conditions on the unknowns, and as columns what each cause demands of them."""
        junction = self.junction
        numbers = range(len(junction.sections) + bool(junction.ends))
        rows = [row for number in numbers for row in self._conditions(number)]
        if not junction.takes_force:  # The twisting moments carry the force.
            twists = np.diff([_between(left_of(ray.tangent), ray.tangent) for ray in junction.rays], axis=0)
            rows.append([*np.einsum("si,sij->j", twists, self.first_moments), 0, 0, float(forced)])
        count = self.starts.shape[-1]
        on_hessians, on_causes = np.hsplit(np.reshape(rows, (len(rows), count + 3)), [count])
        demands = np.column_stack([on_causes[:, :2] @ junction.tilts[0].T, on_causes[:, 2]])
        if junction.stiffened:
            on_beams, strains = self._beam_strains(numbers)
            on_hessians, demands = np.vstack([on_hessians, on_beams]), block_diag(demands, strains)
        return on_hessians, demands

    def solved(self, forced: bool) -> np.ndarray | None:
        """Return the moments on each sector's first ray in every state, or None if some cause has no state."""
        on_hessians, demands = self.equations(forced)
        left, strengths, right = np.linalg.svd(on_hessians)
        rank = np.count_nonzero(strengths > ALIKE * self.contrast)
        unmet = np.abs(left[:, rank:].T @ demands).max(axis=0, initial=0)
        if (unmet > _MISFIT * np.maximum(np.abs(demands).max(axis=0), _LEAST_DEMAND)).any():
            return None
        return self.first_moments @ np.hstack([right[rank:].T, np.linalg.pinv(on_hessians, _DEPENDENT) @ demands])

    def _hessian_on(self, number: int) -> np.ndarray:
        return self.starts[number] if number < len(self.starts) else self.ends[-1]

    def _beam_strains(self, numbers: range) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows that give the stiffeners' curvatures and twists, and as columns the values they may have.

        The plate takes no moment at a point, so the beams' moments balance in each tilt that the supports allow.
        """
        rows, moments = [], []
        for number, ray in zip(numbers, self.junction.rays, strict=False):
            for stiffness, direction in ((ray.bending, ray.tangent), (ray.torsion, left_of(ray.tangent))):
                if stiffness:
                    rows.append(_between(direction, ray.tangent) @ self._hessian_on(number))
                    moments.append((stiffness, *direction))
        stiffnesses, directions = np.hsplit(np.array(moments), [1])
        # The first row keeps the scale of the test, in case the supports take all the moments.
        balanced = null_space(block_diag(1.0, self.junction.tilts[0] @ directions.T), ALIKE)[1:] / stiffnesses
        return np.array(rows), balanced / np.linalg.norm(balanced, axis=0)

    def _conditions(self, number: int) -> list[Sequence[float]]:
        """Return one ray's rows, whose products with the unknowns, the gradient of w and the force are zero."""
        ray = self.junction.rays[number]
        tangent, normal = ray.tangent, left_of(ray.tangent)
        hessian, rows = self._hessian_on(number), list[Sequence[float]]()

        def step(on_left: np.ndarray, on_right: np.ndarray) -> np.ndarray:
            """Return how much more of something the sector on the ray's left has than that on its right."""
            left = on_left[number] if number < len(on_left) else np.zeros_like(on_left[0])
            return left - (on_right[number - 1] if number or not ray.on_edge else 0.0)

        if ray.condition in HOLDS_DEFLECTION:
            rows.append([*_between(tangent, tangent) @ hessian, *(ray.curvature * normal), 0])
        if ray.condition in HOLDS_SLOPE:
            rows.append([*_between(normal, tangent) @ hessian, *(-ray.curvature * tangent), 0])
        if not ray.on_edge:  # The deflection and its slope do not jump inside the plate.
            jump = step(self.starts, self.ends)
            rows += [[*_between(direction, tangent) @ jump, 0, 0, 0] for direction in (tangent, normal)]
        if ray.acts_as not in HOLDS_SLOPE:  # The moments on its two sides differ only by that of its spring.
            jump, spring = step(self.first_moments, self.last_moments), ray.rotation_spring / self.rigidity
            rows.append([*_between(normal, normal) @ jump, *(-spring * normal), 0])
        if ray.acts_as not in HOLDS_DEFLECTION and self.shears.any():
            rows.append([*step(self.shears, self.shears), 0, 0, 0])
        return rows


def _turn(start: float, end: float, law: np.ndarray) -> np.ndarray:
    """Return the integral of n ⊗ n / D(n) between two angles, given the matrix that takes a Hessian to its moments."""
    fractions, weights = _AROUND
    angles = start + (end - start) * fractions
    squares = np.column_stack([np.sin(angles) ** 2, np.cos(angles) ** 2, -np.sin(angles) * np.cos(angles)])
    rigidities = (squares @ law.T * squares) @ [1, 1, 2]
    return (end - start) * (weights / rigidities) @ squares


def _between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the row that gives a·T·b from the components (xx, yy, xy) of a symmetric tensor T."""
    return np.array([a[0] * b[0], a[1] * b[1], a[0] * b[1] + a[1] * b[0]])
