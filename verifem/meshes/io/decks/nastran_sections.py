"""The properties of a Nastran deck's elements are read here, with their materials."""

from collections import defaultdict

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.job import Job, Section, Table, Theory, finite, not_read, unit
from verifem.meshes.io.formats.decks import at_line
from verifem.meshes.io.formats.nastran import FACES, REVOLVED, BulkCard, Frames, floats

Bulk = dict[str, list[BulkCard]]
"""The cards of the bulk data stand under their names."""

_ANGLE_OFFSET_THICKNESSES = {
    **dict.fromkeys(("CTRIA3", "CTRIAR"), (5, 6, slice(10, 13))),
    **dict.fromkeys(("CQUAD4", "CQUADR"), (6, 7, slice(10, 14))),
    "CTRIA6": (8, 9, slice(10, 13)),
    "CQUAD8": (14, 15, slice(10, 14)),
}
"""A shell element has its material's angle, its offset and the thicknesses at its corners in these fields."""
_SHEAR_FACTOR, _TYPED = 5 / 6, 1e-3
"""A shell's shear area is this share of its section, to within the digits that are typed for it."""
_UNLIKE_G = 0.01
"""A shear modulus that is further than this from E / (2 + 2 nu) is meant so, and is not merely rounded."""


def numbers(fields: list[str]) -> list[float]:
    return finite(floats(fields))


def read_sections(job: Job, bulk: Bulk, frames: Frames, mass_factor: float) -> None:
    """Give the job a section for each property number. Densities are multiplied by `mass_factor`."""
    elements: dict[int, list[BulkCard]] = defaultdict(list)
    for card in (card for name in FACES for card in bulk[name]):
        elements[int(card[2][1] or card[2][0])].append(card)
    for number, cards in sorted(elements.items()):
        section = Section(cards[0][0], str(number), [("", int(fields[0])) for _, _, fields in cards], set())
        material, extra_mass = _read_property(job, bulk, section, cards)
        with job.reading("material", section.line):
            _read_material(job, section, _card(bulk, "MAT", material), mass_factor)
            if extra_mass and section.thickness > 0:
                section.density = (section.density or 0.0) + mass_factor * extra_mass / section.thickness
            if section.density:
                section.material["density"] = section.density
            if "E1" in section.material:
                section.fibres = np.array([_fibre(job, frames, card) for card in cards])
        job.sections.append(section)


def _card(bulk: Bulk, start: str, number: int) -> BulkCard:
    """Return the material or the property that has a number. MAT4 and MAT5 only conduct heat."""
    names = [name for name in bulk if name.startswith(start) and not name.startswith(("PARAM", "PLO", "MAT4", "MAT5"))]
    found = [card for name in names for card in bulk[name] if card[2][0].lstrip("0") == str(number)]
    what = "material" if start == "MAT" else "property"
    if not found:
        raise InputError(f"{what} {number} is not defined")
    if other := next((card for card in found if card[1:] != found[0][1:]), None):
        with at_line(other[0]):
            raise not_read(f"{other[1]}, a second card for {what} {number},")
    return found[0]


def _read_property(job: Job, bulk: Bulk, section: Section, cards: list[BulkCard]) -> tuple[int, float]:
    """Give a section its theory and thickness. Return the number of its material, and any further mass per area."""
    for line, name, fields in cards:
        with at_line(line):
            if name not in _ANGLE_OFFSET_THICKNESSES:
                section.theories.add(_plane_theory(name, fields))
            elif numbers([fields[_ANGLE_OFFSET_THICKNESSES[name][1]]])[0]:
                raise not_read(f"the offset of {name}")
    if cards[0][1] == "CTRIAX6":  # It names its material itself.
        return int(section.group), 0.0
    with at_line(section.line):
        section.line, name, fields = _card(bulk, "P", int(section.group))
    with at_line(section.line):
        if name not in ("PSHELL", "PPLANE", "PSOLID") or (name == "PSHELL") == bool(section.theories):
            raise not_read(f"{name} for {cards[0][1]}")
        if name == "PSHELL":
            section.theories.add(_shell_theory(fields))
        material = int(fields[1] or fields[3])
        extra_mass = {"PSHELL": fields[7], "PPLANE": fields[3]}.get(name, "")
        with job.reading("thickness", section.line):
            if name != "PSOLID":
                section.thickness = _thickness(cards, fields[2] or ("1." if "plane-strain" in section.theories else ""))
        return material, numbers([extra_mass])[0]


def _plane_theory(name: str, fields: list[str]) -> Theory:
    if not name.startswith("CPLST") and not REVOLVED.match(name):
        raise not_read(name, "give elements such as CQUAD4 or CTRIA6")
    if any(numbers(fields[2 + FACES[name] :])):
        raise not_read(f"an angle or a thickness on {name}")
    if REVOLVED.match(name):
        return "axisymmetric"
    return "plane-strain" if name.startswith("CPLSTN") else "plane-stress"


def _shell_theory(fields: list[str]) -> Theory:
    """Return what a PSHELL is, by which of the materials for stretching, bending and shear it has."""
    stretching, bending, shear, coupling = (int(fields[index] or 0) for index in (1, 3, 5, 10))
    if bending <= 0:
        return "plane-strain" if bending else "plane-stress"
    if coupling or {stretching, shear} - {0, bending}:
        raise not_read("a PSHELL with several materials")
    if numbers([fields[4] or "1."])[0] != 1:
        raise not_read("the ratio 12I/T**3 of PSHELL")
    if shear and fields[6] and abs(numbers([fields[6]])[0] - _SHEAR_FACTOR) > 4 * _TYPED:
        raise not_read("a ratio TS/T of PSHELL other than 0.833")
    return "mindlin" if shear else "kirchhoff"


def _thickness(cards: list[BulkCard], of_property: str) -> float:
    """Return the one thickness of a property's elements, which may give their own at their corners."""
    found = set()
    for line, name, fields in cards:
        with at_line(line):
            padded = fields + [""] * 24
            corners = padded[_ANGLE_OFFSET_THICKNESSES[name][2]] if name in _ANGLE_OFFSET_THICKNESSES else [""]
            are_shares = padded[{"CQUAD8": 16, "CTRIA6": 13}.get(name, 9)] == "1"
            if not of_property and (are_shares or not all(corners)):
                raise InputError("neither this element nor its property gives a thickness")
            whole = numbers([of_property])[0]
            found |= {numbers([text])[0] * (whole if are_shares else 1) if text else whole for text in corners}
            if len(found) > 1:
                raise not_read(f"a thickness that varies among the corners of {name}", "give each its own PSHELL")
    return found.pop()


def _read_material(job: Job, section: Section, card: BulkCard, mass_factor: float) -> None:
    line, name, fields = card
    with at_line(line):
        if name == "MAT1":
            density, alpha, section.stress_free = numbers(fields[4:7])
            section.density = mass_factor * density
            section.material = _isotropic(job, fields) | {"alpha": alpha}
        elif name == "MAT8":
            E1, E2, nu12, G12, _, _, density, *alphas, section.stress_free = numbers(fields[1:11])
            section.density = mass_factor * density
            section.material = {"E1": E1, "E2": E2, "G12": G12, "nu12": nu12, "alpha": alphas}
        else:
            raise not_read(name, "give a MAT1 or a MAT8")
    if not np.any(section.material["alpha"]):
        del section.material["alpha"]


def _isotropic(job: Job, fields: list[str]) -> Table:
    """Return the constants of a MAT1, which gives two of E, G and nu, or all three."""
    E, G, nu = numbers(fields[1:4])
    if sum(map(bool, fields[1:4])) < 2 or not (E or G):
        raise InputError("MAT1 needs two of E, G and NU")
    E, nu = E or 2 * G * (1 + nu), E / (2 * G) - 1 if G and not fields[3] else nu
    miss = abs(2 * G * (1 + nu) / E - 1) if G and E else 0.0
    if miss > _UNLIKE_G:
        return {"E1": E, "E2": E, "G12": G, "nu12": nu}
    if miss > _TYPED / 10:
        job.notes.append(f"G of MAT1 {fields[0]} is {miss:.2%} from the value that E and NU give, which was used.")
    return {"E": E, "nu": nu}


def _fibre(job: Job, frames: Frames, card: BulkCard) -> np.ndarray:
    """Return the material's first axis in an element: at an angle to its first side, or the x axis of a system."""
    line, name, fields = card
    cell = "", int(fields[0])
    with at_line(line):
        if name not in _ANGLE_OFFSET_THICKNESSES:
            raise not_read(f"an orthotropic material in {name}")
        given = fields[_ANGLE_OFFSET_THICKNESSES[name][0]]
        if given.isdigit():
            return frames.directions(int(given))[0]
        angle, corners = np.radians(numbers([given])[0]), job.corners_of(cell)
        side = unit(corners[1] - corners[0])
        return np.cos(angle) * side + np.sin(angle) * np.cross(job.normal_of(cell), side)
