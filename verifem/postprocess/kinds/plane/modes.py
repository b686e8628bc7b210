"""The modes of vibration of a plane body, as fields that each carry their own shape."""

import numpy as np

from verifem.postprocess.drawing import Field
from verifem.solver.fem.spaces import shapes
from verifem.solver.plane.vibration import Vibration

_USUAL, _MOST, _PICTURED = 6, 12, 3
"""So many modes are fields, or up to the second number if more were read. The first few always get a picture."""
_SLACK = 0.1
"""A drawn point may miss the solution's cells by this share of one."""
_IN_THE_PLANE = np.eye(3, 2)


def mode_fields(
    vibration: Vibration, points: np.ndarray, family: str = "", along_axes: np.ndarray = _IN_THE_PLANE
) -> list[Field]:
    """Return the size of each mode's displacement at points of the body, if it has a density.

    `along_axes` (3, c) is the displacement under a unit of each of a node's unknowns.
    """
    count = int(np.clip(vibration.asked, _USUAL, _MOST))
    while count and not (vibration.possible and vibration.resolves(count)):
        count -= 1
    if not count:
        return []
    space, fields = vibration.state.system.space, []
    which, cells, reference = space.locate(points, slack=_SLACK)
    values = shapes(space.order, reference)[0]
    for mode in range(count, 0, -1):  # The highest comes first, so that all are found at once.
        moved = np.zeros((len(points), 3))
        moved[which] = np.einsum("kn,kna->ka", values, vibration.shape(mode)[space.nodes[cells]]) @ along_axes.T
        name, title = (
            f"{family or 'mode'}{mode}",
            f"mode of {family or 'vibration'} {mode}, {vibration.hertz(mode):.5g} Hz",
        )
        pictured = mode <= max(_PICTURED, vibration.asked)
        size = np.linalg.norm(moved, axis=1)
        fields.append(Field(name, title, "", size, signed=False, pictured=pictured, shape=moved))
    return fields[::-1]
