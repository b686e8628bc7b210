import math

import numpy as np
import pytest

from tests.expressions.test_lines import read
from verifem.expressions.areas import Triangles, trace_area

RECTANGLE = Triangles(np.array([[(0, 0), (1000, 0), (1000, 400)], [(0, 0), (1000, 400), (0, 400)]], dtype=float))


@pytest.mark.parametrize(
    ("raw", "exact", "accuracy"),
    [
        ("x*y", 4e10, 1e-12),
        ("sin(pi*x/1000)*sin(pi*y/400)", 16e5 / math.pi**2, 1e-7),
        ("where(hypot(x - 660, y - 200) < 3, 1, 0)", 9 * math.pi, 1e-7),
        ("where(hypot(x - 500, y - 200) < 0.01, x, 0)", 0.05 * math.pi, 1e-7),
        ("where(x^2 + y^2 < 0.01, 1, 0)", 0.0025 * math.pi, 1e-7),
        ("where(abs(x - 430) < 0.001, y, 0)", 160, 1e-8),
        ("where(abs(x - 430) < 0.1 and abs(y - 31) < 0.2, 1, 0)", 0.08, 1e-8),
        ("where(abs(x - 430) + abs(y - 31) < 0.1, 1, 0)", 0.02, 1e-8),
        ("where(abs(hypot(x - 500, y - 200) - 15) < 0.1, 1, 0)", 6 * math.pi, 1e-7),
        ("where(hypot(x - 600, y - 100) < 5 and x > 600, 1, 0)", 12.5 * math.pi, 1e-7),
        ("exp(-((x - 660)^2 + (y - 200)^2)/0.01)", 0.01 * math.pi, 1e-6),
        ("sqrt(max(0, 1 - (x - 660)^2 - (y - 200)^2))", 2 * math.pi / 3, 1e-4),
        (lambda x, y: np.where(np.hypot(x - 660, y - 200) < 1, 1.0, 0.0), math.pi, 1e-7),
    ],
)
def test_a_value_is_integrated_over_triangles_within_its_error(raw, exact, accuracy):
    value = read(raw, ("x", "y"))
    totals, errors = trace_area([value], RECTANGLE).integrals(lambda _, points: value(*points.T))
    assert abs(totals.sum() - exact) <= errors.sum() + 1e-10 * exact
    assert errors.sum() < accuracy * exact


def test_a_ridge_that_is_too_thin_to_follow_is_in_the_error():
    value = read("exp(-((x - 430)/1e-4)^2)", ("x", "y"))
    totals, errors = trace_area([value], RECTANGLE).integrals(lambda _, points: value(*points.T))
    assert abs(totals.sum() - 0.04 * math.sqrt(math.pi)) <= errors.sum() < 1e4


@pytest.mark.parametrize("bump", [0.0, 1e-3])
def test_a_smooth_function_leaves_its_cells_whole_but_a_faint_bump_does_not(bump):
    value = read(lambda x, y: (x / 1000) ** 5 + bump * np.exp(-((x - 803) ** 2 + (y - 101) ** 2) / 9), ("x", "y"))
    area = trace_area([value], RECTANGLE)
    totals, errors = area.integrals(lambda _, points: value(*points.T))
    assert area.rough.tolist() == [bump > 0, False]
    assert abs(totals.sum() - 4e5 / 6 - 9 * math.pi * bump) <= errors.sum() + 1e-8 < 1e-3
