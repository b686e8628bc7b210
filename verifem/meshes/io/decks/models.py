"""The kind of a deck's model is settled here, and its table put together from its sections, supports and loads."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks import abaqus, nastran
from verifem.meshes.io.decks.holds import EXACTLY, Holds, holds_along
from verifem.meshes.io.decks.job import Job, Table
from verifem.meshes.io.decks.layout import Layout
from verifem.meshes.io.decks.load_entries import LoadEntries
from verifem.meshes.io.decks.loads import Loads
from verifem.meshes.io.decks.plane_supports import plane_supports
from verifem.meshes.io.decks.plate_supports import plate_supports
from verifem.meshes.io.decks.sections import Sections
from verifem.meshes.io.formats.decks import at_line
from verifem.meshes.io.formats.meshfile import PLANES, TILT, MeshFile

READERS = {".inp": abaqus.read_job, **dict.fromkeys((".bdf", ".nas", ".dat", ".fem"), nastran.read_job)}
_SHELLS = {"kirchhoff", "mindlin"}
_KINDS = ("plane-stress", "plane-strain", "axisymmetric", "plate")


@dataclass(frozen=True)
class DeckModel:
    table: Table
    """This is a plain `[model]` table. Its `mesh.file` is the deck's name, without a folder."""
    notes: tuple[str, ...]
    """These say how the deck was understood."""
    mesh: MeshFile
    """This is the deck's own mesh, in its own axes and with its numbers, less any cells that are wholly held."""
    axes: tuple[int, ...]
    """These axes of the deck are the case's x and y, and the direction of w."""
    regions: np.ndarray
    """Each cell of `mesh` is in this one of the table's regions, counted from 1, or has 0."""
    types: frozenset[str]
    step: int
    steps: tuple[int, ...]
    """These are the numbers of all the static steps or subcases, of which `step` was read."""
    stretched: bool
    """Something acts in the plane, whether or not the table has it."""


def read_deck(path: Path, step: int | None = None, kind: str | None = None, given: Collection[str] = ()) -> DeckModel:
    """Read one static step or subcase of a deck, by default the last.

    `kind` overrides what the elements and the loads say. The keys that are `given` otherwise, of material, thickness,
    supports and loads, are left out of the table, and nothing is refused for their sake. With "theory" among them,
    a plate is thin.
    """
    if path.suffix.lower() not in READERS:
        raise InputError(f"a deck's name ends in {', '.join(READERS)}; any other mesh goes under `mesh`")
    if kind not in (None, *_KINDS):
        raise InputError(f"a deck gives a model of kind {', '.join(_KINDS)}, not {kind}")
    job = READERS[path.suffix.lower()](path, step, given)
    writer = _Writer(job, job.mesh, kind)
    mesh: Table = {"file": path.name, "smooth": True} | ({"plane": writer.plane} if writer.plane != "xy" else {})
    if len(clamped := writer.clamped_cells()):
        runs = np.split(clamped + 1, np.flatnonzero(np.diff(clamped) > 1) + 1)
        mesh["omit"] = [[int(run[0]), int(run[-1])] for run in runs]
        writer = _Writer(job, job.mesh.without(np.isin(np.arange(len(job.mesh.cell_numbers)), clamped)), writer.kind)
        cause = f"The {len(clamped)} elements whose nodes are all held were left out, and their rim was held"
        job.notes.append(f"{cause}. Loads on them are in no reaction.")
    table = writer.table()
    table = {
        "kind": writer.kind,
        "mesh": mesh | ({"edges": edges} if (edges := writer.layout.stretches) else {}),
        **table,
    }
    notes, types = tuple(dict.fromkeys(job.notes)), frozenset(job.deck.types.values())
    return DeckModel(
        table, notes, writer.mesh, writer.axes, writer.sections.regions, types, job.step, job.steps, writer.stretched
    )


def _plane_of(mesh: MeshFile) -> str:
    """Return the plane of the deck's axes to which the mesh is parallel. If there is none, reading it as xy says so."""
    if not mesh.blocks:
        return "xy"
    extents = np.ptp(mesh.points[np.concatenate([block.ravel() for block in mesh.blocks])], axis=0)
    return next((plane for plane, axes in PLANES.items() if extents[axes[2]] <= TILT * extents.max()), "xy")


class _Writer:
    def __init__(self, job: Job, mesh: MeshFile, kind: str | None) -> None:
        self._job, self.mesh, self.plane = job, mesh, _plane_of(mesh)
        self.axes = PLANES[self.plane]
        self.layout = Layout(mesh.seen_in(self.plane), revolved="axisymmetric" in mesh.states)
        self.sections = Sections(job, self.layout, self.axes)
        self.layout.thickness = self.sections.thickness
        if self.layout.revolved:
            self.layout.thickness = np.ones_like(self.sections.thickness)
        elif self.layout.thickness.min() <= 0:
            raise InputError(f"a section has a thickness of {self.layout.thickness.min():g}; it must be above zero")
        if "supports" in job.overridden:
            job.holds = []
        self._holds = Holds(job, self.layout, self.axes)
        self._loads = Loads(job, self.layout, self.axes, self.sections.densities)
        self.stretched = bool(self._loads.lines.in_plane or self._holds.moved[:, :2].any() or self.sections.heated)
        self.kind = self._settled_kind(kind)

    def _settled_kind(self, wanted: str | None) -> str:
        theories, across = self.sections.theories, self._loads.lines.across
        states = {"plane-stress" if theory in _SHELLS else theory for theory in theories}
        if len(states) > 1 and (wanted is None or "axisymmetric" in states):
            raise InputError(f"it mixes {' and '.join(sorted(states))} elements; one model can have only one kind")
        if wanted and (wanted == "axisymmetric") != self.layout.revolved:
            raise InputError(
                f"its elements are {min(states)}, so its loads have no meaning in a model of kind {wanted}"
            )
        if wanted is None and across and not theories <= _SHELLS and "loads" not in self._job.overridden:
            with at_line(next(iter(across.values()))):
                raise InputError("this load acts across the plane of elements that have no stiffness in bending")
        bent = bool(across or self._holds.moved[:, 2].any() or self._holds.turned[:, :2].any())
        if wanted not in (None, "plate") and bent:
            self._job.notes.append(f"What bends the deck's elements was left out, since the model is {wanted}.")
        return wanted or ("plate" if theories <= _SHELLS and (bent or not self.stretched) else min(states))

    def clamped_cells(self) -> np.ndarray:
        """Return the cells that are held too firmly to be part of the body."""
        is_plate = self.kind == "plate"
        cells = self._holds.clamped_cells(in_plane=not is_plate or self.stretched, bending=is_plate)
        return np.flatnonzero(cells & ~cells.all())

    def table(self) -> Table:
        notes = self._job.notes
        if self.plane != "xy":
            notes.append(f"The deck's {self.plane[0]} and {self.plane[1]} are x and y here.")
        if self.kind == "plate":
            return self._plate()
        table, heat = self.sections.table(with_thickness=not self.layout.revolved, with_heat=True)
        if self.sections.theories <= _SHELLS:
            notes.append(f"The deck's shells were taken as {self.kind}, under what acts in their plane.")
        return table | self._without_given(self._in_plane(heat))

    def _without_given(self, table: Table) -> Table:
        return {key: entries for key, entries in table.items() if entries and key not in self._job.overridden}

    def _load_entries(self, across: bool) -> list[Table]:
        if "loads" in self._job.overridden:
            return []
        along_axes = [holds_along(self._holds.moves, axis, EXACTLY) for axis in np.eye(2)]
        held = np.column_stack([*along_axes, self._holds.across])
        return LoadEntries(self.layout, self._loads, held, self._job.notes, across).entries()

    def _in_plane(self, heat: list[Table]) -> Table:
        return {"supports": plane_supports(self._holds, self._job.notes), "loads": self._load_entries(False) + heat}

    def _plate(self) -> Table:
        notes, given = self._job.notes, set(self._job.overridden)
        thick = self._is_thick()
        supports = plate_supports(self._holds, notes, thick)
        notes.append(f"The deck's shells are a plate whose w is along its +{'xyz'[self.axes[2]]}.")
        has_membrane = self.stretched and not thick and not given & {"supports", "loads", "membrane", "prestress"}
        table, heat = self.sections.table(with_thickness=True, with_heat=has_membrane)
        table |= {"theory": "mindlin"} if thick else {}
        table |= self._without_given({"supports": supports, "loads": self._load_entries(True)})
        if has_membrane:
            if any("temperature" in region for region in table.get("regions", ())):
                raise InputError('its sections differ in temperature, which a plate cannot; give kind = "plane-stress"')
            table["membrane"] = self._in_plane(heat)
        if self.stretched:
            where = "is in `membrane`" if has_membrane else "was left out"
            notes.append(f'What acts in the plane {where}. It changes no deflection; kind = "plane-stress" solves it.')
        return table

    def _is_thick(self) -> bool:
        """Tell whether the plate deforms in shear, as the deck's elements do unless that cannot be solved."""
        if "mindlin" not in self.sections.theories or "theory" in self._job.overridden:
            return False
        if self.sections.orthotropic:
            reason = "are orthotropic"
        elif any("at" in support for support in plate_supports(self._holds, [], thick=False)):
            reason = "rest on points, which would then sink in without limit"
        else:
            return True
        self._job.notes.append(f"The deck's shells deform in shear, but {reason}. So they were solved as a thin plate.")
        return False
