"""Where the path branches, as when one hinge takes over from another, the member settles to a state of least energy.

Its ends are held a little closer, as in a rigid testing machine, and the strains slide downhill from there.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from verifem.solver.column.equilibrium import Equations, Equilibrium
from verifem.solver.column.materials import History
from verifem.solver.column.newton import largest
from verifem.solver.compiled import compiled

_MOST_ITERATIONS = 200
_LEAST_DAMPING = 1e-6
"""This share of the elastic stiffness is always added, so that a wholly yielded section counts as stable."""
_TOLERANCE, _LEAST_CHANGE = 1e-7, 1e-12
"""The member has settled when its curvatures change by less than this fraction, or by less than this amount."""
_FINAL_REACH = 1e-5
"""Newton's method may then move the strains by only this fraction at a time, so that it stays on the branch."""
_LONGEST_MOVE, _FLAT_ENOUGH = 0.2, 0.3
"""A line search moves the strains by at most this fraction, and ends when the slope has fallen to this share."""
_STIFFEST_SPRING = 1e7
"""This spring, in EI/L, stands for a clamp in the member's energy. A stiffer one would drown the other terms."""
_MOST_DAMPING = 1e6
_DAMPED = np.array([0.0, 0.0, 1.0, 0.0, 1.0])
"""Damping is added to these columns of the table of sections, which are the axial and the flexural stiffness."""


class _Trial(NamedTuple):
    """A state that has the right travel, but need not be in equilibrium."""

    state: np.ndarray
    sections: np.ndarray
    gradient: np.ndarray
    """This is the gradient of the energy."""
    travel: np.ndarray
    """This is the gradient of the travel."""


def settle(equations: Equations, state: np.ndarray, history: History, push: float) -> Equilibrium | None:
    """Return a stable equilibrium after the load has travelled further by the fraction `push`, if one is found."""
    n, sprung = equations.count, replace(equations, springs=np.minimum(equations.springs, _STIFFEST_SPRING))
    energy = _Energy(sprung, history, travel(sprung, state)[0] * (1 + push))
    trial, damping = energy.at(state.copy()), _LEAST_DAMPING
    for _ in range(_MOST_ITERATIONS):
        direction, damping = energy.downhill(trial, damping)
        if direction is None:
            return None
        allowed = max(_TOLERANCE * largest(trial.state[n:-3]), _LEAST_CHANGE)
        if damping == _LEAST_DAMPING and largest(direction[n:-3]) < allowed:
            return _equilibrium(equations, history, trial, state)
        trial = energy.lowest_along(trial, direction)
    return None


def _equilibrium(equations: Equations, history: History, settled: _Trial, start: np.ndarray) -> Equilibrium:
    """Return the settled state with its tangent or, at a corner that has none, with the chord that led there."""
    state = settled.state
    reach = _FINAL_REACH * np.abs(state[:-3]).max()
    found = equations.correct(state.copy(), settled.travel, history, np.ones(len(state) - 3), reach)
    return found or Equilibrium.at(state, state - start)


def travel(equations: Equations, state: np.ndarray) -> tuple[float, np.ndarray]:
    """Return how far the two points of load have come together, and the gradient of that."""
    at, rate = equations.stations, np.zeros(len(state))
    line = (at.x, at.turn, at.relief, at.weights, at.rotation[0])
    return _travel(*line, equations.lever, equations.flexibility, state, rate), rate


@compiled
def _travel(
    x: np.ndarray,
    turn: np.ndarray,
    relief: np.ndarray,
    weights: np.ndarray,
    first_rotation: np.ndarray,
    lever: np.ndarray,
    flexibility: float,
    strains: np.ndarray,
    rate: np.ndarray,
) -> float:
    """Do as `travel` does, with the deflection of the string that `Stations` describes."""
    n, approach, string, slope = len(x), 0.0, 0.0, 0.0
    for i in range(n):
        slope += first_rotation[i] * strains[n + i]
    for i in range(n):
        string += slope * (x[i] - x[max(i - 1, 0)])
        slope -= turn[i] * strains[n + i]
        deflection = flexibility * (string - relief[i] * strains[n + i])
        approach += weights[i] * (strains[i] + strains[n + i] * (lever[i] + deflection / 2))
        rate[i], rate[n + i] = weights[i], weights[i] * (lever[i] + deflection)
    return approach


@compiled
def _forces(
    weights: np.ndarray,
    rotation: np.ndarray,
    springs: np.ndarray,
    moment: np.ndarray,
    sections: np.ndarray,
    rate: np.ndarray,
    state: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Fill in the state's restraining moments and load, and the gradient of the energy at a constant travel."""
    n, first, second, load = len(weights), 0.0, 0.0, 0.0
    for i in range(n):
        first += springs[0] * rotation[0, i] * state[n + i]
        second += springs[1] * rotation[1, i] * state[n + i]
        load += weights[i] * sections[i, 0]
    state[2 * n], state[2 * n + 1], state[2 * n + 2] = first, second, load
    for i in range(n):
        restraint = first * rotation[0, i] + second * rotation[1, i]
        gradient[i] = weights[i] * (sections[i, 0] - load)
        gradient[n + i] = weights[i] * (sections[i, 1] - moment[i]) + restraint - load * rate[n + i]


@dataclass(frozen=True)
class _Energy:
    """The member's energy is a function of its axial strains and curvatures, at a given travel of the load."""

    equations: Equations
    history: History
    target: float

    def at(self, state: np.ndarray) -> _Trial:
        """Return the trial of this state, to which the uniform strain that restores the travel is added in place."""
        equations, stations, gradient = self.equations, self.equations.stations, np.zeros(len(state))
        approach, rate = travel(equations, state)
        state[: equations.count] += self.target - approach
        sections = equations.sections(state, self.history)
        _forces(
            stations.weights, stations.rotation, equations.springs, equations.moment, sections, rate, state, gradient
        )
        return _Trial(state, sections, gradient, rate)

    def downhill(self, trial: _Trial, last_damping: float) -> tuple[np.ndarray | None, float]:
        """Return Newton's direction, with the stiffness raised until it is positive, and the share that was added."""
        damping = _LEAST_DAMPING
        while damping < _MOST_DAMPING:
            change = self.equations.descent(trial.state, trial.sections + damping * _DAMPED, trial.travel)
            if change is not None:
                return change, damping
            damping = max(4 * damping, last_damping / 16)
        return None, damping

    def lowest_along(self, start: _Trial, direction: np.ndarray) -> _Trial:
        """Return roughly where along the direction the energy stops falling."""
        first_slope = start.gradient @ direction
        furthest = _LONGEST_MOVE * largest(start.state[:-3]) / (largest(direction[:-3]) or 1.0)
        low, high, distance = 0.0, np.inf, min(1.0, furthest)
        for _ in range(40):
            trial = self.at(start.state + distance * direction)
            slope = trial.gradient @ direction
            if abs(slope) < _FLAT_ENOUGH * abs(first_slope) or (slope < 0 and distance >= furthest):
                break
            low, high = (distance, high) if slope < 0 else (low, distance)
            distance = min(2 * low, furthest) if np.isinf(high) else (low + high) / 2
        return trial
