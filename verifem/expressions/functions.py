"""A user's Python function of the coordinates is called here on arrays, whether or not it was written for them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from inspect import Parameter, signature
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from verifem.errors import InputError, UnknownNameError, VerifemError, unknown

_DERIVED = ("xi",)
"""These coordinates follow from the others, so a function is given them only if it asks for them by name."""
_SAME = 1e-9
"""A function's values on an array and point by point differ by round-off alone if they agree to this share."""


class PythonFunction:
    """A function with the coordinates and the parameters that it asks for.

    No two of these are equal, even for the same function: what it reads from outside may have changed in between, so
    nothing that was computed with one may be reused for another.
    """

    def __init__(
        self, function: Callable[..., object], coordinates: Sequence[str], parameters: Mapping[str, float | str]
    ) -> None:
        self.name = str(getattr(function, "__name__", type(function).__name__))
        self.coordinates = tuple(coordinates)
        self._function, self._parameters = function, parameters
        self._by_place, self._by_name = _arguments(function, self.coordinates, parameters)

    def __call__(self, *position: ArrayLike) -> np.ndarray:
        arrays = np.broadcast_arrays(*position)
        points = np.array([array.ravel() for array in arrays], dtype=float)
        values = self._all_at_once(points) if points.size else np.zeros(0)
        if values is None:
            values = self._one_by_one(points)
        return values.reshape(arrays[0].shape)

    def apply(self, *position: object) -> object:
        """Call the function on these coordinates as they are."""
        known = {**self._parameters, **dict(zip(self.coordinates, position, strict=True))}
        named = {argument: known[name] for argument, name in self._by_name.items()}
        return self._function(*(known[name] for name in self._by_place), **named)

    def _all_at_once(self, points: np.ndarray) -> np.ndarray | None:
        """Return the values from one call on whole arrays, or None if the function is not made for that.

        Some functions take arrays without complaint and mix the points up, as `np.linalg.norm([x, y])` does. So the
        first, the last and the extreme values are asked for again, one by one.
        """
        try:
            values = np.asarray(self.apply(*points.copy()))
        except Exception:  # A real fault shows again point by point, where the message can name the place.
            return None
        if values.shape != points.shape[1:] or values.dtype.kind not in "fiub" or not np.isfinite(values).all():
            return None
        values = values.astype(float)
        tried = sorted({0, len(values) - 1, int(values.argmin()), int(values.argmax())})
        singly = np.array([self._at(points[:, index]) for index in tried])
        return values if np.abs(singly - values[tried]).max() <= _SAME * np.abs(values).max() else None

    def _one_by_one(self, points: np.ndarray) -> np.ndarray:
        """Return the values from one call for each point, of which an area may have a million.

        The plain loop is several times quicker than `_at`, which is left to find the place of a fault.
        """
        given = {argument: name for argument, name in self._by_name.items() if name in self.coordinates}
        fixed = {argument: self._parameters[name] for argument, name in self._by_name.items() if argument not in given}
        if not self._by_place:
            function = partial(self._function, **fixed) if fixed else self._function
            rows = points[[self.coordinates.index(name) for name in given.values()]].T.tolist()
            with suppress(Exception):
                values = np.array([function(**dict(zip(given, row, strict=False))) for row in rows])
                if values.shape == points.shape[1:] and values.dtype.kind in "fiub":
                    return values.astype(float)
        return np.array([self._at(point) for point in points.T])

    def _at(self, point: np.ndarray) -> float:
        try:
            value = self._at_numbers_or_arrays(point)
        except VerifemError:
            raise
        except Exception as error:
            cause = f"the function {self.name} raised {type(error).__name__} at {_describe(point)}: {error}"
            raise InputError(cause) from error
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        if not isinstance(value, Real):
            raise InputError(f"the function {self.name} gives {value!r} at {_describe(point)}, not one real number")
        return float(value)

    def _at_numbers_or_arrays(self, point: np.ndarray) -> object:
        """Call the function on plain numbers or, since some take nothing else, on arrays of one number."""
        try:
            return self.apply(*point.tolist())
        except Exception:
            with suppress(Exception):
                return self.apply(*point[:, None].copy())
            raise


def _arguments(
    function: Callable[..., object], coordinates: tuple[str, ...], parameters: Mapping[str, object]
) -> tuple[list[str], dict[str, str]]:
    """Return the coordinates and parameters that the function takes by place, and those that it takes by name.

    An argument gets what it is named after, and `lambda_` stands for `lambda`. If none is named after a coordinate,
    those that are left over get the coordinates in order.
    """
    try:
        arguments = list(signature(function).parameters.values())
    except (TypeError, ValueError):  # A compiled function may not tell its arguments.
        arguments = [Parameter("position", Parameter.VAR_POSITIONAL)]
    independent = [name for name in coordinates if name not in _DERIVED]
    if arguments and arguments[0].kind is Parameter.VAR_POSITIONAL:
        return independent, {}

    arguments = [one for one in arguments if one.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)]
    if isinstance(function, partial):  # What the user has bound is not replaced by a parameter of the same name.
        arguments = [one for one in arguments if one.name not in function.keywords]
    known = [*coordinates, *parameters]
    meant = {one.name: one.name if one.name in known else one.name.removesuffix("_") for one in arguments}
    meant = {argument: name for argument, name in meant.items() if name in known}
    named_coordinates = set(meant.values()) & set(coordinates)
    if clash := named_coordinates & set(parameters):
        raise InputError(f"'{min(clash)}' is both a coordinate and a parameter; rename the parameter")
    left_over = [one.name for one in arguments if one.name not in meant and one.default is one.empty]
    if left_over and (named_coordinates or len(left_over) != len(independent)):
        wanted = f"the function may take the coordinates ({', '.join(coordinates)}) and parameters"
        raise UnknownNameError(f"{wanted}, but it has the {unknown('argument', left_over[0], known)}")
    meant.update(zip(left_over, independent, strict=False))
    by_place = [one.name for one in arguments if one.kind is Parameter.POSITIONAL_ONLY and one.name in meant]
    return [meant.pop(argument) for argument in by_place], meant


def _describe(point: np.ndarray) -> str:
    return f"({', '.join(f'{coordinate:.6g}' for coordinate in point)})"
