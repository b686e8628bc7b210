"""Every reader gives the same `MeshFile`, and uses the same guards against damaged files."""

import codecs
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from verifem.errors import InputError, VerifemError

MAX_BYTES = 500_000_000
MAX_INCLUDES = 1000
CORNER_COUNT = {3: 3, 6: 3, 7: 3, 4: 4, 8: 4, 9: 4}
"""This gives a cell's corners by its count of nodes. Corners come first, then the middles, then the centre."""
MAX_COORDINATE = 1e100
"""A larger coordinate counts as not finite, since products of a few of them would overflow."""
TILT = 1e-6
"""A mesh is flat if its z varies by no more than this share of its extent, as rounded digits would make it."""
PLANES = {"xy": (0, 1, 2), "xz": (0, 2, 1), "yz": (1, 2, 0)}
"""A mesh in one of these planes has these axes of its file for x, for y and for the direction across it."""

Key = tuple[str, int]
"""A node or an element of a deck is known by its instance, which may be empty, and its number."""


@dataclass
class MeshFile:
    points: np.ndarray
    """The nodes have shape (n, 3)."""
    blocks: list[np.ndarray]
    """Each block holds the nodes of triangles or quads of one type. Cells are numbered through all blocks."""
    cell_groups: dict[str, np.ndarray] = field(default_factory=dict)
    side_groups: dict[str, np.ndarray] = field(default_factory=dict)
    """Each group holds the two end nodes of each of its sides."""
    node_groups: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    states: frozenset[str] = frozenset()
    """These are "plane-stress", "plane-strain" and "axisymmetric", as far as the file's elements say so."""
    node_numbers: list[Key] = field(default_factory=list)
    cell_numbers: list[Key] = field(default_factory=list)
    """A deck has these numbers for its nodes and its cells. Other files have none."""

    def seen_in(self, plane: str) -> "MeshFile":
        """Return the mesh with the two axes of one of the `PLANES` for its x and y."""
        return replace(self, points=self.points[:, PLANES[plane]])

    def without(self, cells: np.ndarray) -> "MeshFile":
        """Return the mesh without the cells that are marked."""
        starts, numbers = np.cumsum([0, *map(len, self.blocks)]), np.cumsum(~cells) - 1
        blocks = [block[~cells[start : start + len(block)]] for start, block in zip(starts, self.blocks, strict=False)]
        groups = {name: numbers[members[~cells[members]]] for name, members in self.cell_groups.items()}
        return replace(
            self,
            blocks=[block for block in blocks if len(block)],
            cell_groups={name: members for name, members in groups.items() if len(members)},
            cell_numbers=[key for key, gone in zip(self.cell_numbers, cells, strict=False) if not gone],
        )

    def flat_points(self) -> np.ndarray:
        """Return the nodes' x and y. A mesh that does not lie in a plane z = constant is refused."""
        if not sum(map(len, self.blocks)):
            remedy = "mesh the surface and, in gmsh, put it in a physical group so that it is saved"
            raise InputError(f"it holds no triangles or quads; {remedy}")
        used = np.unique(np.concatenate([block.ravel() for block in self.blocks]))
        if used[0] < 0 or used[-1] >= len(self.points):
            raise InputError("a cell uses a node that the file does not define")
        points = self.points[used]
        if not (np.abs(points) < MAX_COORDINATE).all():
            raise InputError("a node has a coordinate that is not a finite number")
        if np.ptp(points[:, 2]) > TILT * np.ptp(points, axis=0).max():
            span = f"z runs from {points[:, 2].min():g} to {points[:, 2].max():g}"
            raise InputError(f"the mesh is tilted or curved in space ({span}); turn it into a plane z = constant")
        return self.points[:, :2]


def solid(name: str) -> InputError:
    """Return the error that refuses a mesh with this type of solid element."""
    return InputError(f"this is a solid mesh, with {name} elements; give a plane mesh of triangles or quads")


def bars_note(count: int) -> str:
    return f"The mesh's {count} other elements (bars, beams, springs or masses) add no stiffness."


def file_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"there is no file '{path}'")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB; export a smaller one")
        if not (data := path.read_bytes()):
            raise InputError("the file is empty; export it again")
        return data
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error


def decoded(data: bytes) -> str:
    """Return the text with plain line ends.

    Only names and comments go beyond ASCII, so a wrong code page is harmless.
    """
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


@contextmanager
def reading(what: str) -> Iterator[io.StringIO]:
    """Turn whatever a library raises on a damaged file into one message. What it prints is caught and given."""
    try:
        with redirect_stderr(io.StringIO()) as printed, warnings.catch_warnings(action="ignore"):
            yield printed
    except VerifemError:
        raise
    except (Exception, SystemExit) as error:
        detail = f" ({str(error)[:200]})" if str(error) else ""
        raise InputError(f"it cannot be read as {what}{detail}; is it damaged or cut short? Export it again") from error
