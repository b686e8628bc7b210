"""A speed of rotation, such as "3000 rpm", is held in rad/s, and a frequency in Hz.

Both have the dimension 1/s, so no test of dimensions finds a lost or a doubled 2π. Such slips are found here.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from verifem.errors import InputError
from verifem.expressions.evaluation import Caller
from verifem.expressions.quantities import AngularSpeed
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import Node, expressions_in, parse
from verifem.expressions.units import any_unit, split_quantity
from verifem.protocol import FREQUENCY, NUMBER

_TURN_FACTORS = (math.pi, math.tau, 1 / math.pi, 1 / math.tau)
_TYPED = 0.005
"""A number within this share of one of those stands for it, as 6.28 and 0.159 do."""
_MINUTE = 60


def in_hertz(raw: object, measure: str, scope: Scope) -> object:
    """Return a formula, a limit or a tolerance in Hz, if it is one speed of rotation and the measure is a frequency."""
    if _is_speed(raw) and is_frequency(parse(measure)):
        return f"{scope.number(raw) / math.tau!r} Hz"
    return raw


def require_like_rates(measure: str, sides: Mapping[str, object], scope: Scope) -> None:
    """Refuse a check that sets a natural frequency beside a speed of rotation, with no 2π between them."""
    trees = [parse(raw) for raw in (measure, *sides.values()) if isinstance(raw, str) and not split_quantity(raw)]
    if not any(map(is_frequency, (node for tree in trees for node in tree.walk()))):
        return
    nodes = [node for tree in trees for node in _with_definitions(tree, scope)]
    if any(map(_is_turn_factor, nodes)):
        return
    if literal := next(filter(_is_speed, sides.values()), None):
        cause = f'frequency() is in Hz, and "{literal}" is a speed of rotation'
        raise InputError(f'{cause}; write "{scope.number(literal) / math.tau:.6g} Hz"')
    values = {node.text: scope.values[node.text] for node in nodes if node.kind == "name" and node.text in scope.values}
    # Beside a mass or a length, the speed may give a force, and then it is rightly in rad/s.
    if all(value.dimension in (None, NUMBER, FREQUENCY) for value in values.values()):
        speeds = [name for name, value in values.items() if value.rotating]
        for name in speeds or [f"{node.text}()" for node in nodes if _returns_speed(node, scope)]:
            raise InputError(f"frequency() is in Hz, and {name} is in rad/s; write {name} / (2 * pi)")


def refuse_second_conversion(given: object, scope: Scope) -> None:
    """Refuse π times a speed of rotation, as in 2πn/60, in a table of values or in the parameters."""
    for tree, name in _products_of_speeds(given, scope):
        powers = {node.text: power for node, power in _factors(tree)}
        if powers.get("pi") == powers[name]:
            cause = f"{name} has its unit and is in rad/s already, so multiplying it by pi converts it twice"
            raise InputError(f"{cause}; use {name} itself as the angular speed", f"parameters.{name}")


def speed_warning(model: object, given: object, scope: Scope) -> str:
    """Warn of a frequency that a model takes for an angular speed, or of a speed that is taken for turns a minute."""
    for tree, name in _products_of_speeds([model, given], scope):
        powers = {node.text: power for node, power in _factors(tree)}
        if powers.get(str(_MINUTE)) == -powers[name]:
            return f"{name} is in rad/s and not in rpm, so {name} / {_MINUTE} is not in Hz; write {name} / (2 * pi)"
    in_cycles = {name for name, value in scope.values.items() if value.dimension == FREQUENCY and not value.rotating}
    for tree in expressions_in(model) if in_cycles else ():
        nodes = list(_with_definitions(tree, scope))
        names = {node.text for node in nodes if node.kind == "name"} & (in_cycles - scope.expressions.keys())
        if names and not any(map(_is_turn_factor, nodes)):
            name = min(names)
            return f"{name} is in Hz; as an angular speed it must be 2 * pi * {name}, or be given in rpm or rad/s"
    return ""


def has_speed(given: object, scope: Scope) -> bool:
    """Tell whether a value is a speed of rotation, or is computed from one."""
    nodes = (node for tree in expressions_in(given) for node in _with_definitions(tree, scope))
    return _is_speed(given) or any(_names_speed(node, scope) for node in nodes)


def unit_of_speed(source: str, scope: Scope) -> str:
    """Return the unit of a rate that holds a speed of rotation, or nothing. One that is computed may be in turns."""
    if not has_speed(source, scope):
        return ""
    return "rad/s" if _is_speed(source) or (source in scope.values and scope.values[source].rotating) else "1/s"


def _is_speed(raw: object) -> bool:
    quantity = split_quantity(raw) if isinstance(raw, str) else None
    return quantity is not None and any_unit(quantity[1]).rotating


def _names_speed(node: Node, scope: Scope) -> bool:
    return node.kind == "name" and node.text in scope.values and scope.values[node.text].rotating


def _returns_speed(node: Node, scope: Scope) -> bool:
    """Tell whether this is a call of a user's function that returns a pint quantity in rpm or the like."""
    if node.kind == "call" and isinstance(scope.library, Caller) and scope.library.calls(node.text):
        with suppress(InputError):  # Its arguments may read a model.
            return isinstance(scope.evaluate(node), AngularSpeed)
    return False


def is_frequency(node: Node) -> bool:
    """Tell whether an expression is one reading of a natural frequency, and so in Hz."""
    return node.kind == "call" and node.text.rpartition(".")[2] == "frequency"


def _is_turn_factor(node: Node) -> bool:
    if node.kind == "number":
        return any(math.isclose(float(node.text), factor, rel_tol=_TYPED) for factor in _TURN_FACTORS)
    return node.kind == "name" and node.text == "pi"


def _with_definitions(tree: Node, scope: Scope) -> Iterator[Node]:
    """Yield the nodes of an expression, and those of the computed parameters that it needs."""
    needed = scope.with_sources(tree.names())
    yield from tree.walk()
    for name in reversed(list(scope.expressions)):
        if name in needed:
            yield from scope.expressions[name].walk()


def _products_of_speeds(given: object, scope: Scope) -> Iterator[tuple[Node, str]]:
    """Yield each whole product of one speed of rotation with constants alone, and the name of that speed."""
    if not any(value.rotating for value in scope.values.values()):
        return
    waiting = [*expressions_in(given), *scope.expressions.values()]
    while waiting:
        tree = waiting.pop()
        factors = [node for node, _ in _factors(tree)]
        others = [node for node in factors if node.kind != "number" and node.text != "pi"]
        if len(others) == 1 and _names_speed(others[0], scope):
            yield tree, others[0].text
        waiting += [operand for node in factors for operand in node.operands]


def _factors(node: Node, power: int = 1) -> Iterator[tuple[Node, int]]:
    """Yield the factors of a product, each with the power 1 or -1. Brackets are opened if they hold constants alone."""
    if node.kind == "operator" and node.text in ("*", "/"):
        yield from _factors(node.operands[0], power)
        yield from _factors(node.operands[1], power if node.text == "*" else -power)
    elif node.kind == "group" and node.names() <= {"pi"}:
        yield from _factors(node.operands[0], power)
    else:
        yield node, power
