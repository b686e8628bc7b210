"""The sections of an Abaqus or CalculiX deck are read here, with their materials and orientations."""

import re

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.abaqus_cards import JobReader, Placed, numbers, rectangular_axes, require_options
from verifem.meshes.io.decks.job import Job, Section, Table, Theory, not_read
from verifem.meshes.io.formats.cards import Card, words
from verifem.meshes.io.formats.decks import at_line

SECTION_CARDS = ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "SHELLGENERALSECTION")
_NOT_STATIC = "CONDUCTIVITY|SPECIFICHEAT|DAMPING|LATENTHEAT|ELECTRICALCONDUCTIVITY|FAILSTRESS|FAILSTRAIN"
"""These properties play no part in a static step."""
MATERIAL_CARDS = re.compile(
    f"ELASTIC|DENSITY|EXPANSION|{_NOT_STATIC}|.*PLASTIC.*|(HYPER|HYPO|VISCO)(ELASTIC|FOAM)|CREEP|USERMATERIAL|DEPVAR"
    "|CYCLICHARDENING|DAMAGE.*|CONCRETE.*|MOHRCOULOMB.*|DRUCKERPRAGER.*|NO(COMPRESSION|TENSION)|RATEDEPENDENT"
)
_THEORIES: dict[str, Theory] = {
    r"CPS[3468][RIM]?|M3D[34689]R?": "plane-stress",
    r"CPE[3468][RIM]?H?": "plane-strain",
    r"CAX[3468][RIM]?H?": "axisymmetric",
    r"S[489]R5|STRI3|STRI65": "kirchhoff",
    r"S[3468]R?": "mindlin",
}
_CONSTANTS = {"ISO": 2, "ISOTROPIC": 2, "LAMINA": 6, "ENGINEERINGCONSTANTS": 9, "ORTHO": 9, "ORTHOTROPIC": 9}
"""Each type of *ELASTIC has so many constants, which a temperature may follow."""
_ON_A_LINE = 8


def read_sections(job: Job, reader: JobReader, model: list[Placed]) -> None:
    materials = _materials(model)
    for card, instance in model:
        if card.keyword not in SECTION_CARDS:
            continue
        with at_line(card.line):
            require_options(
                card, *["ELSET", "MATERIAL", "ORIENTATION", "CONTROLS", "OFFSET", "SECTIONINTEGRATION", "TEMPERATURE"]
            )
            section = _section(reader, card, instance)
        with job.reading("thickness", card.line):
            section.thickness = _thickness(card)
        with job.reading("material", card.line):
            if (name := card.options.get("MATERIAL", "")).upper() not in materials:
                raise InputError(f"the material '{name}' is not defined")
            _read_material(section, name, materials[name.upper()])
            if "ORIENTATION" in card.options and "E1" in section.material:
                axes = _orientation(reader, model, card.options["ORIENTATION"], instance)
                section.fibres, section.across = axes[:1], axes[2]
        job.sections.append(section)


def _section(reader: JobReader, card: Card, instance: str) -> Section:
    if "ELSET" not in card.options:
        raise InputError(f"{card.title} names no ELSET")
    cells = reader.cells_named(card.options["ELSET"], instance)
    if bars := [cell for cell in cells if cell in reader.deck.bars]:
        raise not_read(f"element {bars[0][1]}, which is a bar or a beam,")
    offset = card.options.get("OFFSET", "0")
    if offset.upper() in ("SPOS", "SNEG") or numbers([offset], 1)[0]:
        raise not_read(f"the OFFSET of {card.title}")
    theories = set(map(_theory, {reader.deck.types[cell] for cell in cells}))
    group = reader.name_of(card.options["ELSET"], instance)
    return Section(card.line, group, cells, theories, across=np.array([0.0, 0.0, 1.0]))


def _theory(kind: str) -> Theory:
    for pattern, theory in _THEORIES.items():
        if re.fullmatch(pattern, kind):
            return theory
    raise InputError(f"{kind} elements are not plane, axisymmetric or shell elements of linear elasticity")


def _thickness(card: Card) -> float:
    """Return a section's thickness. That of plane elements is 1 if it is left out."""
    given = words(card.rows[0])[0] if card.rows else ""
    if not given and card.keyword != "SOLIDSECTION":
        raise InputError(f"{card.title} gives no thickness")
    return numbers([given or "1"], 1)[0]


def _materials(model: list[Placed]) -> dict[str, list[Card]]:
    """Return the cards of each material, under its name in capitals."""
    materials: dict[str, list[Card]] = {}
    current: list[Card] | None = None
    for card, _ in model:
        with at_line(card.line):
            if card.keyword == "MATERIAL":
                if (name := card.options["NAME"].upper()) in materials:
                    raise InputError(f"two materials have the name '{card.options['NAME']}'; rename one")
                current = materials[name] = []
            elif MATERIAL_CARDS.fullmatch(card.keyword):
                if current is None:
                    raise InputError(f"{card.title} stands before any *MATERIAL")
                current.append(card)
    return materials


def _read_material(section: Section, name: str, cards: list[Card]) -> None:
    elastic: Table = {}
    further: Table = {}
    for card in sorted(cards, key=lambda card: card.keyword != "DENSITY"):  # A load may need it, whatever is refused.
        kind = "".join(card.options.get("TYPE", "ISO").upper().split())
        with at_line(card.line):
            if card.keyword == "DENSITY":
                require_options(card)
                section.density = _constants(card, 1)[0]
                further |= {"density": section.density} if section.density else {}
            elif card.keyword == "ELASTIC":
                require_options(card, "TYPE", "MODULI")
                elastic = _elastic(card, kind)
            elif card.keyword == "EXPANSION":
                require_options(card, "TYPE", "ZERO")  # ZERO cancels where alpha is the same at all temperatures.
                if kind not in ("ISO", "ORTHO"):
                    raise not_read(f"*EXPANSION, TYPE={kind}")
                alpha = _constants(card, 1 if kind == "ISO" else 3)
                further["alpha"] = alpha[0] if len(set(alpha)) == 1 else alpha[:2]
            elif not re.fullmatch(_NOT_STATIC, card.keyword):
                raise not_read(card.title, "only a linear elastic material can be checked")
    if not elastic:
        raise InputError(f"the material '{name}' has no *ELASTIC")
    section.material = elastic | further


def _constants(card: Card, count: int) -> list[float]:
    """Return the constants of a property, which must be the same at each temperature that the card lists."""
    lines = -(-count // _ON_A_LINE)
    if not card.rows or len(card.rows) % lines:
        raise InputError(f"{card.title} lacks some of its values")
    values = np.array([numbers(words(row), _ON_A_LINE) for row in card.rows]).reshape(-1, lines * _ON_A_LINE)[:, :count]
    if (values != values[0]).any():
        raise not_read(f"{card.title} that varies with temperature", "give it one line")
    return values[0].tolist()


def _elastic(card: Card, kind: str) -> Table:
    if kind not in _CONSTANTS:
        raise not_read(f"*ELASTIC, TYPE={card.options['TYPE']}")
    given = _constants(card, _CONSTANTS[kind])
    if kind.startswith("ISO"):
        return {"E": given[0], "nu": given[1]}
    if kind == "LAMINA":
        E1, E2, nu12, G12 = given[:4]
    elif kind == "ENGINEERINGCONSTANTS":
        E1, E2, nu12, G12 = given[0], given[1], given[3], given[6]
    else:  # The card lists the upper triangle of the stiffness against stretching, column by column.
        compliance = np.linalg.inv(np.array(given)[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]])
        E1, E2, nu12, G12 = 1 / compliance[0, 0], 1 / compliance[1, 1], -compliance[0, 1] / compliance[0, 0], given[6]
    return {"E1": E1, "E2": E2, "G12": G12, "nu12": nu12}


def _orientation(reader: JobReader, model: list[Placed], name: str, instance: str) -> np.ndarray:
    """Return the three axes of an orientation, as rows. One in the section's own part comes before any other."""
    named = [
        one
        for one in model
        if one.card.keyword == "ORIENTATION" and one.card.options.get("NAME", "").upper() == name.upper()
    ]
    if not named:
        raise InputError(f"the orientation '{name}' is not defined")
    card, owner = min(named, key=lambda one: one.instance != instance)
    with at_line(card.line):
        require_options(card, "NAME", "SYSTEM", "DEFINITION")
        for option, plain in (("SYSTEM", "RECTANGULAR"), ("DEFINITION", "COORDINATES")):
            if not plain.startswith(card.options.get(option, plain).upper()):
                raise not_read(f"*ORIENTATION, {option}={card.options[option]}", "a material's axes must be straight")
        on_x, towards_y, origin = reader.in_assembly(np.reshape(numbers(words(card.rows[0]), 9), (3, 3)), owner)
        axes = rectangular_axes(origin, on_x, towards_y)
        about, degrees = numbers(words(card.rows[1]), 2) if len(card.rows) > 1 else (3, 0)
        if about != 3 and degrees:
            raise not_read("a further rotation about another axis than the third")
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ axes
