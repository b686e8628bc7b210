"""The readers of Abaqus and Nastran decks share these lines with their places, and numbered nodes and elements.

meshio's readers of these decks are not used. They stop at quadratic CPS elements, keep only the last block of
nodes, give sets to the wrong elements, and pass over the placing of instances and coordinate systems.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.includes import included_name
from verifem.meshes.io.formats.meshfile import CORNER_COUNT, MAX_INCLUDES, Key, MeshFile, bars_note, decoded, file_bytes

_MAX_DEPTH = 20
"""Files that include each other more deeply than this are taken to do so without end."""


class Line(NamedTuple):
    text: str
    number: int
    file: str
    """This names the included file that the line is in, and is empty for the deck itself."""


def deck_lines(path: Path, include: re.Pattern[str]) -> Iterator[Line]:
    """Yield the lines that are not blank, with those of included files in their places."""
    opened = 0

    def lines_of(file: Path, parents: tuple[Path, ...]) -> Iterator[Line]:
        nonlocal opened
        opened += 1
        for number, text in enumerate(decoded(file_bytes(file)).split("\n"), 1):
            line = Line(text.rstrip(), number, file.name if parents else "")
            if found := include.match(line.text):
                name = included_name(found[1])
                child = next((base / name for base in (path.parent, file.parent) if (base / name).is_file()), None)
                with at_line(line):
                    if child is None:
                        raise InputError(f"there is no file '{name}' to include; put it beside the deck")
                    if (
                        child.resolve() in (*parents, file.resolve())
                        or opened > MAX_INCLUDES
                        or len(parents) > _MAX_DEPTH
                    ):
                        raise InputError("the files include each other without end")
                yield from lines_of(child, (*parents, file.resolve()))
            elif line.text:
                yield line

    return lines_of(path, ())


class LineError(InputError):
    """This is a mistake in a deck whose message names its line already."""


@contextmanager
def at_line(line: Line) -> Iterator[None]:
    """Name this line in any error that is raised inside, unless an inner line is named already."""
    place = f"line {line.number}" + (f" of {line.file}" if line.file else "")
    try:
        yield
    except LineError:
        raise
    except InputError as error:
        raise LineError(f"{place}: {error.cause}") from None
    except (ValueError, IndexError, KeyError, OverflowError):
        raise LineError(f"{place}: a value is missing or is not a number in '{line.text.strip()[:80]}'") from None


@dataclass
class Deck:
    nodes: dict[Key, list[float]] = field(default_factory=dict)
    faces: dict[Key, list[Key]] = field(default_factory=dict)
    bars: dict[Key, list[Key]] = field(default_factory=dict)
    """These are all the elements that are not faces. Those with two nodes can name sides."""
    node_sets: dict[str, list[Key]] = field(default_factory=lambda: defaultdict(list))
    element_sets: dict[str, list[Key]] = field(default_factory=lambda: defaultdict(list))
    side_sets: dict[str, list[list[Key]]] = field(default_factory=lambda: defaultdict(list))
    surface_faces: dict[str, list[Key]] = field(default_factory=lambda: defaultdict(list))
    surface_nodes: dict[str, list[Key]] = field(default_factory=lambda: defaultdict(list))
    """Surfaces of shells' faces and of nodes are groups too, unless a set has their name."""
    types: dict[Key, str] = field(default_factory=dict)
    """Each face has its type as the deck spells it, such as CPE4 or CQUAD8."""
    states: set[str] = field(default_factory=set)
    unread: list[str] = field(default_factory=list)
    """These are the titles of the cards that bear on the model and were not used."""
    notes: list[str] = field(default_factory=list)

    def add_node(self, key: Key, place: list[float]) -> None:
        if self.nodes.setdefault(key, place) != place:
            raise InputError(f"two nodes at different places have the number {key[1]}; renumber the nodes")

    def add_face(self, key: Key, nodes: list[Key], kind: str) -> None:
        if key in self.bars or self.faces.setdefault(key, nodes) != nodes or self.types.setdefault(key, kind) != kind:
            raise _repeated(key)

    def add_bar(self, key: Key, nodes: list[Key]) -> None:
        if key in self.faces or self.bars.setdefault(key, nodes) != nodes:
            raise _repeated(key)

    def sides_of(self, face: Key) -> list[list[Key]]:
        """Return the two ends of each side of a face, from the side that joins its first two nodes."""
        nodes = self.faces[face]
        corners = nodes[: CORNER_COUNT[len(nodes)]]
        return [[start, end] for start, end in zip(corners, corners[1:] + corners[:1], strict=True)]

    def _all_notes(self) -> list[str]:
        notes = [*dict.fromkeys(self.notes), *([bars_note(len(self.bars))] if self.bars else [])]
        if self.unread:
            titles = ", ".join(dict.fromkeys(self.unread))
            notes.append(f"The mesh's file gives only the shape and the groups. These cards were not used: {titles}.")
        return notes

    def mesh_file(self, spelt: Callable[[str], str] = str) -> MeshFile:
        """Number the nodes and faces from 0, and return them with their groups under the names that `spelt` gives."""
        node = _numbered(self.nodes)
        for (_, number), nodes in (*self.faces.items(), *self.bars.items()):
            if missing := [key[1] for key in nodes if key not in node]:
                raise InputError(f"element {number} uses node {missing[0]}, which the file does not define")
        by_size = defaultdict(list)
        for key, nodes in self.faces.items():
            by_size[len(nodes)].append(key)
        face = _numbered(key for keys in by_size.values() for key in keys)
        blocks = [np.array([[node[n] for n in self.faces[key]] for key in keys]) for keys in by_size.values()]
        element_sets, node_sets = self.surface_faces | self.element_sets, self.surface_nodes | self.node_sets
        cells = {name: [face[key] for key in keys if key in face] for name, keys in element_sets.items()}
        points = {name: [node[key] for key in keys if key in node] for name, keys in node_sets.items()}
        sides = {name: list(pairs) for name, pairs in self.side_sets.items()}
        for name, keys in self.element_sets.items():
            if not sides.get(name):  # a surface keeps its name from a set of bars
                sides[name] = [self.bars[key] for key in keys if len(self.bars.get(key, ())) == 2]
        ends = {name: [[node[a], node[b]] for a, b in pairs] for name, pairs in sides.items()}
        return MeshFile(
            np.array(list(self.nodes.values()), dtype=float).reshape(-1, 3),
            blocks,
            {spelt(name): np.array(members) for name, members in cells.items() if members},
            {spelt(name): np.array(members) for name, members in ends.items() if members},
            {spelt(name): np.array(members) for name, members in points.items() if members},
            self._all_notes(),
            frozenset(self.states),
            list(node),
            list(face),
        )


def _repeated(key: Key) -> InputError:
    return InputError(f"two elements have the number {key[1]}; renumber the elements")


def _numbered(keys: Iterable[Key]) -> dict[Key, int]:
    return {key: index for index, key in enumerate(keys)}
