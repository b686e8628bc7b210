"""CalculiX's result file is read here, as text or binary: its nodes, its elements and its static steps."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.meshfile import decoded, file_bytes, solid
from verifem.meshes.io.formats.vtk import VtkArray

_NODE_COUNTS = {1: 8, 2: 6, 3: 4, 4: 20, 5: 15, 6: 10, 7: 3, 8: 6, 9: 4, 10: 8, 11: 2, 12: 3}
"""Each type of element has this many nodes."""
_TETRAHEDRA, _FACES = (3, 6), (7, 8, 9, 10)
_SOLIDS = {
    1: [*range(8)],
    2: [*range(6)],
    4: [*range(12), *range(16, 20), *range(12, 16)],
    5: [*range(9), *range(12, 15), *range(9, 12)],
}
"""These orders put a brick's or a wedge's nodes as VTK has them, with the middles of its upright sides last."""
_STATIC, _LOAD_STEP = 0, 3
_OTHER_ANALYSES = {1: "a transient analysis", 2: "natural modes", 4: "buckling modes"}
_SHORT, _LONG, _SINGLE, _DOUBLE = range(4)
"""A block is text with numbers of 5 or of 10 columns, or binary with values of 4 or of 8 bytes."""
_WIDTH = 12
"""A value takes this many columns, with no blank before a minus sign."""
_VALUE = re.compile(rb"(?i)[-+]?(?:\d\.\d+[ED]?[-+]\d{2,3}?(?=\d\.|[-+\sNI]|$)|nan(?:\(\w*\))?|inf(?:inity)?)")
"""This finds the values of a line whose columns are off, as when a Windows build gives an exponent three digits."""
_END_OF_BLOCK = re.compile(rb"(?m)^ *-3[ \t]*\r?$\n?")


@dataclass
class FrdFile:
    points: np.ndarray
    faces: list[np.ndarray]
    solids: list[np.ndarray]
    """These are blocks of bricks and of wedges."""
    steps: dict[int, dict[str, VtkArray]] = field(default_factory=dict)
    """Each static step has the arrays of its last increment. A node that an array leaves out has NaN."""
    damaged: dict[int, dict[str, str]] = field(default_factory=dict)
    """These arrays of each step could not be read, for these reasons."""


def load_frd(path: Path) -> FrdFile:
    data = file_bytes(path)
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\n" not in data:
        data = decoded(data).encode()
    return _Reader(data).file()


class _Reader:
    """This walks through the file's blocks, each of which begins with a line of text."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at, self._line_start = data, 0, 0
        self._numbers = np.zeros(0, dtype=np.int64)
        """These are the numbers of the nodes, in ascending order."""

    def file(self) -> FrdFile:
        file, others = FrdFile(np.zeros((0, 3)), [], []), set[str]()
        step = increment = 0
        increments: dict[int, int] = {}
        try:
            for line in self._headings():
                words = line.split()
                if words[0] == b"2C":
                    file.points = self._nodes(int(words[1]), _form(words, 2))
                elif words[0] == b"3C":
                    self._elements(file, int(words[1]), _form(words, 2))
                elif words[0] == b"1PSTEP":
                    increment, step = int(words[2]), int(words[3])
                elif words[0].startswith(b"100C"):
                    analysis, counter = int(line[56:58]), int(line[58:63])
                    name, array = self._results(int(line[24:36]), int(line[73:75].strip() or _SHORT))
                    if analysis not in (_STATIC, _LOAD_STEP):
                        others.add(_OTHER_ANALYSES.get(analysis, "another kind of analysis"))
                        continue
                    number = step or counter
                    if increments.get(number) != increment:
                        increments[number], file.steps[number], file.damaged[number] = increment, {}, {}
                    if isinstance(array, str):
                        file.damaged[number][name] = array
                    else:
                        file.steps[number][name] = array
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError) as error:
            if not self._data.rstrip().endswith(b"9999"):
                raise self._cut_short() from error
            raise InputError(f"{self._where()} cannot be read; the file is damaged, so run the job again") from error
        if not file.faces and not file.solids:
            raise InputError("it holds no plane, axisymmetric or shell elements")
        if not file.steps and others:
            raise InputError(f"it holds {' and '.join(sorted(others))}, and no static step")
        if not file.steps:
            raise InputError("it holds a mesh and no results; ask for U under *NODE FILE and for S under *EL FILE")
        return file

    def _headings(self) -> Iterator[bytes]:
        """Yield the lines that stand between the blocks, up to the file's last."""
        if not re.search(rb"(?m)^ *2C\s", self._data) and not re.match(rb"\s*1[CU]", self._data):
            raise InputError("it is no result file of CalculiX, for it has no block of nodes")
        while (line := self._line()).strip() != b"9999":
            if line.lstrip().startswith((b"-1 ", b"-2 ", b"-4 ", b"-5 ")):
                raise ValueError("data stand outside a block")
            yield line
        if re.search(rb"(?m)^ *(2C|100C)", self._data[self._at :]):
            raise InputError("it holds a second run after the end of the first; give the file of one run")

    def _line(self) -> bytes:
        """Return the next line that is not blank."""
        while self._at < len(self._data):
            end = self._data.find(b"\n", self._at) + 1 or len(self._data)
            self._line_start, self._at = self._at, end
            if line := self._data[self._line_start : end].rstrip(b" \t\r\n\x1a"):
                return line
        raise self._cut_short()

    def _where(self) -> str:
        line = self._data.count(b"\n", 0, self._line_start) + 1
        return f"the block at line {line}"

    def _cut_short(self) -> InputError:
        return InputError("it is cut short, and lacks its last line, 9999; has the job failed, or is it still running?")

    def _text(self) -> list[bytes]:
        """Return the lines of a block of text, up to the line that closes it."""
        if not (end := _END_OF_BLOCK.search(self._data, self._at)):
            raise ValueError("the block has no end")
        lines = [line.rstrip() for line in self._data[self._at : end.start()].splitlines()]
        self._at = end.end()
        return [line for line in lines if line]

    def _binary(self, count: int, dtype: np.dtype) -> np.ndarray:
        values = np.frombuffer(self._data, dtype, count, self._at)
        self._at += values.nbytes
        return values

    def _binary_table(self, count: int, width: int, form: int) -> tuple[np.ndarray, np.ndarray]:
        rows = self._binary(count, np.dtype([("node", "<i4"), ("values", "<f8" if form == _DOUBLE else "<f4", width)]))
        return rows["node"].astype(np.int64), rows["values"].astype(float).reshape(count, width)

    def _nodes(self, count: int, form: int) -> np.ndarray:
        numbers, points = self._binary_table(count, 3, form) if form > _LONG else _table(self._text(), count, 3, form)
        if len(self._numbers) or len(np.unique(numbers)) < count:
            raise ValueError("a node is defined twice")
        self._numbers = np.sort(numbers)
        return points[np.argsort(numbers)]

    def _rows_of(self, numbers: np.ndarray) -> np.ndarray:
        """Return the row of each of these nodes, or -1 if the file does not define it."""
        rows = np.searchsorted(self._numbers, numbers).clip(max=len(self._numbers) - 1)
        return np.where(self._numbers[rows] == numbers, rows, -1)

    def _elements(self, file: FrdFile, count: int, form: int) -> None:
        elements = self._binary_elements(count) if form > _LONG else _text_elements(self._text(), form)
        if len(elements) != count or any(_NODE_COUNTS.get(kind) != len(nodes) for kind, nodes in elements):
            raise ValueError("an element is missing or incomplete")
        for kind in sorted({kind for kind, _ in elements}):
            block = self._rows_of(np.array([nodes for own, nodes in elements if own == kind]))
            if kind in _TETRAHEDRA:
                raise solid("tetra")
            if block.min() < 0:
                raise InputError("an element uses a node that the file does not define; the file is damaged")
            if kind in _SOLIDS:
                file.solids.append(block[:, _SOLIDS[kind]])
            elif kind in _FACES:
                file.faces.append(block)

    def _binary_elements(self, count: int) -> list[tuple[int, list[int]]]:
        elements, whole_number = [], np.dtype("<i4")
        for _ in range(count):
            kind = int(self._binary(4, whole_number)[1])
            elements.append((kind, self._binary(_NODE_COUNTS.get(kind, 0), whole_number).tolist()))
        return elements

    def _results(self, count: int, form: int) -> tuple[str, VtkArray | str]:
        """Return an array's name, and the array or the reason why it cannot be read."""
        heading = self._line()
        name = heading[5:13].decode("latin-1").strip()
        components = [self._line() for _ in range(int(heading[13:18]))]
        if not heading.startswith(b" -4") or not all(line.startswith(b" -5") for line in components):
            raise ValueError("the array's heading is incomplete")
        # A component with the flag 1 is left for the viewer to work out, as the size of a vector is.
        labels = tuple(line[5:13].decode("latin-1").strip() for line in components if line[33:38].strip() != b"1")
        if form > _LONG:
            numbers, given = self._binary_table(count, len(labels), form)
        else:
            lines = self._text()
            if not all(line.startswith((b" -1", b" -2")) for line in lines):
                raise ValueError("the block runs into the next")
            try:
                numbers, given = _table(lines, count, len(labels), form)
            except ValueError as error:
                return name, f"{error}, in {self._where()}"
        values, rows = np.full((len(self._numbers), len(labels)), np.nan), self._rows_of(numbers)
        values[rows[rows >= 0]] = given[rows >= 0]
        return name, VtkArray(values, labels)


def _form(words: list[bytes], place: int) -> int:
    return int(words[place]) if len(words) > place else _SHORT


def _digits(form: int) -> int:
    """Return how many columns the number of a node or of an element takes."""
    return 5 if form == _SHORT else 10


def _table(lines: list[bytes], count: int, width: int, form: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of `count` nodes and `width` values at each. A line that begins with -2 continues the last."""
    start = 3 + _digits(form)
    numbers, rows = [], list[bytes]()
    for line in lines:
        if line.startswith(b" -2") and rows:
            rows[-1] += line[start:]
        else:
            numbers.append(line[3:start])
            rows.append(line[start:])
    if len(rows) != count:
        raise ValueError(f"it has {len(rows)} nodes, not {count}")
    try:
        nodes = np.array(numbers).astype(np.int64)
        if all(len(row) == _WIDTH * width for row in rows) and b"(" not in (text := b"".join(rows)):
            return nodes, np.frombuffer(text, f"S{_WIDTH}").astype(float).reshape(count, width)
        return nodes, np.array([_values(row, width) for row in rows]).reshape(count, width)
    except ValueError as error:
        raise ValueError("a value is missing or is no number") from error


def _values(row: bytes, width: int) -> list[float]:
    if len(words := _VALUE.findall(row)) != width or _VALUE.sub(b"", row).strip():
        raise ValueError("the line is not a row of values")
    return [float(word.partition(b"(")[0]) for word in words]


def _text_elements(lines: list[bytes], form: int) -> list[tuple[int, list[int]]]:
    """Return each element's type and nodes."""
    digits, elements = _digits(form), list[tuple[int, list[int]]]()
    for line in lines:
        if line.startswith(b" -1"):
            elements.append((int(line[3 + digits : 8 + digits]), []))
        else:
            elements[-1][1].extend(int(line[at : at + digits]) for at in range(3, len(line), digits))
    return elements
