import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numba.extending import is_jitted

from verifem.solver import compiled
from verifem.solver.column import newton
from verifem.solver.column.stability import unstable_modes
from verifem.solver.column.stations import METHODS, finite_elements


def banded(n, random):
    """Return random equations as `newton.solve` takes them, and as a whole matrix with its two right sides."""
    rows, full, whole = random.normal(size=(n + 3, 11)), random.normal(size=(n, 3)), np.zeros((n + 3, n + 5))
    rows[:n, 3:6] = rows[n:, :3] = rows[n - 1, 2] = rows[0, 0] = 0.0
    whole[n:, :n], whole[:, n:] = rows[n:, 3:6] @ full.T, rows[:, 6:]
    for i in range(n):
        first = max(i - 1, 0)
        whole[i, first : min(first + 3, n)] = rows[i, : n - first][:3]
    return rows, full, whole


@pytest.mark.parametrize("n", [3, 4, 9, 40])
def test_solutions_and_signs_of_determinants_are_numpys(n):
    random, found = np.random.default_rng(n), np.empty((2, n + 3))
    for _ in range(10):
        rows, full, whole = banded(n, random)
        assert newton.solve(rows, full, found) == np.linalg.slogdet(whole[:, :-2]).sign
        np.testing.assert_allclose(found.T, np.linalg.solve(whole[:, :-2], whole[:, -2:]), rtol=1e-6, atol=1e-9)


def test_a_singular_matrix_has_no_sign():
    rows, full, _ = banded(5, np.random.default_rng(0))
    rows[:, 7] = 0.0
    assert newton.solve(rows, full, np.empty((2, 8))) == 0


@pytest.mark.parametrize("method", METHODS.values())
@pytest.mark.parametrize(("springs", "is_half"), [((0, 0), False), ((3, 1e4), False), ((0, 0), True), ((5, 5), True)])
def test_unstable_modes_are_the_negative_eigenvalues_of_the_energy(method, springs, is_half):
    at, random, springs = method(1, (), True), np.random.default_rng(0), np.array(springs, float)
    at = at.first_half() if is_half else at
    for sway in np.geomspace(0.1, 300, 30):
        flexural = random.uniform(0.01, 1, len(at.x))
        energy = at.weights[:, None] * (np.diag(flexural) - sway * at.deflection)
        energy += at.rotation.T @ (springs[:, None] * at.rotation)
        negative = np.count_nonzero(np.linalg.eigvalsh(energy) < 0)
        assert unstable_modes(at.x, at.turn, at.relief, springs, is_half, flexural, sway) == negative


def test_the_differences_deflections_have_the_curvatures_as_second_differences():
    stations = METHODS["fd"](0, (0.3,), True)
    slopes = np.diff(stations.deflection, axis=0) / np.diff(stations.x)[:, None]
    second = np.diff(slopes, axis=0) / ((stations.x[2:] - stations.x[:-2]) / 2)[:, None]
    assert second == pytest.approx(-np.eye(len(stations.x))[1:-1], abs=1e-10)


def test_the_elements_deflections_invert_their_assembled_stiffness():
    stations = finite_elements(1, (0.3,), True)
    count = len(stations.x)
    stiffness = np.zeros((count, count))
    for first in range(0, count - 1, 2):
        size = stations.x[first + 2] - stations.x[first]
        stiffness[first : first + 3, first : first + 3] += np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / (3 * size)
    assert (stiffness @ stations.deflection)[1:-1] == pytest.approx(np.diag(stations.weights)[1:-1], abs=1e-13)
    assert stations.deflection[[0, -1]] == pytest.approx(0, abs=1e-15)


def test_no_compiled_function_calls_one_from_another_file():
    """Numba would go on using the old code of such a function after the other file had changed."""
    modules = [module for name, module in sys.modules.items() if name.startswith("verifem.solver")]
    functions = {one for module in modules for one in vars(module).values() if is_jitted(one)}
    assert newton.correct in functions
    for function in functions:
        named = (function.py_func.__globals__.get(name) for name in function.py_func.__code__.co_names)
        assert {one.__module__ for one in named if is_jitted(one)} <= {function.__module__}


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is found elsewhere")
def test_code_is_compiled_where_nothing_can_be_kept(tmp_path):
    shutil.copy(compiled.__file__, tmp_path)
    (tmp_path / "one.py").write_text("from compiled import compiled\n@compiled\ndef one(): return 1\n")
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    settings = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    command = [sys.executable, "-c", "from one import one; print(one(), one.stats.cache_path)"]
    done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True, timeout=300, check=True)
    assert done.stdout.split() == ["1", "None"]
