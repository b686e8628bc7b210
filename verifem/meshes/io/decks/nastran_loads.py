"""The loads and the temperatures that a Nastran subcase chooses are read here, with their combinations."""

import re
from collections import defaultdict

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.job import BodyLoad, FaceLoad, Job, NodalForce, SideLoad, not_read, unit
from verifem.meshes.io.decks.nastran_control import Selection
from verifem.meshes.io.decks.nastran_sections import Bulk, numbers
from verifem.meshes.io.formats.decks import Line, at_line
from verifem.meshes.io.formats.meshfile import Key
from verifem.meshes.io.formats.nastran import BulkCard, Frames, ranges_in

LOADS = re.compile(r"LOAD|(FORCE|MOMENT)[12]?|PLOAD\w*|GRAV|RFORCE\d?|ACCEL1?|SLOAD|SPCD|SPCR")
"""These cards act if the subcase chooses their set. Those that are not read are refused only then."""
TEMPERATURES = ("TEMP", "TEMPD", "TEMPP1", "TEMPP3", "TEMPRB", "TEMPAX")

Enforced = list[tuple[Line, Key, str, float]]
"""An SPCD gives some freedoms of a node a displacement."""


class Loads:
    def __init__(self, job: Job, bulk: Bulk, frames: Frames) -> None:
        self._job, self._bulk, self._frames = job, bulk, frames
        self._enforced: Enforced = []
        self._sets: dict[int, list[BulkCard]] = defaultdict(list)
        for card in (card for name in list(bulk) if LOADS.fullmatch(name) for card in bulk[name]):
            with at_line(card[0]):
                self._sets[int(card[2][0])].append(card)

    def read(self, chosen: Selection) -> Enforced:
        """Hand the chosen loads to the job, and return the displacements among them."""
        job = self._job
        if "LOAD" in chosen.sets:
            line, number = chosen.sets["LOAD"]
            with job.reading("loads", line):
                self._add_set(number, 1.0, ())
        elif self._sets:
            job.notes.append("The subcase has no LOAD, so none of the deck's sets of loads acts.")
        if "TEMP(LOAD)" in chosen.sets:
            job.heating = chosen.sets["TEMP(LOAD)"][0]
            with job.reading("loads", job.heating):
                self._heat(chosen)
        return self._enforced

    def _add_set(self, number: int, factor: float, within: tuple[int, ...]) -> None:
        if number not in self._sets or number in within:
            raise InputError(f"no card defines the set of loads {number}")
        for line, name, fields in self._sets[number]:
            with at_line(line):
                if name != "LOAD":
                    self._add(line, name, fields, factor)
                    continue
                for share, part in zip(fields[2::2], fields[3::2], strict=False):
                    if share or part:
                        self._add_set(
                            int(part), factor * float(np.prod(numbers([fields[1], share]))), (*within, number)
                        )

    def _add(self, line: Line, name: str, fields: list[str], factor: float) -> None:
        job, everything = self._job, list(self._job.deck.faces) if name in ("GRAV", "RFORCE") else []
        if name in ("FORCE", "MOMENT"):
            node, (size, *vector) = ("", int(fields[1])), numbers(fields[3:7])
            directions = self._frames.directions(int(fields[2] or 0), job.place_of(node))
            job.loads.append(NodalForce(line, node, factor * size * (vector @ directions), name == "MOMENT"))
        elif name == "FORCE1":
            start, end = (job.place_of(("", int(grid))) for grid in fields[3:5])
            vector_along = factor * numbers([fields[2]])[0] * unit(end - start)
            job.loads.append(NodalForce(line, ("", int(fields[1])), vector_along))
        elif name == "GRAV":
            size, *vector = numbers(fields[2:6])
            acceleration = factor * size * (vector @ self._frames.directions(int(fields[1] or 0)))
            job.loads.append(BodyLoad.uniform(line, everything, acceleration))
        elif name == "RFORCE":
            job.loads.append(self._spin(line, fields, factor, everything))
        elif name == "PLOAD2":
            for cell in self._cells(ranges_in(fields[2:])):
                job.loads.append(FaceLoad(line, cell, factor * numbers([fields[1]])[0] * job.normal_of(cell)[None]))
        elif name == "PLOAD4":
            self._add_pressure(line, fields, factor)
        elif name in ("PLOADX1", "PLOADE1"):
            start_value, end_value, angle = numbers([fields[2], fields[3] or fields[2], fields[6]])
            if angle:
                raise not_read(f"the angle of {name}")
            ends = ("", int(fields[4])), ("", int(fields[5]))
            job.loads.append(SideLoad(line, ends, (factor * start_value, factor * end_value)))
        elif name == "SPCD":
            for grid, freedoms, value in (fields[1:4], fields[4:7]):
                if grid:
                    self._enforced.append((line, ("", int(grid)), freedoms, factor * numbers([value])[0]))
        else:
            raise not_read(name)

    def _cells(self, ranges: list[range]) -> list[Key]:
        """Return the elements in these ranges. THRU may pass over numbers that no element has."""
        cells: list[Key] = []
        for numbered in ranges:
            found = (
                [("", numbered[0])]
                if len(numbered) == 1
                else [key for key in self._job.deck.faces if key[1] in numbered]
            )
            if not found:
                raise InputError(f"no element has a number from {numbered[0]} to {numbered[-1]}")
            cells += found
        return cells

    def _spin(self, line: Line, fields: list[str], factor: float, cells: list[Key]) -> BodyLoad:
        if numbers([fields[8]])[0] or int(fields[10] or 0):
            raise not_read("an angular acceleration or a choice of elements in RFORCE")
        centre = self._job.place_of(("", int(fields[1]))) if int(fields[1] or 0) else np.zeros(3)
        size, *vector = numbers(fields[3:7])
        revolutions = size * (vector @ self._frames.directions(int(fields[2] or 0)))
        return BodyLoad.spin(line, cells, factor * (2 * np.pi) ** 2 * revolutions @ revolutions, centre, revolutions)

    def _add_pressure(self, line: Line, fields: list[str], factor: float) -> None:
        """Add a PLOAD4, which has a value at each corner, and acts along the normal unless it gives a direction."""
        if fields[12] not in ("", "SURF"):
            raise not_read("a PLOAD4 along a LINE", "give it as forces at the grid points")
        values = factor * np.array(numbers([text or fields[2] for text in fields[2:6]]))
        vector = np.array(numbers(fields[9:12]))
        for cell in self._cells(ranges_in([fields[1], *fields[6:8]] if fields[6] == "THRU" else fields[1:2])):
            count, direction = len(self._job.corners_of(cell)), self._job.normal_of(cell)
            if vector.any():
                direction = unit(vector @ self._frames.directions(int(fields[8] or 0)))
            self._job.loads.append(FaceLoad(line, cell, np.outer(values[:count], direction)))

    def _heat(self, chosen: Selection) -> None:
        """Give the job its temperatures. An initial set takes the place of the materials' own TREF."""
        job, initial = self._job, defaultdict[Key, float](float)
        if "TEMP(INIT)" in chosen.sets:
            with at_line(chosen.sets["TEMP(INIT)"][0]):
                initial |= self._temperatures(chosen.sets["TEMP(INIT)"][1])
            for section in job.sections:
                section.stress_free = 0.0
        final = self._temperatures(chosen.sets["TEMP(LOAD)"][1])
        job.temperatures |= {node: value - initial[node] for node, value in final.items()}

    def _temperatures(self, number: int) -> dict[Key, float]:
        given: dict[Key, float] = {}
        default: list[float] = []
        for line, name, fields in (card for kind in TEMPERATURES for card in self._bulk[kind]):
            with at_line(line):
                if name == "TEMPD":
                    pairs = zip(fields[0:8:2], fields[1:8:2], strict=True)
                    default += numbers([value for owner, value in pairs if owner and int(owner) == number])
                elif int(fields[0]) == number:
                    if name != "TEMP":
                        raise not_read(name)
                    pairs = zip(fields[1:7:2], fields[2:7:2], strict=True)
                    given |= {("", int(grid)): numbers([value])[0] for grid, value in pairs if grid}
        used = [node for nodes in self._job.deck.faces.values() for node in nodes]
        if not default and (missing := [node for node in used if node not in given]):
            raise InputError(f"the set {number} gives grid point {missing[0][1]} no temperature; add a TEMPD")
        return {node: given[node] if node in given else default[0] for node in used}
