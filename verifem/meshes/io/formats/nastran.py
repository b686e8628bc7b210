"""Nastran bulk data are read, in small, large or free fields, for grid points, shell elements and held points."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.decks import Deck, Line, LineError, at_line, deck_lines
from verifem.meshes.io.formats.meshfile import CORNER_COUNT, Key, MeshFile, solid
from verifem.meshes.io.formats.placing import cylindrical_directions

INCLUDE = re.compile(r"\s*include\s+(.+)", re.IGNORECASE)
FACES = {
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTS3", "CPLSTN3", "CTRAX3"), 3),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CPLSTS4", "CPLSTN4", "CQUADX4"), 4),
    **dict.fromkeys(("CTRIA6", "CPLSTS6", "CPLSTN6", "CTRAX6", "CTRIAX6"), 6),
    **dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD", "CPLSTS8", "CPLSTN8", "CQUADX8"), 8),
}
_BARS = ("CBAR", "CBEAM", "CROD", "CTUBE")
_OTHERS = re.compile(r"CELAS|CBUSH|CGAP|CONM|CONROD|CMASS|CDAMP|CWELD|CFAST|CBEND|RBE|RBAR|RROD")
_GENERATORS = ("GRIDG", "GRIDU", "EGRID", "CGEN", "SEBULK", "SELOC", "SEMPLN")
_NO_MODEL = ("PARAM", "PLOTEL", "ECHOON", "ECHOOFF", "MDLPRM")
"""These cards steer the solver or its output, so nothing is lost with them."""
_NUMBER = re.compile(r"-?\d+|[+-]?(\d+\.\d*|\.\d+)([ED]?[+-]?\d+)?|THRU")
"""A word like this is data even in field 10. Any other, such as +1, marks a continuation."""
_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
REVOLVED = re.compile(r"C(TRIA|QUAD|TRA)X")

BulkCard = tuple[Line, str, list[str]]
"""A card has its first line, its name and its data fields."""


def read_nastran(path: Path) -> MeshFile:
    return deck_of(read_cards(path))[0].mesh_file()


def deck_of(cards: Iterable[BulkCard]) -> tuple[Deck, "Frames"]:
    """Return the mesh in these cards, and their coordinate systems."""
    deck, frames = Deck(), Frames()
    places: list[tuple[Line, int, int | None, list[float]]] = []
    held: dict[int, list[range]] = defaultdict(list)
    unions: dict[int, list[int]] = defaultdict(list)
    shell_states: dict[str, str] = {}
    for line, name, fields in cards:
        with at_line(line):
            if name in ("GRID", "GRDSET") and fields[6].strip("0"):
                deck.unread.append(f"the constraints on {name}")
            if name == "GRID":
                places.append((line, int(fields[0]), int(fields[1]) if fields[1] else None, floats(fields[2:5])))
            elif name == "GRDSET":
                frames.default = int(fields[1] or 0)
            elif name in ("CORD2R", "CORD2C", "CORD2S"):
                frames.add(int(fields[0]), name[-1], int(fields[1] or 0), floats([*fields, "", "", ""][2:11]))
            elif name in ("SPC", "SPC1"):
                held[int(fields[0])] += ranges_in(fields[2:] if name == "SPC1" else fields[1:5:3])
            elif name == "SPCADD":
                unions[int(fields[0])] += [int(number) for number in fields[1:] if number]
            else:
                _element(deck, name, fields)
            if name == "PSHELL":  # a bending material of -1 asks for plane strain
                shell_states[str(int(fields[0]))] = "plane-strain" if fields[3] == "-1" else "plane-stress"
    for line, number, frame, place in places:
        with at_line(line):
            deck.add_node(("", number), frames.basic(frames.default if frame is None else frame, place))
    for number, parts in unions.items():
        held[number] += [numbers for part in parts for numbers in held.get(part, [])]
    for number, ranges in held.items():
        deck.node_sets[f"spc{number}"] = [key for numbers in ranges for key in nodes_in(deck, numbers)]
    deck.states |= {state for number, state in shell_states.items() if number in deck.element_sets}
    return deck, frames


def nodes_in(deck: Deck, numbers: range) -> list[Key]:
    """Return the nodes of a range, without going through one that is longer than the deck."""
    if len(numbers) < len(deck.nodes):
        return [("", number) for number in numbers]
    return [key for key in deck.nodes if key[1] in numbers]


def _element(deck: Deck, name: str, fields: list[str]) -> None:
    """Add a card to the deck if it is an element, and refuse elements that cannot be used."""
    if name in ("CHEXA", "CTETRA", "CPENTA", "CPYRAM", "CPYRA"):
        raise solid(name)
    if name in _GENERATORS:
        raise InputError(f"{name} is not read; export the mesh with its grid points and elements written out")
    if name in FACES:
        grids, corners = fields[2 : 2 + FACES[name]], CORNER_COUNT[FACES[name]]
        if name == "CTRIAX6":  # It alone lists its points in order round it.
            grids = grids[::2] + grids[1::2]
        middles = [grid for grid in grids[corners:] if int(grid or 0)]
        if 0 < len(middles) < corners:
            raise InputError("this element has only some of its mid-side points; give all or none")
        deck.add_face(("", int(fields[0])), [("", int(grid)) for grid in grids[:corners] + middles], name)
        if REVOLVED.match(name):
            deck.states.add("axisymmetric")
        elif name.startswith("CPLST"):
            deck.states.add("plane-strain" if name.startswith("CPLSTN") else "plane-stress")
    elif re.match(r"(GRID|C[A-Z0-9]+)\*?\s", name):
        raise InputError("its fields are neither 8 or 16 columns wide nor parted by commas; export the deck again")
    elif re.match(r"C(Q|TRI|TRAX|TPST|TAXI|PLST)", name):
        raise InputError(f"{name} elements are not known here; give elements such as CQUAD4, CTRIA6 or CPLSTS8")
    elif name in _BARS:
        deck.add_bar(("", int(fields[0])), [("", int(grid)) for grid in fields[2:4]])
    elif _OTHERS.match(name):
        deck.bars[name, int(fields[0])] = []
    elif name not in _NO_MODEL:
        deck.unread.append(name)
    if name in FACES or name in _BARS:
        deck.element_sets[str(int(fields[1] or fields[0]))].append(("", int(fields[0])))


def ranges_in(fields: list[str]) -> list[range]:
    """Return the numbers in a list of grid points, in which THRU may stand between any two."""
    ranges: list[range] = []
    words = (word for word in fields if word)
    for word in words:
        if word == "THRU":
            ends = sorted((ranges.pop().start, int(next(words, ""))))
            ranges.append(range(ends[0], ends[1] + 1))
        else:
            ranges.append(range(int(word), int(word) + 1))
    return ranges


def floats(fields: list[str]) -> list[float]:
    """Read numbers as Nastran writes them: 1.5e-3 may be 1.5-3, and zero may be left blank."""
    return [float(_EXPONENT.sub("E", text.replace("D", "E"))) if text else 0.0 for text in fields]


def read_cards(path: Path) -> Iterator[BulkCard]:
    """Yield the first line, the name and the data fields of each card, padded with a line of blank fields."""
    lines = [line._replace(text=line.text.partition("$")[0].rstrip().upper()) for line in deck_lines(path, INCLUDE)]
    starts = [index for index, line in enumerate(lines) if re.match(r"\s*BEGIN\s+BULK", line.text)]
    if starts and not any(line.text.lstrip().startswith("ENDDATA") for line in lines):
        raise InputError("the bulk data have no ENDDATA; is the file cut short?")
    card: BulkCard | None = None
    for line in lines[starts[0] if starts else 0 :]:
        if not line.text:
            continue
        if re.match(r"\s*BEGIN\s+(BULK\s+)?(SUPER|MODULE|AUXMODEL)", line.text):
            raise LineError(f"line {line.number}: superelements and modules are not read; export the model as one part")
        if re.match(r"\s*BEGIN\s+BULK", line.text):  # an included file may begin so again
            continue
        head, fields = _fields(line.text)
        if card and head[:1] in ("", "+", "*"):
            card[2].extend(fields)
            continue
        if card:
            yield card[0], card[1], card[2] + [""] * 8
        if head.startswith("ENDDATA"):
            return
        if line.text.lstrip().startswith("="):
            raise LineError(f"line {line.number}: cards that repeat with = are not read; export them written out")
        card = (line, head.rstrip("*"), fields)
    if card:
        yield card[0], card[1], card[2] + [""] * 8


def _fields(text: str) -> tuple[str, list[str]]:
    """Return the first field of a line and its data fields, which are eight, or four if they are large.

    A line in free fields may run on beyond them, and is then filled up to a whole number of lines.
    """
    if "," in text:
        head, *fields = (word.strip() for word in text.split(","))
        count = 4 if "*" in head else 8
        while len(fields) > count and not _NUMBER.fullmatch(fields[-1]):
            fields.pop()
        return head, fields + [""] * (-len(fields) % count)
    text = text.expandtabs(8)
    width = 16 if "*" in text[:8] else 8
    return text[:8].strip(), [text[start : start + width].strip() for start in range(8, 72, width)]


class Frames:
    """These are the rectangular, cylindrical and spherical coordinate systems in which grid points may be given."""

    def __init__(self) -> None:
        self.default = 0
        self.cards: dict[int, tuple[str, int, list[float]]] = {}
        self._axes: dict[int, np.ndarray | None] = {}

    def add(self, number: int, kind: str, parent: int, points: list[float]) -> None:
        if self.cards.setdefault(number, (kind, parent, points)) != (kind, parent, points):
            raise InputError(f"two coordinate systems have the number {number}; renumber them")

    def basic(self, frame: int, place: list[float]) -> list[float]:
        """Return a point of a coordinate system in the basic one."""
        if not frame:
            return place
        if frame not in self.cards:
            raise InputError(f"coordinate system {frame} is no CORD2R, C or S; export the points in the basic system")
        kind, parent, numbers = self.cards[frame]
        if frame not in self._axes:
            self._axes[frame] = None  # It stays so if the system turns out to be defined by itself.
            origin, up, side = np.array([self.basic(parent, numbers[start : start + 3]) for start in (0, 3, 6)])
            y = np.cross(up - origin, side - origin)
            if y.any():
                directions = np.array([np.cross(y, up - origin), y, up - origin])
                self._axes[frame] = np.vstack([origin, directions / np.linalg.norm(directions, axis=1)[:, None]])
        if (axes := self._axes[frame]) is None:
            raise InputError(f"coordinate system {frame} is defined by itself, or by three points on a line")
        if kind == "S":  # the first angle falls from the z axis, and the second goes round it
            place = [place[0] * np.sin(np.radians(place[1])), place[2], place[0] * np.cos(np.radians(place[1]))]
        if kind != "R":
            place = [place[0] * np.cos(np.radians(place[1])), place[0] * np.sin(np.radians(place[1])), place[2]]
        return list(axes[0] + place @ axes[1:])

    def directions(self, frame: int, point: np.ndarray | None = None) -> np.ndarray:
        """Return a system's three directions at a point, as rows. Without a point, it must be rectangular."""
        if not frame:
            return np.eye(3)
        self.basic(frame, [0.0, 0.0, 0.0])
        axes, kind = self._axes[frame], self.cards[frame][0]
        assert axes is not None
        if kind == "R":
            return axes[1:]
        if point is None:
            raise InputError(f"coordinate system {frame} must be rectangular here")
        radial, around, axial = cylindrical_directions(point, axes[0], axes[3], axes[1])
        if kind == "C":
            return np.array([radial, around, axial])
        outward = (point - axes[0]) / np.linalg.norm(point - axes[0]) if (point != axes[0]).any() else axial
        return np.array([outward, np.cross(around, outward), around])
