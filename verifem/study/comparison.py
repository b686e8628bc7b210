"""A check whose formula is another program's result file: the same measure, taken on that program's field."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from verifem.cases.case import Check
from verifem.cases.kinds import Kind, read_model
from verifem.cases.kinds.shapefiles import about, read_once
from verifem.cases.kinds.shapes import Shaped
from verifem.cases.schema import Count, File, Table, validate
from verifem.errors import InputError, located
from verifem.expressions.evaluation import FUNCTIONS, Functions, finite
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import parse
from verifem.expressions.units import Units, find_unit
from verifem.meshes.io.results.arrays import has_freecad_names
from verifem.meshes.io.results.fields import ResultProbes
from verifem.meshes.io.results.files import ResultFile, read_result_file
from verifem.protocol import LENGTH, STRESS, Dimension

Names = Annotated[tuple[str, ...], BeforeValidator(lambda raw: [raw] if isinstance(raw, str) else raw)]
_STIFFER_THAN_ANY = 1e8
"""Stress over strain exceeds this only if the stress is in Pa and the strain in m/mm: no modulus does in MPa."""


class _Units(Table):
    length: str | None = None
    force: str | None = None
    displacement: str | None = None
    stress: str | None = None


_FREECAD_UNITS = {"length": "mm", "displacement": "m", "stress": "Pa"}


class _ResultFile(Table):
    """The table that a check has for its `formula`."""

    results: File
    step: Count | None = None
    plane: Literal["xy", "xz", "yz", "yx", "zx", "zy"] = "xy"
    units: _Units | None = None
    displacement: Names = ()
    stress: Names = ()
    components: tuple[str, ...] = ()


def with_result_file(check: Check, scope: Scope, model: object) -> tuple[Check, Callable[[Functions], Functions]]:
    """Return the check with the other program's value as its formula, and a function that extends our probes.

    The extended `misfit` probe measures our field against that program's.
    """
    kind = read_model(model, scope) if isinstance(model, Mapping) else None
    path, results = open_results(check.formula, scope, kind)
    assert isinstance(kind, Shaped)
    samples, tree = cache(results.samples), parse(check.measure)
    probes = _probes(results, kind, samples)
    if others := tree.names("call") - {*probes, *FUNCTIONS, *scope.library}:
        raise InputError(f"{min(others)}() cannot be taken from a result file; measure with {', '.join(probes)}")
    if not tree.names("call") & set(probes):
        raise InputError(f"the measure takes nothing from the result file; use one of {', '.join(probes)}")
    with about("results", path):
        value = finite(scope.evaluate(tree, probes=probes), check.measure)

    def formula() -> float:
        return value

    def with_samples(ours: Functions) -> Functions:
        def misfit(field: str) -> Any:
            return ours["misfit"](field, samples(field))

        return {**ours, "misfit": misfit} if "misfit" in ours else ours

    formula.__name__ = f"the same in {path.name}"
    is_share = value == 0 and "misfit" in tree.names("call")  # a misfit is a share, so "2%" is 0.02
    tolerance = scope.number(check.tolerance) if is_share and _is_positive(check.tolerance, scope) else check.tolerance
    read = f"{path.name}: {'; '.join(results.read)}"
    return replace(check, formula=formula, tolerance=tolerance, source=check.source or read), with_samples


def open_results(table: object, scope: Scope, kind: Kind | None) -> tuple[Path, ResultProbes]:
    """Return the file that a check's `formula` table names, and its fields in the case's units."""
    source = validate(_ResultFile, table, scope)
    if not isinstance(kind, Shaped):
        cause = "only plane-stress, plane-strain, axisymmetric and plate can be set beside another program"
        raise InputError(cause, "results")
    with about("results", source.results):
        file = read_once(read_result_file, source.results, source.step, source.plane)
    as_freecad = source.units is None and _has_freecad_units(file, scope, kind)
    with located("units"):
        factors = _factors(validate(_Units, _FREECAD_UNITS) if as_freecad else source.units or _Units(), scope)
    with about("results", source.results):
        results = ResultProbes(file, *factors, source.displacement, source.stress, source.components, kind.kind)
    if file.step:
        results.read[f"step {file.step}"] = None
    if as_freecad:
        results.read["in FreeCAD's units (points in mm, displacements in m, stresses in Pa)"] = None
    return source.results, results


def _factors(given: _Units, scope: Scope) -> tuple[float, float, float]:
    """Return the factors that turn the file's coordinates, displacements and stresses into the case's units."""
    units = Units(given.length or scope.units.length, given.force or scope.units.force)
    length, force = (scope.units.size(find_unit(unit)) for unit in (units.length, units.force))

    def size(key: str, dimension: Dimension, example: str) -> float:
        with located(key):
            if (unit := find_unit(getattr(given, key))).dimension != dimension:
                raise InputError(f'expected a unit such as "{example}", not {getattr(given, key)!r}')
        return scope.units.size(unit)

    displacement = size("displacement", LENGTH, "m") if given.displacement else length
    return length, displacement, size("stress", STRESS, "Pa") if given.stress else force / length**2


def _has_freecad_units(file: ResultFile, scope: Scope, kind: Shaped) -> bool:
    """Tell whether a file is in the mixed units that FreeCAD exports. Its older versions kept to mm and MPa."""
    if not has_freecad_names(file.arrays):
        return False
    arrays = {name: np.nan_to_num(array.values) for name, array in file.arrays.items()}
    layers = [arrays, {name: np.nan_to_num(array.values) for name, array in file.bending.items()}]
    stress = max(np.abs(values).max() for one in layers for name, values in one.items() if name.startswith("Stress "))
    nodes = np.concatenate([block.ravel() for block in file.blocks])
    extent = float(np.ptp(file.points[nodes], axis=0).max())
    strain = np.ptp(arrays["Displacement"], axis=0).max() / extent
    in_mm, size = extent * scope.units.size(find_unit("mm")), kind.body().size
    fits_in_mm = abs(np.log(in_mm / size)) <= abs(np.log(extent / size))
    return bool(fits_in_mm and stress > _STIFFER_THAN_ANY * strain)


def _is_positive(tolerance: object, scope: Scope) -> bool:
    """Tell whether a tolerance is above zero. Any other is refused later, under its own key."""
    try:
        return scope.number(tolerance) > 0
    except InputError:
        return False


def _probes(results: ResultProbes, kind: Shaped, samples: Callable[[str], object]) -> dict[str, Callable[..., float]]:
    """Return the probes that read the other program's field."""
    body = cache(kind.body)

    def at(name: str, x: float, y: float) -> float:
        return results.at(name, x, y)

    def extreme(which: int, field: str, edge: str = "") -> float:
        zones = getattr(kind, "zones", None) or {}
        within = kind.zones_in(body(), {edge: zones[edge]})[edge] if edge in zones else edge
        return results.extremes(field, body(), within)[which]

    def misfit(field: str) -> float:
        """Return the misfit of the other program's field from itself, once it is known to have that field."""
        samples(field)
        return 0.0

    probes: dict[str, Callable[..., float]] = {
        **{name: partial(at, name) for name in (*results.displacements, *results.stresses)},
        "peak": partial(extreme, 1),
        "trough": partial(extreme, 0),
    }
    return {**probes, "misfit": misfit} if kind.kind in ("plane-stress", "plane-strain") else probes
