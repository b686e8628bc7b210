"""The closed form for a line and an arc, against the search that serves any two curves."""

import numpy as np
import pytest
from pytest import approx

from verifem.meshes.geometry.curves import Arc, Line, crossings


def test_a_line_crosses_an_ellipse_where_the_search_finds_it():
    random, counts = np.random.default_rng(0), set()
    for _ in range(150):
        line = Line(*random.uniform(-3, 3, (2, 2)))
        arc = Arc(random.normal(size=2) / 3, np.diag(random.uniform(0.5, 2, 2)), *random.uniform(-6.2, 6.2, 2))
        searched = sorted((s, t) for t, s in crossings(arc, line))
        assert np.ravel(crossings(line, arc)) == approx(np.ravel(searched), abs=1e-9)
        counts.add(len(searched))
    assert counts == {0, 1, 2}


@pytest.mark.parametrize(("height", "expected"), [(0, [0.25, 1, 0.75, 0]), (1, []), (-1e-3, [])])
def test_a_line_crosses_at_the_ends_of_an_arc_but_not_where_it_touches(height, expected):
    line, arc = Line(np.array([-2.0, height]), np.array([2.0, height])), Arc(np.zeros(2), np.eye(2), 0, np.pi)
    assert np.ravel(crossings(line, arc)) == approx(expected)
