"""Quantities such as "2700 kgf/cm^2" are converted here to the case's units of length and force."""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from verifem.errors import InputError, MissingLibraryError, located
from verifem.expressions.syntax import NUMBER as NUMBER_PATTERN
from verifem.expressions.syntax import plainly
from verifem.protocol import AREA, DENSITY, FORCE, FREQUENCY, LENGTH, LINE_LOAD, MASS, MOMENT, NUMBER, STRESS, Dimension


class Unit(NamedTuple):
    """A unit that is made of lengths, forces, angles and seconds."""

    size: float
    """The size is in metres, newtons, radians and seconds."""
    dimension: Dimension
    angle: bool = False
    rotating: bool = False
    """This marks an angle per time, such as rpm, whose size is in rad/s."""


# pint takes longer to start than most cases take to solve, so the commonest units do without it.
COMMON = {
    **{name: Unit(size, LENGTH) for name, size in (("mm", 1e-3), ("cm", 1e-2), ("m", 1.0))},
    **{name: Unit(size, FORCE) for name, size in (("N", 1.0), ("kN", 1e3), ("MN", 1e6), ("kgf", 9.80665))},
    **{name: Unit(size, STRESS) for name, size in (("Pa", 1.0), ("kPa", 1e3), ("MPa", 1e6), ("GPa", 1e9))},
    **dict.fromkeys(("deg", "°", "º"), Unit(math.pi / 180, NUMBER, True)),
    **dict.fromkeys(("N/mm^2", "N/mm²", "N/mm2"), Unit(1e6, STRESS)),
    "rad": Unit(1.0, NUMBER, True),
    "%": Unit(0.01, NUMBER),
}
_COMMON_TIMED = {**dict.fromkeys(("kg/m^3", "kg/m³", "kg/m3"), Unit(1.0, DENSITY)), "Hz": Unit(1.0, FREQUENCY)}
_COMMON_PRODUCT = re.compile(r"(?:([kM]?N|kgf)([*/]))?([cm]?m)(?:\^([2-6]))?")
_UNKNOWN_TO_PINT = {
    **{"psf": "lbf / ft^2", "ksf": "kip / ft^2", "pcf": "lbf / ft^3", "kp": "kgf"},
    **{"pli": "lbf / in", "plf": "lbf / ft", "klf": "kip / ft", "rev": "revolution", "RPM": "rpm"},
}
FOR_A_FORCE = "for a force write kgf, tf or lbf"
_MISSPELT = {name.lower(): name for name in COMMON}
_WORDS = {
    NUMBER: "a pure number",
    LENGTH: "a length",
    AREA: "an area",
    FORCE: "a force",
    MOMENT: "a moment",
    LINE_LOAD: "a force per length",
    STRESS: "a stress",
    MASS: "a mass",
    DENSITY: "a density",
    FREQUENCY: "a frequency",
}
_QUANTITY = re.compile(rf"([-+−–]?(?>{NUMBER_PATTERN}))\s*(?!(?:and|or)\b)((?:[^\W\d⁰¹²³⁴-⁹]|[°%]).{{0,100}})")
_GROUPED = re.compile(r"^[-+−–]?\d{1,3}(?:[ \u00a0\u2009\u202f]\d{3})+(?!\d|/)")
_TIMES_TEN = re.compile(r"^([-+]?\d+\.?\d*)\s*[*x]\s*10(?:\^|\*\*)([-+]?\d{1,3})(?![\d.eE])")
_FRACTION = re.compile(r"^([-+]?)(?:(\d{1,9})\s+)?(\d{1,9})/([1-9]\d{0,8})(?![\d.eE])")
_PER_TIME = re.compile(r"(?<=\d )1/(s|min)$")
_FEET_AND_INCHES = re.compile(r"""(-?)(?:(\d+\.?\d*)\s*['′’])?(?:[\s-]*(\d+\.?\d*)(?:\s+(\d)/([1-9]\d?))?\s*["″”])?""")
_FACTOR = r"(?:[^\W\d]|[°%])+(?:(?:\^|\*\*)?-?\d(?:\.\d+)?)?"
_RUN_TOGETHER = re.compile(r"\b((?:da|[mkMG])?N|kgf|tf|kp)([cm]?m(?:(?:\^|\*\*)-?\d(?:\.\d+)?)?)(?![\w.])")
"""This matches a force and a length, as in kNm. The power in kNm² or kNm-2 belongs to the length alone."""
_PRODUCT_AFTER_DIVISION = re.compile(r"/\s*[^\s*/()]+(?:\*\*[^\s*/()]+)?(?:\s*\*(?!\*)|\s+[^\s/])")
"""This matches a unit such as kN/m*m, whose last factor may be meant to divide or to multiply."""
_UNIT = re.compile(rf"\(?(?>{_FACTOR})(?:\s*[*/\s]\s*\(?(?>{_FACTOR})\)?){{0,8}}")
_ARITHMETIC = re.compile(r"(?:(?<!\*)\*|[/+×]|\s-)\s*\d")
"""An operator and a number follow the unit, as in "210 GPa * 2"."""


@dataclass(frozen=True)
class Units:
    """The units of a case, in which its bare numbers and all its results are."""

    length: str = "mm"
    force: str = "N"

    def __post_init__(self) -> None:
        for key, dimension in (("length", LENGTH), ("force", FORCE)):
            with located(key):
                if find_unit(getattr(self, key)).dimension != dimension:
                    raise InputError(f"'{getattr(self, key)}' is not a unit of {key}")

    def size(self, unit: Unit) -> float:
        """Return how many of the case's units make one `unit`."""
        length, force = find_unit(self.length).size, find_unit(self.force).size
        ratio = unit.size / (length**unit.dimension.length * force**unit.dimension.force)
        return ratio if unit.angle else float(f"{ratio:.15g}")  # so that 10 cm is 100 mm to the last digit

    def label(self, dimension: Dimension) -> str:
        """Return the case's unit of this dimension, as in "N/mm²"."""
        if dimension == FREQUENCY:
            return "Hz"
        powers = ((self.force, dimension.force), (self.length, dimension.length), ("s", dimension.time))
        above = "·".join(_power(name, power) for name, power in powers if power > 0)
        below = "·".join(_power(name, -power) for name, power in powers if power < 0)
        return f"{above or 1}/{below}" if below else above


def describe(dimension: Dimension) -> str:
    """Name a dimension for a message, as in "a stress"."""
    return _WORDS.get(dimension) or f"a quantity in {Units('m', 'N').label(dimension)}"


@lru_cache(maxsize=4096)
def split_quantity(text: str) -> tuple[float, str] | None:
    """Return the number and the unit of a quantity, or None for an expression, where no name follows a number."""
    text = _GROUPED.sub(lambda digits: "".join(digits[0].split()), text.strip())
    match = _QUANTITY.fullmatch(_with_plain_number(text))
    return (float(plainly(match[1])), match[2]) if match else None


def _with_plain_number(text: str) -> str:
    """Rewrite a leading 2.1×10^5 or 1 1/2 as one number, feet and inches as inches, and 1/min as a power."""
    text = _PER_TIME.sub(r"\1^-1", text)
    plain = plainly(text)
    if match := _TIMES_TEN.match(plain):
        return f"{match[1]}e{match[2]}{plain[match.end() :]}"
    if (match := _FEET_AND_INCHES.fullmatch(plain)) and (match[2] or match[3]):
        sign, feet, inches, above, below = match.groups()
        return f"{sign}{12 * float(feet or 0) + float(inches or 0) + int(above or 0) / int(below or 1)!r} in"
    if match := _FRACTION.match(plain):
        sign, whole, above, below = match.groups()
        return f"{sign}{int(whole or 0) + int(above) / int(below)!r}{plain[match.end() :]}"
    return text


def find_unit(text: str) -> Unit:
    """Return the unit that is spelt so, which is to hold neither a mass nor a time."""
    unit = any_unit(text)
    if unit.dimension.time and unit.dimension.force:
        raise InputError(f"'{text}' holds a mass; {FOR_A_FORCE}")
    if unit.dimension.time:
        raise InputError(f"'{text}' is not made of lengths, forces and angles")
    return unit


@cache
def any_unit(text: str) -> Unit:
    """Return the unit that is spelt so, or raise an error that says how to spell it."""
    return COMMON.get(text) or _COMMON_TIMED.get(text) or _common_product(text) or ask_pint(text)


def _common_product(text: str) -> Unit | None:
    """Return a power of a common length, alone or with a common force, as in cm⁴, kN·m or N/mm. Otherwise give None."""
    if not (match := _COMMON_PRODUCT.fullmatch(plainly(text))):
        return None
    force, sign, length, exponent = match.groups()
    power = int(exponent or 1) * (-1 if sign == "/" else 1)
    size = COMMON[length].size ** power
    return Unit(size * COMMON[force].size, Dimension(power, 1)) if force else Unit(size, Dimension(power))


def ask_pint(text: str) -> Unit:
    """Look up a less common unit in pint, after refusing the spellings that pint would misread."""
    hint = 'a quantity is one number and its unit, as in "210 GPa", and a product needs its *'
    spelt = re.sub(r"(?<=[a-zA-Z])[.-](?=[a-zA-Z])", "*", plainly(text).replace("°", "deg"))  # kN.m and kip-ft
    if not _UNIT.fullmatch(spelt):
        if _ARITHMETIC.search(text):
            hint = 'to calculate with a quantity, make it a parameter, as in E = "210 GPa" and then "2 * E"'
        raise InputError(f"'{text}' is not a unit; {hint}")
    if re.search(r"\bmils?\b", spelt):
        raise InputError(f"'{text}' may be a length or an angle; for a thousandth of an inch write thou")
    if (meant := _MISSPELT.get(text.lower(), text)) != text and text not in ("Mm", "mN", "mPa"):
        raise InputError(f"unknown unit '{text}'; did you mean '{meant}'?")
    if (meant := re.sub(r"\bK(?=N|Pa|gf|ip|si)", "k", text)) != text:
        raise InputError(f"unknown unit '{text}'; did you mean '{meant}'?")
    if _PRODUCT_AFTER_DIVISION.search(spelt):
        raise InputError(f"'{text}' can be read in two ways; put all that divides in brackets, as in kN/(m*m)")
    spelt = _RUN_TOGETHER.sub(r"(\1*\2)", re.sub(r"(?<=[a-zA-Z])(-?\d)", r"^\1", spelt))
    registry = _registry()
    try:
        quantity = registry.Quantity(1.0, spelt)
        base = quantity.to_base_units()
    except Exception as error:  # pint raises many kinds, not all its own
        raise InputError(f"unknown unit '{text}'; {hint}") from error
    # A force is kg·m/s², so each power of the kilogram is one of force, and takes a metre and two seconds with it.
    powers = dict(base.unit_items())
    force, angle = powers.pop("kilogram", 0), powers.pop("radian", 0)
    length, time = powers.pop("meter", 0) - force, powers.pop("second", 0) + 2 * force
    if powers:
        hint = "; a temperature and a coefficient of expansion are bare numbers" if "kelvin" in powers else ""
        raise InputError(f"'{text}' is not made of lengths, forces and angles{hint}")
    dimension = Dimension(length, force, time)
    is_angle, is_rotating = (angle == 1 and dimension == one for one in (NUMBER, FREQUENCY))
    return Unit(float(base.magnitude), dimension, is_angle, is_rotating)


@cache
def _registry() -> Any:
    try:
        import pint
    except Exception as error:  # An old pint fails in other ways beside a new version of a library that it uses.
        cause = f"this unit needs the library pint, which cannot be imported ({type(error).__name__}: {error})"
        raise MissingLibraryError(f"{cause}; run pip install --upgrade pint") from error

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for name, meaning in _UNKNOWN_TO_PINT.items():
        registry.define(f"{name} = {meaning}")
    return registry


def _power(name: str, power: float) -> str:
    raised: dict[float, str] = {1: "", 2: "²", 3: "³", 4: "⁴", 6: "⁶"}
    return name + raised.get(power, f"^{power:g}")
