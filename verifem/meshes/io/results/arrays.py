"""The displacement and the stress are found among the arrays of a result file, however they are named and laid out."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError, unknown

_ZERO = 1e-6
"""A component is zero if it stays below this share of the largest, as the rounding of a file leaves it."""
_OUT_OF_PLANE = 0.05
"""Where the yz or xz stress passes this share of the largest, the assumed order cannot be of a plane state."""


class Array(NamedTuple):
    values: np.ndarray
    """There is a row to each point or cell, and a column to each component."""
    at_points: bool
    """This is true of point data, and false of cell data."""
    labels: tuple[str, ...] = ()
    """These are the names of the components, if the file gives them."""


class FoundField(NamedTuple):
    columns: dict[str, np.ndarray]
    """The keys are x, y and z, or xx, yy, xy and zz. Those along z may be missing."""
    at_points: bool
    how: str
    """This says in words what was read."""


_VECTOR = re.compile(r"u|uh|d|.*(disp|depl|deformation).*")
_TENSOR = re.compile(r"s|sig|.*(stress|sigm|cauchy).*")
_NOT_WANTED = re.compile(r".*(princ|dev|err|rot|grad|mises|magnitude|green).*")
_DISPLACEMENT_NAME, _STRESS_NAME = (
    r"(?:u|d|disp|displ|displacements?)",
    r"(?:s|sig|sigma|stress|stresses|cauchystress|tau)",
)
_MISES = re.compile(r".*mises.*|(s|sig|sigma|stress)?(vm|vmis|eqv)|equivalentstress")
_LAYOUTS = {3: "xx yy xy", 4: "xx yy zz xy", 6: "xx yy zz xy yz xz", 9: "xx xy xz yx yy yz zx zy zz"}


def displacement_in(arrays: Mapping[str, Array], names: Sequence[str], axes: str = "xyz") -> FoundField:
    """Find the displacement. The user's `names` are none, that of one array, or one to each component.

    The model's x, y and z are these `axes` of the file.
    """
    whole = [name for name, array in arrays.items() if array.values.shape[1] in (2, 3, 6) and _is(_VECTOR, name)]
    scalars = [
        rf"{_DISPLACEMENT_NAME}({axis}|{n})|{axis}{_DISPLACEMENT_NAME}|{own}" for axis, n, own in ("x1u", "y2v", "z3w")
    ]
    names = names or _detected(arrays, whole, scalars, 2, "displacement")
    values, at_points = _stacked(arrays, names)
    if values.shape[1] < 2:
        raise InputError(f"'{names[0]}' has one component; give the arrays of x and y as a list", "displacement")
    along = [_axis(label) for label in arrays[names[0]].labels] if len(names) == 1 else []
    if {"x", "y"} <= set(along):
        columns = {axis: values[:, along.index(axis)] for axis in "xyz" if axis in along}
    elif len(names) == 1 and _are_telling(labels := arrays[names[0]].labels):
        raise InputError(f"the components of '{names[0]}' are {', '.join(labels)}; export them along x and y")
    else:
        columns = dict(zip("xyz", values.T, strict=False))
    if not set(axes[:2]) <= set(columns):
        raise InputError(f"'{names[0]}' has no z component, and the mesh lies in the {axes[:2]} plane")
    columns = {ours: columns[theirs] for ours, theirs in zip("xyz", axes, strict=True) if theirs in columns}
    return FoundField(columns, at_points, _how(names, at_points))


def stress_in(
    arrays: Mapping[str, Array], names: Sequence[str], components: Sequence[str], axes: str = "xyz"
) -> FoundField:
    """Find the stress. Its order comes from the user's `components`, the file's labels or the values, in that order."""
    whole = [name for name, array in arrays.items() if array.values.shape[1] in _LAYOUTS and _is(_TENSOR, name)]
    from_zero = any(re.fullmatch(f"{_STRESS_NAME}00", _plain(name)) for name in arrays)
    x, y, z = list(axes)
    spellings = (f"{x}{x}?", f"{y}{y}?", f"{x}{y}" if axes == "xyz" else f"{x}{y}|{y}{x}", f"{z}{z}?")
    wanted = ["".join(sorted(pair)) for pair in (x + x, y + y, x + y, z + z)]
    numbers = [part.translate(str.maketrans("xyz", "012" if from_zero else "123")) for part in wanted]
    scalars = [f"{_STRESS_NAME}({own}|{n})(component)?" for own, n in zip(spellings, numbers, strict=True)]
    names = names or _detected(arrays, whole, scalars, 3, "stress")
    values, at_points = _stacked(arrays, names)
    stated = components or (wanted[: len(names)] if len(names) > 1 else ())
    labels = stated or arrays[names[0]].labels
    order = _components(labels)
    if not stated and (len(order) != values.shape[1] or not set(wanted[:3]) <= set(order)):
        if _are_telling(labels):
            cause = f"the components of '{names[0]}' are {', '.join(labels)}"
            raise InputError(f"{cause}; say which are xx, yy and xy in `components`")
        order = _layout(values, names[0]) if axes == "xyz" else _LAYOUTS.get(values.shape[1], "").split()
    if len(order) != values.shape[1] or not set(wanted[:3]) <= set(order):
        needed = f"{wanted[0]}, {wanted[1]} and {wanted[2]}"
        cause = f"the stress has {values.shape[1]} components; name each, with {needed} among them"
        raise InputError(cause, "components")
    columns: dict[str, np.ndarray] = {
        ours: values[:, order.index(theirs)]
        for ours, theirs in zip(("xx", "yy", "xy", "zz"), wanted, strict=True)
        if theirs in order
    }
    return FoundField(columns, at_points, f"{_how(names, at_points)} as {', '.join(order)}")


def mises_in(arrays: Mapping[str, Array]) -> FoundField | None:
    """Find the file's own von Mises stress, if exactly one array is named like it."""
    names = [name for name, array in arrays.items() if array.values.shape[1] == 1 and _MISES.fullmatch(_plain(name))]
    names = [name for name in names if not re.search(r"strain|^(m?e|p?eps)(von)?mises", _plain(name))]
    if len(names) != 1:
        return None
    values, at_points = _stacked(arrays, names)
    return FoundField({"mises": values[:, 0]}, at_points, _how(names, at_points))


def require_sound(damaged: Mapping[str, str], field: str, names: Sequence[str]) -> None:
    """Refuse a damaged array that is named by the user, or may be the "displacement" or the "stress" that is sought."""
    pattern = _VECTOR if field == "displacement" else _TENSOR
    for name, why in damaged.items():
        if name in names or (not names and _is(pattern, name)):
            raise InputError(f"its array '{name}' is damaged ({why}); export it again")


def has_freecad_names(arrays: Mapping[str, Array]) -> bool:
    """Tell whether the arrays are named as FreeCAD exports them."""
    return "Displacement" in arrays and "Stress xx component" in arrays and "Stress yy component" in arrays


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _is(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(_plain(name))) and not _NOT_WANTED.fullmatch(_plain(name))


def _detected(arrays: Mapping[str, Array], whole: list[str], scalars: list[str], needed: int, key: str) -> list[str]:
    """Return the name of the one array that holds the whole field, or else of one array to each component."""
    if len(whole) > 1:
        raise InputError(f'several arrays may be the {key}: {", ".join(whole)}; choose, as in {key} = "{whole[0]}"')
    single = [name for name, array in arrays.items() if array.values.shape[1] == 1]
    parts = [[name for name in single if re.fullmatch(pattern, _plain(name))] for pattern in scalars]
    if not whole and any(len(found) != 1 for found in parts[:needed]):
        have = f"its arrays are {', '.join(arrays)}" if arrays else "it has no arrays"
        raise InputError(f'no {key} was found in it, and {have}; name the array, as in {key} = "NAME"')
    return whole or [found[0] for found in parts if len(found) == 1]


def _stacked(arrays: Mapping[str, Array], names: Sequence[str]) -> tuple[np.ndarray, bool]:
    """Return the named arrays side by side, and whether they are point data."""
    for name in names:
        if name not in arrays:
            raise InputError(unknown("array", name, arrays))
    if len({arrays[name].at_points for name in names}) > 1:
        raise InputError(f"of {', '.join(names)}, some are at points and some in cells; export them alike")
    return np.hstack([arrays[name].values for name in names]), arrays[names[0]].at_points


def _how(names: Sequence[str], at_points: bool) -> str:
    return f"{', '.join(names)} ({'point' if at_points else 'cell'} data)"


def _bare(label: str) -> str:
    """Return a label in small letters and digits, without a unit in brackets after it."""
    return _plain(re.sub(r"(?<=\w)\s*(\[[^\]\d][^\]]*\]|\([^)\d][^)]*\))\s*$", _kept_if_axes, label))


def _kept_if_axes(bracket: re.Match[str]) -> str:
    return bracket[0] if re.fullmatch(r"[xyz]+", _plain(bracket[0])) else ""


def _are_telling(labels: Sequence[str]) -> bool:
    """Tell whether labels say what the components are, and do not merely count them as X, Y, Z or 0, 1, 2 do."""
    bare = [_bare(label) for label in labels]
    return not all(re.fullmatch(r"[xyz]?|[a-z]*(?<!\d)\d", label) for label in bare)


def _axis(label: str) -> str:
    """Return the axis that a displacement's label stands for, such as y for DY or v. A rotation stands for none."""
    bare = _bare(label)
    if found := re.fullmatch(r"(?!.*(?:r|rot|rotation|theta|phi)[xyz]$)[a-z]*([xyz])|([xyz])[a-z]+", bare):
        return found[1] or found[2]
    return {"u": "x", "v": "y", "w": "z"}.get(bare, "")


def _components(labels: Sequence[str]) -> list[str]:
    """Return the component that each label stands for, such as xy for S12, SIXY or yx, and xx for sigma_x."""
    bare = [_bare(label) for label in labels]
    digits = "012" if any(label.endswith("00") for label in bare) else "123"
    ends = [re.sub(rf".*?([xyz{digits}]{{1,2}})$", r"\1", label) for label in bare]
    axes = [end.translate(str.maketrans(digits, "xyz")) for end in ends]
    return [axis * 2 if end in ("x", "y", "z") else "".join(sorted(axis)) for end, axis in zip(ends, axes, strict=True)]


def _layout(values: np.ndarray, name: str) -> list[str]:
    """Return the usual order of components, unless the tensor's symmetry or the zeros of a plane state show another."""
    count = values.shape[1]
    if count not in _LAYOUTS:
        raise InputError(f"'{name}' has {count} components, not 3, 4, 6 or 9; name them in `components`")
    values = np.where(np.isfinite(values), values, 0.0)
    small = _ZERO * np.abs(values).max()
    zero = np.abs(values).max(axis=0) <= small
    layout = _LAYOUTS[count]
    if count == 4 and np.abs(values[:, 1] - values[:, 2]).max() <= small and not zero[1:].all():
        layout = "xx xy yx yy"
    elif count == 4 and _is_normal_stress_last(values):
        raise InputError(f"'{name}' looks like xx, yy, xy, zz, not {layout}; give its order in `components`")
    elif count == 6 and zero[3] and zero[4] and not zero[5]:
        layout = "xx yy zz yz xz xy"
    elif count == 6 and np.abs(values[:, 4:]).max() > _OUT_OF_PLANE * np.abs(values).max():
        raise InputError(f"'{name}' is no plane stress in the order {layout}; give its order in `components`")
    return layout.split()


def _is_normal_stress_last(values: np.ndarray) -> bool:
    """Tell whether the fourth column, and not the third, is a multiple of xx + yy, as zz is in a plane state."""
    total = values[:, :1] + values[:, 1:2]
    misses = np.abs(values[:, 2:] - total @ np.linalg.lstsq(total, values[:, 2:])[0]).max(axis=0)
    largest = np.abs(values).max()
    return bool(misses[0] > _OUT_OF_PLANE * largest and misses[1] <= _ZERO * largest)
