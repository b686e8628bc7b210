"""An angle in degrees that is taken for radians, or one that is converted twice, is noticed here."""

import math
import re

from verifem.errors import InputError
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import Node, expressions_in, parse
from verifem.expressions.units import any_unit, split_quantity

_OF_ANGLES = ("sin", "cos", "tan", "cot", "sec", "csc")
_MENTIONS_ANGLES = re.compile(rf"\b(?:{'|'.join(_OF_ANGLES)}|radians)\s*\(")
_FULL_TURN = 360
_SMALLEST_IN_DEGREES = 5
"""A smaller bare number is as likely to be meant in radians."""
_CONVERTING, _TYPED = (180, _FULL_TURN, math.degrees(1), math.radians(1)), 0.01
"""A number within that share of one of these turns radians into degrees."""


def angle_warning(given: object, scope: Scope) -> str:
    """Return a warning of the first such slip in a value, in a table of values, or in the parameters."""
    for tree in (*expressions_in(given, _MENTIONS_ANGLES), *scope.expressions.values()):
        for node in tree.walk() if tree.names("call") else ():
            if node.kind == "call" and len(node.operands) == 1:
                argument = node.operands[0]
                if node.text in _OF_ANGLES and (warning := _bare_degrees(node.text, argument, scope)):
                    return warning
                converts = node.text == "radians" or (node.text in _OF_ANGLES and _divides_by_180(argument))
                if converts and (name := _already_radians(argument, scope)):
                    return f"{name} has its unit and is in radians already, so it is converted twice; use it as it is"
    return ""


def in_degrees(raw: object, measure: str, scope: Scope) -> object:
    """Return a formula, a limit or a tolerance in degrees, if it is one angle and the measure is degrees(...)."""
    tree = parse(measure)
    while tree.kind == "call" and tree.text == "abs" and tree.operands:
        tree = tree.operands[0]
    if tree.kind != "call" or tree.text != "degrees" or not is_plain_angle(raw, scope):
        return raw
    return f"degrees({raw})" if not split_quantity(str(raw)) else math.degrees(scope.number(raw))


def is_plain_angle(raw: object, scope: Scope) -> bool:
    """Tell whether a value has the unit of an angle, or is made of one such parameter that nothing converts."""
    if not isinstance(raw, str):
        return False
    if quantity := split_quantity(raw):
        return any_unit(quantity[1]).angle
    tree = parse(raw)
    angles = [name for name in tree.names() & set(scope.values) if scope.values[name].angle]
    numbers = [float(text) for text in tree.names("number")]
    converts = any(math.isclose(number, one, rel_tol=_TYPED) for number in numbers for one in _CONVERTING)
    is_plain = len(angles) == 1 and not (tree.names("call") or "pi" in tree.names() or converts)
    return is_plain and scope.values[angles[0]].dimension is not None and not _divides_by(tree, angles[0])


def _divides_by(tree: Node, name: str) -> bool:
    return any(node.text == "/" and name in node.operands[1].names() for node in tree.walk() if node.kind == "operator")


def _bare_degrees(function: str, argument: Node, scope: Scope) -> str:
    """Warn of an argument that is made of one bare number, of a size that angles have in degrees."""
    names = argument.names()
    if len(names) > 1 or argument.names("call") or not names <= scope.values.keys() - scope.expressions.keys():
        return ""
    if any(scope.values[name].dimension is not None for name in names):
        return ""
    try:
        size = abs(scope.evaluate(argument))
    except (InputError, TypeError):
        return ""
    # Between 5 and a full turn in radians, only a whole number speaks for degrees.
    if not _SMALLEST_IN_DEGREES <= size <= _FULL_TURN or (size < math.tau and size % 1):
        return ""
    remedy = f"give {min(names)} its unit, deg or rad" if names else f"write {function}({size:g} deg), or rad"
    return f"{function}() takes radians, and is given the bare number {size:g}, which looks like degrees; {remedy}"


def _divides_by_180(argument: Node) -> bool:
    divisors = [node.operands[1] for node in argument.walk() if node.kind == "operator" and node.text == "/"]
    return any(divisor.kind == "number" and float(divisor.text) == _FULL_TURN / 2 for divisor in divisors)


def _already_radians(argument: Node, scope: Scope) -> str:
    """Return a parameter of the argument that was given as an angle, unless it is first turned into degrees."""
    divisors = [node.operands[1] for node in argument.walk() if node.kind == "operator" and node.text == "/"]
    if "degrees" in argument.names("call") or any("pi" in divisor.names() for divisor in divisors):
        return ""
    inside_calls = {name for node in argument.walk() if node.kind == "call" for name in node.names()}
    given = (argument.names() - inside_calls) & (scope.values.keys() - scope.expressions.keys())
    return min((name for name in given if scope.values[name].angle), default="")
