"""A stress at a point of some cells, with its error. A principal or von Mises' stress is not a linear measure."""

from collections.abc import Mapping
from functools import cache
from itertools import product

import numpy as np

from verifem.safety.plane import COMPONENT_SAFETY
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.plane.state import State

_SLOPE_STEP = 1e-5
"""A field's slopes are taken over this share of the stress."""


def mean_stress(
    state: State, cells: np.ndarray, reference: np.ndarray, name: str, slow: Mapping[int, float]
) -> ErrorEstimate:
    """Return a stress as the mean over cells of one section that share a point."""
    if name in state.components:
        unit = np.eye(len(state.components))[[state.components.index(name)]]
        return _means(state, cells, reference, unit, slow)[0]
    field = _CurvedField(state, cells, reference, name, slow)
    return field.by_tangent() or field.by_components()


def _means(
    state: State, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray, slow: Mapping[int, float]
) -> list[ErrorEstimate]:
    """Return the mean over the cells of each row of factors times the components of the stress."""
    return state.stress_sums(cells, reference, np.repeat(factors[:, None] / len(cells), len(cells), axis=1), slow)


class _CurvedField:
    """A field at one point, as a function of the stress's components in its principal axes there.

    In those axes the errors of the components act on the field nearly each on its own.
    """

    def __init__(
        self, state: State, cells: np.ndarray, reference: np.ndarray, name: str, slow: Mapping[int, float]
    ) -> None:
        self._state, self._cells, self._reference, self._slow = state, cells, reference, slow
        self._field = state.fields[name]
        self._across = (
            state.system.stiffness.szz_ratio[cells[0]],
            state.szz_offsets(cells, reference).sum() / len(cells),
        )
        stress = state.stresses(cells, reference).sum(axis=0) / len(cells)
        turned = state.principal_factors(stress)
        present = turned.any(axis=1)
        self._factors, self._units = turned[present], np.eye(len(stress))[present]
        """Each has a row for each component that the loads can cause."""
        self._stress = turned @ stress
        self._value = float(self._field(self._stress, *self._across))

    def _changes(self, steps: np.ndarray) -> np.ndarray:
        """Return how the field changes as those components change by each row of steps."""
        return self._field(self._stress + steps @ self._units, *self._across) - self._value

    def by_tangent(self) -> ErrorEstimate | None:
        """Return the estimate for the field's tangent, which takes one solve, widened by what the tangent leaves out.

        That is of the second order in the errors, unless the field has a kink within their reach, as where two
        principal stresses meet. Return None if it is the greater part.
        """
        state, count = self._state, len(self._factors)
        step = _SLOPE_STEP * max(np.abs(self._stress).max(), state.stress_scale) or 1.0
        up, down = self._changes(step * np.array([np.eye(count), -np.eye(count)]))
        slopes = (up - down) / (2 * step)
        (tangent,) = _means(state, self._cells, self._reference, (slopes @ self._factors)[None], self._slow)
        local = float(state.stress_errors[self._cells].max())
        reach = COMPONENT_SAFETY * (max(tangent.estimate, local, _from_afar(state)) + tangent.error_floor)
        steps = reach * _box(count)
        left_out = float(np.abs(self._changes(steps) - steps @ slopes).max())
        if not left_out <= tangent.estimate + tangent.error_floor:
            return None
        # What is left out shrinks faster than the rest, so no cell is refined for its sake.
        return ErrorEstimate(self._value, tangent.error_floor, tangent.estimate + left_out, tangent.shares)

    def by_components(self) -> ErrorEstimate:
        """Return the largest change of the field within the errors of all components, each of which takes a solve."""
        parts = _means(self._state, self._cells, self._reference, self._factors, self._slow)
        errors, floors = np.array([(part.estimate, part.error_floor) for part in parts]).T

        def largest_change(by: np.ndarray) -> float:
            return float(np.abs(self._changes(_box(len(parts)) * by)).max())

        alone = np.abs(self._changes(np.array([np.diag(errors), -np.diag(errors)]))).max(axis=0)
        shares = alone / np.where(errors, errors, 1.0) @ np.array([part.shares for part in parts])
        return ErrorEstimate(self._value, largest_change(floors), largest_change(errors), shares)


def _from_afar(state: State) -> float:
    """Return the error that distant cells leave in a typical stress, which goes as the energy of the whole error."""
    missing, whole = state.missing, state.indicator.whole
    return state.stress_scale * float(missing @ missing / (whole @ whole or 1.0))


@cache
def _box(count: int) -> np.ndarray:
    """Return the corners, the middles and the centre of the box that unit errors of so many components span."""
    return np.array(list(product((-1.0, 0.0, 1.0), repeat=count)))
