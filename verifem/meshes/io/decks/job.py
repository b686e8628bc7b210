"""A job is one load case of a deck, as its nodes and elements carry it. It is the same whichever program it is for.

All vectors are in the deck's own three axes.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.decks import Deck, Line, at_line
from verifem.meshes.io.formats.meshfile import CORNER_COUNT, Key, MeshFile

Table = dict[str, Any]
"""This is a table as a case file would hold it."""
Theory = Literal["plane-stress", "plane-strain", "axisymmetric", "kirchhoff", "mindlin"]
"""An element is in a plane state, or is a shell that bends by one of two theories."""


@dataclass
class Section:
    """These cells have one material and one thickness."""

    line: Line
    group: str
    cells: list[Key]
    theories: set[Theory]
    material: Table = field(default_factory=dict)
    thickness: float = 1.0
    density: float | None = None
    """This is the mass per volume on which gravity and spin act."""
    fibres: np.ndarray = field(default_factory=lambda: np.eye(3)[:1])
    """The material's first axis has this direction: one row for all the cells, or a row to each."""
    across: np.ndarray | None = None
    """The material's third axis has this direction, if the deck gives it one."""
    stress_free: float = 0.0
    """This is taken from the job's temperatures."""


class Hold(NamedTuple):
    """A node is given a displacement along a direction, or a rotation about it."""

    line: Line
    node: Key
    direction: np.ndarray
    turns: bool
    value: float
    name: str = ""
    """The deck held the node as a member of this set."""


class NodalForce(NamedTuple):
    line: Line
    node: Key
    vector: np.ndarray
    turns: bool = False
    """It is a moment."""


class SideLoad(NamedTuple):
    """A load on the side of a cell is a force per area, or per length, along a direction."""

    line: Line
    ends: tuple[Key, Key]
    values: tuple[float, float]
    direction: np.ndarray | None = None
    """Without one it is a pressure, which pushes inwards."""
    per_length: bool = False


class FaceLoad(NamedTuple):
    """A load on a shell's face has a force per area at each corner, as rows, or one row for them all."""

    line: Line
    cell: Key
    vectors: np.ndarray


class BodyLoad(NamedTuple):
    """A load throughout some cells is `matrix` times (x, y, z, 1), for a unit of mass or of volume."""

    line: Line
    cells: list[Key]
    matrix: np.ndarray
    per_mass: bool = True

    @classmethod
    def uniform(cls, line: Line, cells: list[Key], vector: np.ndarray, per_mass: bool = True) -> "BodyLoad":
        return cls(line, cells, np.column_stack([np.zeros((3, 3)), vector]), per_mass)

    @classmethod
    def spin(
        cls, line: Line, cells: list[Key], speed_squared: float, point: np.ndarray, axis: np.ndarray
    ) -> "BodyLoad":
        """Return the centrifugal load about an axis through a point. The speed is in radians."""
        outward = speed_squared * (np.eye(3) - np.outer(unit(axis), unit(axis)))
        return cls(line, cells, np.column_stack([outward, -outward @ point]))


Load = NodalForce | SideLoad | FaceLoad | BodyLoad


@dataclass
class Job:
    deck: Deck
    mesh: MeshFile
    overridden: Collection[str]
    """The case gives these keys itself, so nothing in the deck is refused for their sake."""
    step: int = 1
    steps: tuple[int, ...] = (1,)
    sections: list[Section] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    temperatures: dict[Key, float] = field(default_factory=lambda: defaultdict(float))
    heating: Line | None = None
    """This line gives temperatures, if any does."""
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def reading(self, key: str, line: Line) -> Iterator[None]:
        """Read a line that bears on one key of the model. An error in it is passed over if the case has that key."""
        try:
            with at_line(line):
                yield
        except InputError:
            if key not in self.overridden:
                raise

    def place_of(self, node: Key) -> np.ndarray:
        if node not in self.deck.nodes:
            raise InputError(f"node {node[1]} is not defined")
        return np.array(self.deck.nodes[node])

    def corners_of(self, cell: Key) -> np.ndarray:
        if cell not in self.deck.faces:
            raise InputError(f"element {cell[1]} is not a plane or shell element of the deck")
        nodes = self.deck.faces[cell]
        return np.array([self.deck.nodes[node] for node in nodes[: CORNER_COUNT[len(nodes)]]])

    def normal_of(self, cell: Key) -> np.ndarray:
        """Return the normal from which a cell's nodes are seen to run anticlockwise."""
        corners = self.corners_of(cell)
        return unit(np.cross(corners[2] - corners[0], corners[-1] - corners[1]))

    def choose_step(self, steps: list[int], wanted: int | None, word: str) -> None:
        """Settle which of the static steps or subcases is read: the one that is wanted, or else the last."""
        listed = ", ".join(map(str, steps))
        if wanted is not None and wanted not in steps:
            raise InputError(f"it has no static {word} {wanted}; choose from {listed}")
        self.step, self.steps = steps[-1] if wanted is None else wanted, tuple(steps)
        if len(steps) > 1:
            self.notes.append(f"Of the deck's static {word}s ({listed}), {word} {self.step} was read; `step` chooses.")


def unit(vector: np.ndarray) -> np.ndarray:
    if not (length := np.linalg.norm(vector)) > 0:
        raise InputError("a direction has no length")
    return vector / length


def finite(values: list[float]) -> list[float]:
    if not all(map(math.isfinite, values)):
        raise InputError("a value is not a finite number")
    return values


def not_read(what: str, remedy: str = "") -> InputError:
    """Return the error that refuses something which would change the answer."""
    return InputError(
        f"{what} is not read, and would change the answer; {remedy or 'only a model without it can be checked'}"
    )
