"""A state is stable under a constant load if every small change of its curvatures takes energy."""

import numpy as np

from verifem.solver.compiled import compiled


@compiled
def unstable_modes(
    x: np.ndarray,
    turn: np.ndarray,
    relief: np.ndarray,
    springs: np.ndarray,
    is_half: bool,
    flexural: np.ndarray,
    sway: float,
) -> int:
    """Return how many modes give off energy with these flexural stiffnesses. `sway` is load times flexibility.

    The member is a chain of links, with a spring at each station. Its energy is tridiagonal in the links' slopes, so
    its negative pivots are counted in one pass. One of them may belong to a motion that the far support prevents.
    """
    if sway <= 0:
        return 0
    last, negative, drift, offset = len(x) - 1, 0, 0.0, 0.0
    held = _in_series(springs[0], flexural[0] / turn[0])
    for i in range(1, last + 1):
        joint = (flexural[i] + sway * relief[i]) / turn[i]
        if i == last:
            joint = 2 * joint if is_half else _in_series(springs[1], joint)
        held -= sway * (x[i] - x[i - 1])
        offset += x[i] - x[i - 1]
        pivot = held + joint
        negative += not pivot > 0
        drift += offset * offset / pivot
        held, offset = held * joint / pivot, offset * joint / pivot
    return negative - (drift < 0 and not is_half)


@compiled
def _in_series(spring: float, joint: float) -> float:
    return spring / (spring + joint) * joint
