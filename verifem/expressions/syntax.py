"""Expressions are parsed here into trees. Nothing here, or anywhere else, hands a user's text to Python."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

from verifem.errors import InputError
from verifem.protocol import Dimension

MAX_DEPTH = 100
MAX_LENGTH = 10_000
MAX_SIZE = 20_000
"""These limits keep an expression within Python's depth of recursion, and its evaluation short."""
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
"""An operator with a higher number binds more tightly."""
_BINDING_OF_NOT, _BINDING_OF_SIGN = 3, 7
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>{NUMBER})|(?P<text>'[^']*'|"[^"]*")|(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),=]|(?:and|or|not)\b)"""
    r"|(?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*(?=\s*\())?)|(?P<other>\S))"
)
_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_TYPOGRAPHY = str.maketrans(_SIGNS | dict(zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)))
_SPELLINGS = {"**": "^", "π": "pi"}
_HINTS = {
    ",": "decimals take a point",
    "=": "a comparison is written ==",
    "[": "brackets are round",
    "{": "brackets are round",
    **dict.fromkeys("'‘’“”", "the quote is not closed"),
    "±": "a tolerance counts both ways, so leave out the ±",
    "number": "write a number without spaces, and a product with its *",
    **dict.fromkeys(("%", "°", "name"), "a product needs its *, and a value with a unit must be a parameter"),
}


@dataclass(frozen=True)
class Node:
    """A part of an expression.

    Its `kind` is number, text, name, call, keyword (a named argument), operator or group (brackets).
    """

    kind: str
    text: str
    operands: tuple["Node", ...] = ()
    depth: int = 1
    size: int = 1
    dimension: Dimension | None = None
    """A name that stands for a value of the program's own, such as a reading, may bring its dimension along."""

    def walk(self) -> Iterator["Node"]:
        """Yield this node and all those below it."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += node.operands[::-1]

    def in_turn(self) -> Iterator["Node"]:
        """Yield the same nodes in the order in which they are evaluated."""
        for operand in self.operands:
            yield from operand.in_turn()
        yield self

    def names(self, kind: str = "name") -> set[str]:
        """Return the names that are used in it, or the texts of another `kind` of node."""
        return {text for its_kind, text in self._texts if its_kind == kind}

    @cached_property
    def _texts(self) -> set[tuple[str, str]]:
        """Return the kinds and the texts of this node and of all those below it."""
        return {(self.kind, self.text)}.union(*(operand._texts for operand in self.operands))


@lru_cache(maxsize=4096)
def parse(source: str) -> Node:
    """Return the tree of an expression, or raise an error that says what was expected where."""
    if len(source) > MAX_LENGTH:
        raise InputError(f"an expression may have {MAX_LENGTH} characters; name its parts as parameters")
    parser = _Parser(source)
    tree = parser.expression(0, 1)
    parser.take("")
    return tree


def texts_in(raw: object) -> Iterator[str]:
    """Yield every text in these nested tables and lists."""
    if isinstance(raw, str):
        yield raw
    elif isinstance(raw, Mapping | list | tuple):
        for part in raw.values() if isinstance(raw, Mapping) else raw:
            yield from texts_in(part)


def expressions_in(given: object, pattern: re.Pattern[str] | None = None) -> Iterator[Node]:
    """Yield the expressions in a value or a table of values, or only those in which a pattern is found."""
    for text in texts_in(given):
        if pattern is None or pattern.search(text):
            with suppress(InputError):  # Not every text of a model is an expression.
                yield parse(text)


def model_of(call: str) -> str:
    """Return the name of the model that a call such as `beam.w` reads. It is empty for any other call."""
    return call.rpartition(".")[0]


def plainly(text: str) -> str:
    """Return the text with its typographic signs and raised digits as a keyboard has them."""
    if text.isascii():
        return text
    return re.sub("(?=[⁻⁰¹²³⁴-⁹])(?<![⁻⁰¹²³⁴-⁹])", "^", text).translate(_TYPOGRAPHY)


def _limit(depth: int) -> int:
    if depth > MAX_DEPTH:
        raise InputError(f"an expression may be {MAX_DEPTH} operations deep; name its parts as parameters")
    return depth


def _branch(kind: str, text: str, *operands: Node) -> Node:
    size = 1 + sum(operand.size for operand in operands)
    if size > MAX_SIZE:  # a < b < c holds b twice, so nesting can double the size at each level
        raise InputError(f"an expression may have {MAX_SIZE} operations; name its parts as parameters")
    return Node(kind, text, operands, _limit(1 + max((operand.depth for operand in operands), default=0)), size)


class _Parser:
    """This parser climbs by precedence over the tokens, which are stacked with the next one on top."""

    def __init__(self, source: str) -> None:
        self.source = source
        parts = re.split("""('[^']*'|"[^"]*"|[‘’][^‘’']*[’']|[“„][^“”]*[“”])""", source.strip())
        parts[1::2] = [part if part[0] in "'\"" else f"'{part[1:-1]}'" for part in parts[1::2]]
        parts[::2] = map(plainly, parts[::2])  # the odd parts are in quotes, and stay as they are
        found = [(str(m.lastgroup), m[0].strip()) for m in _TOKEN.finditer("".join(parts))]
        self.tokens = [("end", ""), *((kind, _SPELLINGS.get(text, text)) for kind, text in reversed(found))]

    @property
    def next(self) -> str:
        return self.tokens[-1][1]

    def refuse(self, wanted: str) -> InputError:
        found = f"'{self.next}'" if self.next else "the end"
        hint = _HINTS.get(self.tokens[-1][0] if self.tokens[-1][0] in ("name", "number") else self.next)
        cause = f'cannot read "{self.source}": expected {wanted} but found {found}'
        return InputError(f"{cause}; {hint}" if hint else cause)

    def take(self, sign: str) -> None:
        if self.next != sign:
            raise self.refuse(f"'{sign}'" if sign else "an operator such as *")
        self.tokens.pop()

    def expression(self, floor: int, depth: int) -> Node:
        """Read an operand and every following operation that binds more tightly than `floor`."""
        left = self.operand(_limit(depth))
        compared = None
        while BINDING.get(self.next, 0) > floor:
            sign = self.tokens.pop()[1]
            # A power groups to the right, so its exponent may be a power again.
            right = self.expression(BINDING[sign] - 1 if sign == "^" else BINDING[sign], depth + 1)
            if sign in COMPARISONS and compared is not None:  # a < b < c
                left = _branch("operator", "and", left, _branch("operator", sign, compared, right))
            else:
                left = _branch("operator", sign, left, right)
            compared = right if sign in COMPARISONS else None
        return left

    def operand(self, depth: int) -> Node:
        kind, text = self.tokens[-1]
        if kind not in ("number", "text", "name") and text not in ("(", "-", "+", "not"):
            raise self.refuse("a number, a name or '('")
        self.tokens.pop()
        if text == "(":
            inner = self.expression(0, depth + 1)
            self.take(")")
            return _branch("group", "", inner)
        if kind == "sign":
            binding = _BINDING_OF_NOT if text == "not" else _BINDING_OF_SIGN
            return _branch("operator", text, self.expression(binding, depth + 1))
        if kind == "name" and self.next == "(":
            return _branch("call", text, *self.arguments(depth + 1))
        if kind == "number" and self.next in ("deg", "°", "º", "rad"):
            number = Node(kind, text)
            in_degrees = _branch("call", "degrees", number) if self.tokens.pop()[1] == "rad" else number
            return _branch("call", "radians", in_degrees)
        return Node(kind, text[1:-1] if kind == "text" else text)

    def arguments(self, depth: int) -> list[Node]:
        self.take("(")
        arguments: list[Node] = []
        while self.next not in (")", ""):
            if arguments:
                self.take(",")
            if self.tokens[-1][0] == "name" and self.tokens[-2][1] == "=":
                name, _ = self.tokens.pop()[1], self.tokens.pop()
                if any(one.kind == "keyword" and one.text == name for one in arguments):
                    raise InputError(f'cannot read "{self.source}": the argument {name} is given twice')
                arguments.append(_branch("keyword", name, self.expression(0, depth)))
            else:
                arguments.append(self.expression(0, depth))
        self.take(")")
        return arguments
