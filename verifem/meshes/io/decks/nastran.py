"""A Nastran deck is read as a job. Every card is used, known to change nothing, or refused by name."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.job import Hold, Job, not_read
from verifem.meshes.io.decks.nastran_control import Selection, read_control
from verifem.meshes.io.decks.nastran_loads import LOADS, TEMPERATURES, Loads
from verifem.meshes.io.decks.nastran_sections import Bulk, numbers, read_sections
from verifem.meshes.io.formats.decks import Line, at_line
from verifem.meshes.io.formats.meshfile import Key
from verifem.meshes.io.formats.nastran import FACES, Frames, deck_of, nodes_in, ranges_in, read_cards

_HOLDS = ("SPC", "SPC1", "SPCADD")
_KNOWN = {"GRID", "GRDSET", "CORD2R", "CORD2C", "CORD2S", "PARAM", *_HOLDS, *FACES, *TEMPERATURES}
_WITHOUT_EFFECT = re.compile(
    r"PLOTEL|ECHOON|ECHOOFF|MDLPRM|EIG[A-Z]+|NLPARM|TSTEP\w*|FREQ\d?|[RT]LOAD[12]|DLOAD|DAREA|TAB[A-Z]+\d?|SET[13]?"
    r"|MPC|MPCADD|SPOINT|CORD1[RCS]|NSM\w*|SUPORT1|DEFORM|MAT(?!T)\w+|P(SHELL|COMPG?|SOLID|L?PLANE|BARL?|BEAML?|ROD|ELAS"
    r"|BUSH|SHEAR|TUBE|MASS)"
)
"""These cards steer the solver, or act only through an element or a command that is read or refused by itself."""
_ALTERING_PARAMETERS = ("INREL", "LGDISP", "CB1", "CB2", "CK1", "CK2", "CK3", "CM1", "CM2", "CP1", "CP2")
_PLAIN_PARAMETERS = re.compile(
    r"POST\w*|PRT\w+|AUTO[SM]PC|GRDPNT|OGEOM|K6ROT|SNORM|MAXRATIO|BAILOUT|COUPMASS|WTMASS|NOCOMPS|OMACHPR|UNITSYS|PATVER"
    r"|OIBULK|PRGPST|DBALL|TINY|EPZERO|NEWSEQ|CHECKEL|CHECKOUT|SRCOMPS|G|W3|W4|ALPHA[12]|OUGCORD|DDRMM|RESVEC|F56"
)


def read_job(path: Path, step: int | None, overridden: Collection[str]) -> Job:
    cards = list(read_cards(path))
    deck, frames = deck_of(cards)
    job = Job(deck, deck.mesh_file(), overridden)
    bulk: Bulk = defaultdict(list)
    for line, name, fields in cards:
        bulk[name].append((line, name, fields))
        if name not in _KNOWN and not LOADS.fullmatch(name) and not _WITHOUT_EFFECT.fullmatch(name):
            with at_line(line):
                raise not_read(name)
    chosen = read_control(job, path, step)
    if chosen is None:
        chosen = _only_sets(job, bulk)
    read_sections(job, bulk, frames, _mass_factor(job, [*bulk["PARAM"], *chosen.parameters]))
    _Holds(job, bulk, frames).read(chosen, Loads(job, bulk, frames).read(chosen))
    return job


def _only_sets(job: Job, bulk: Bulk) -> Selection:
    """Choose the sets of a file of bulk data alone, which has no case control to do so."""
    chosen = Selection()
    for command, names, key in (("SPC", _HOLDS, "supports"), ("LOAD", filter(LOADS.fullmatch, list(bulk)), "loads")):
        cards = [card for name in names for card in bulk[name]]
        combined = {
            word for _, name, fields in cards for word in {"SPCADD": fields[1:], "LOAD": fields[3::2]}.get(name, ())
        }
        sets = {fields[0]: line for line, _, fields in cards if fields[0] not in combined}
        for word, line in sets.items():
            with job.reading(key, line):
                if len(sets) > 1:
                    raise InputError(
                        f"no case control chooses among the sets {', '.join(sets)}; add {command} = {word}"
                    )
                chosen.sets[command] = line, int(word)
                job.notes.append(f"The deck has no case control, so {command} = {word} was assumed.")
    for line, name, _ in (card for kind in TEMPERATURES for card in bulk[kind]):
        with job.reading("loads", line):
            raise InputError(f"no case control says whether {name} is a load; add TEMPERATURE(LOAD)")
    return chosen


def _mass_factor(job: Job, parameters: list[tuple[Line, str, list[str]]]) -> float:
    """Return WTMASS, by which all densities are multiplied, and refuse the parameters that alter the answer."""
    factor = 1.0
    for line, _, (name, value, *_) in parameters:
        with at_line(line):
            if name == "WTMASS":
                factor = numbers([value])[0]
            elif name in _ALTERING_PARAMETERS:
                if (name, value) not in (("INREL", "0"), ("LGDISP", "-1"), ("LGDISP", "0")):
                    raise not_read(f"PARAM {name}")
            elif not _PLAIN_PARAMETERS.fullmatch(name):
                job.notes.append(f"PARAM {name} is not known here, and was taken to change nothing.")
    return factor


class _Holds:
    """The constraints of a subcase are those of its set and those on the grid points themselves."""

    def __init__(self, job: Job, bulk: Bulk, frames: Frames) -> None:
        self._job, self._bulk, self._frames = job, bulk, frames
        self._holds: dict[tuple[Key, int], Hold] = {}
        self._systems: dict[Key, int] = {}

    def read(self, chosen: Selection, enforced: list[tuple[Line, Key, str, float]]) -> None:
        """Hand the constraints to the job, with the displacements that SPCD has `enforced`."""
        job, bulk = self._job, self._bulk
        defaults = bulk["GRDSET"][-1][2] if bulk["GRDSET"] else [""] * 8
        for line, _, fields in bulk["GRID"]:
            with job.reading("supports", line):
                node = "", int(fields[0])
                self._systems[node] = int(fields[5] or defaults[5] or 0)
                self._add(line, node, fields[6] or defaults[6], 0.0, "")
        if "SPC" in chosen.sets:
            line, number = chosen.sets["SPC"]
            with job.reading("supports", line):
                self._add_set(number, ())
        for line, node, freedoms, value in enforced:
            with job.reading("supports", line):
                for key in ((node, int(digit)) for digit in freedoms):
                    if key not in self._holds:
                        raise InputError(f"SPCD moves freedom {key[1]} of grid point {node[1]}, which no SPC holds")
                    self._holds[key] = self._holds[key]._replace(line=line, value=value)
        job.holds = list(self._holds.values())

    def _add_set(self, number: int, within: tuple[int, ...]) -> None:
        cards = [card for name in _HOLDS for card in self._bulk[name] if int(card[2][0]) == number]
        if not cards or number in within:
            raise InputError(f"no SPC, SPC1 or SPCADD defines the set {number}")
        for line, name, fields in [card for card in cards if card[1] == "SPCADD"] or cards:
            with at_line(line):
                if name == "SPCADD":
                    for part in filter(None, fields[1:]):
                        self._add_set(int(part), (*within, number))
                elif name == "SPC1":
                    for grids in ranges_in(fields[2:]):
                        for node in nodes_in(self._job.deck, grids):
                            if len(grids) == 1 or node in self._systems:  # THRU may pass over unused numbers.
                                self._add(line, node, fields[1], 0.0, f"spc{number}")
                else:
                    for grid, freedoms, value in (fields[1:4], fields[4:7]):
                        if grid:
                            self._add(line, ("", int(grid)), freedoms, numbers([value])[0], f"spc{number}")

    def _add(self, line: Line, node: Key, freedoms: str, value: float, name: str) -> None:
        if not re.fullmatch("[1-6]*|0", freedoms):
            raise InputError(f"'{freedoms}' are not freedoms from 1 to 6")
        if not freedoms.strip("0"):
            return
        place = self._job.place_of(node)
        directions = self._frames.directions(self._systems[node], place)
        for freedom in map(int, freedoms):
            earlier = self._holds.get((node, freedom))
            if earlier and earlier.value != value:
                raise InputError(f"freedom {freedom} of grid point {node[1]} is given two displacements")
            self._holds[node, freedom] = Hold(
                line, node, np.array(directions[(freedom - 1) % 3]), freedom > 3, value, name
            )
