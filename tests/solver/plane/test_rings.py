"""The ceiling that rings give, for fields whose limit at the corner is known."""

import numpy as np
import pytest

from verifem.solver.plane.rings import Rings

DISTANCES = 0.3 * 0.25 ** np.arange(8)


def highest_and_ceiling(tops, layer=np.inf):
    inside, reaches = Rings(DISTANCES, tops, np.zeros(len(tops))).corner_ceiling(layer)
    return tops[~inside].max(), reaches.max()


@pytest.mark.parametrize("power", [1, 0.5, 0.3, 0.1, 0.06])
def test_the_ceiling_holds_the_limit_of_a_power_however_slowly_it_falls(power):
    highest, ceiling = highest_and_ceiling(1 - DISTANCES**power)
    assert 1 - 1e-12 <= ceiling < 1 + 3 * DISTANCES[-2] ** power
    assert highest == 1 - DISTANCES[-1] ** power


def test_a_trend_outside_the_layer_is_not_followed():
    tops, errors = np.array([3, 2.9, 2.7, 2.6, 3.5, 3.9, 4.0, 4.02]), np.array([0, 0, 0, 0, 2, 2, 2, 2])
    rings = Rings(DISTANCES, tops, errors)
    assert rings.corner_ceiling(np.inf)[1].max() < 3
    assert rings.corner_ceiling(DISTANCES[3])[1].max() > 4.02
