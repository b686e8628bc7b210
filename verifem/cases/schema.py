"""The tables of a case file are declared from these parts, which also put into words what is wrong with one."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator

from verifem.errors import InputError, UnknownNameError, VerifemError, key_of, located, unknown
from verifem.expressions.distribution import Distribution
from verifem.expressions.scope import Scope
from verifem.files.paths import is_file
from verifem.protocol import DENSITY, FORCE, LENGTH, NUMBER, STRESS, Dimension


class Table(BaseModel):
    """A TOML table. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = _keys_of(cls)
        for key in data if isinstance(data, Mapping) else ():
            if key not in keys:
                raise UnknownNameError(unknown("key", str(key), keys))
        for key, choices in _needed_choices(cls) if isinstance(data, Mapping) else ():
            if key not in data:
                raise InputError(f"this is needed but missing; give one of {', '.join(choices)}", key)
        return data

    def given(self, *keys: str) -> list[str]:
        """Return those of these keys that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str) -> str:
        """Return the one of these keys that is given. It is an error to give none, or several."""
        given = self.given(*keys)
        if len(given) != 1:
            raise InputError(f"give one of {', '.join(keys)}" + (f", not {' and '.join(given)}" if given else ""))
        return given[0]


@cache
def _needed_choices(table: type[Table]) -> list[tuple[str, tuple[str, ...]]]:
    """Return the keys that must be given one of some words, with those words."""
    needed = ((key, field.annotation) for key, field in table.model_fields.items() if field.is_required())
    return [(key, get_args(annotation)) for key, annotation in needed if get_origin(annotation) is Literal]


@cache
def _keys_of(table: type[Table]) -> list[str]:
    return [field.alias or name for name, field in table.model_fields.items()]


def reader(read: Callable[[Scope, Any], Any]) -> PlainValidator:
    """Declare a key that `read` turns into its value, in the light of the case's parameters."""
    return PlainValidator(lambda raw, info: read(info.context, raw))


def choice(what: str, *words: str) -> PlainValidator:
    """Declare a key that takes one of these words, or an expression that gives one, so that a sweep can vary it."""

    def read(scope: Scope, raw: object) -> str:
        computed = isinstance(raw, str) and raw not in words and (raw in scope.values or "(" in raw or "'" in raw)
        word = scope.value(raw).magnitude if computed else raw
        if word not in words:
            raise InputError(unknown(what, str(word), words))
        return str(word)

    return reader(read)


def quantity(dimension: Dimension) -> PlainValidator:
    """Declare a key that takes a number, a quantity or an expression of this dimension."""
    return reader(lambda scope, raw: scope.number(raw, dimension))


def distribution(dimension: Dimension, coordinates: tuple[str, ...] = ("x", "y")) -> PlainValidator:
    """Declare a key that may vary with position: its expression or Python function may use these coordinates."""
    return reader(lambda scope, raw: Distribution.read(raw, scope, dimension, coordinates))


def _positive(value: float) -> float:
    if value <= 0:
        raise InputError(f"must be greater than zero, not {value:g}")
    return value


def _count(scope: Scope, raw: Any) -> int:
    value = scope.number(raw, NUMBER)
    if value != round(value) or value < 1:
        raise InputError(f"must be a whole number from 1 up, not {value:g}")
    return round(value)


def _file(scope: Scope, raw: Any) -> Path:
    if not isinstance(raw, str | Path) or not is_file(scope.folder / raw):
        raise InputError(f"there is no file '{raw}' in {scope.folder}")
    return scope.folder / raw


positive = AfterValidator(_positive)
Number = Annotated[float, quantity(NUMBER)]
Length = Annotated[float, quantity(LENGTH)]
Size = Annotated[Length, positive]
Force = Annotated[float, quantity(FORCE)]
Stress = Annotated[float, quantity(STRESS)]
Density = Annotated[float, quantity(DENSITY), positive]
Angle = Annotated[float, reader(Scope.angle)]
Count = Annotated[int, reader(_count)]
File = Annotated[Path, reader(_file)]
Point = tuple[Length, Length]


def require_possible_nu(nu: float) -> None:
    """Refuse a Poisson's ratio that no isotropic material has."""
    if not -1 < nu <= 0.5:
        raise InputError(f"Poisson's ratio lies above -1 and at most at 0.5, not at {nu:g}", "nu")


class Elastic(Table):
    """An isotropic, linear elastic material."""

    E: Annotated[Stress, positive]
    nu: Number

    @model_validator(mode="after")
    def _possible(self) -> "Elastic":
        require_possible_nu(self.nu)
        return self

    @model_validator(mode="before")
    @classmethod
    def _isotropic(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key in ("E1", "E2", "G12", "nu12", "angle", "alpha", "density") and key not in cls.model_fields:
                raise InputError("this kind of model has no use for this key; its material is { E, nu }", key)
        return data


Declared = TypeVar("Declared", bound=Table)
_WORDING = {
    "missing": "this is needed but missing",
    "model_type": "expected a table, { key = value }",
    "dict_type": "expected a table, { key = value }",
    "tuple_type": "expected a list, [ ... ]",
    "list_type": "expected a list, [ ... ]",
    "string_type": "expected text in quotes",
}


def validate(table: type[Declared], data: Any, scope: Scope | None = None) -> Declared:
    """Read `data` as this table, or raise an error with the key (entries counted from 1) and the cause."""
    try:
        return table.model_validate(data, context=scope)
    except ValidationError as errors:
        first = errors.errors()[0]
    context = first.get("ctx", {})
    with located(key_of(first["loc"])):
        if isinstance(context.get("error"), VerifemError):
            raise context["error"]
        if first["type"] == "literal_error":
            raise InputError(f"expected {context['expected']}, not {first['input']!r}")
        if first["type"] in ("tuple_type", "list_type") and isinstance(first["input"], Mapping):
            raise InputError("expected a list of tables; write the heading in double brackets, or the table in [ ]")
        if first["type"] == "tuple_type" and callable(first["input"]):
            raise InputError("expected a list; give each component a function of its own")
        raise InputError(_WORDING.get(first["type"], first["msg"].replace("Tuple", "the list")))
