"""Abaqus and CalculiX decks are read for their nodes, elements, sets and surfaces, flat or as instances of parts."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.cards import Card, floats, read_cards, words
from verifem.meshes.io.formats.decks import Deck, at_line
from verifem.meshes.io.formats.meshfile import Key, MeshFile, solid
from verifem.meshes.io.formats.placing import GLOBAL_AXES, local_axes, placed, rectangular

_FACE = re.compile(r"(?:CPS|CPEG?|CAX|DC2D|M3D|SFM3D|R3D|STRI|DS|S)([346789])(?:[A-Z]\w*|5)?")
_BAR = re.compile(r"(?:T[23]D[23]|B[23][123]|R2D2|RB[23]D2|PIPE|SPRING|DASHPOT|CONN|MASS|ROTARYI|GAP|DCOUP)\w*")
_STATES = {"CPS": "plane-stress", "CPE": "plane-strain", "CAX": "axisymmetric"}
PLANE = ("CPS", "CPE", "CAX", "DC2D")
"""The sides of these elements are S1 to S4. All other faces are shells, which number their sides otherwise."""
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION"}
_TIES = {"TIE", "EQUATION", "MPC", "CONTACTPAIR", "COUPLING", "RIGIDBODY"}
NO_MODEL = re.compile(r"HEADING|ASSEMBLY|END.*|STEP|RESTART|.*(PRINT|OUTPUT|FILE)")
"""These cards arrange a deck or ask for output, so nothing is lost with them."""
MAX_GENERATED = 20_000_000
"""A GENERATE line could otherwise fill the memory with a set of any size."""


def read_abaqus(path: Path) -> MeshFile:
    return Reader().read(path)


class Reader:
    """A reader builds a deck card by card. The cards of a part are put aside, and taken anew for each instance."""

    def __init__(self) -> None:
        self.deck = Deck()
        self.parts: dict[str, list[Card]] = {}
        self.part: list[Card] | None = None
        self.instance = ""
        self.repeating: set[tuple[str, str]] = set()
        """These sets list a member twice. Each is NSET or ELSET, with its name."""
        self.placed: dict[str, list[list[float]]] = {}
        """Each instance has a row for its translation and a row for its rotation, if it has them."""
        self.axes = GLOBAL_AXES
        """Nodes are given in this system, which the last *SYSTEM of their part or instance set."""
        self.spelling: dict[str, str] = {}
        """Names are the same in any letter case, and keep their first spelling."""

    def read(self, path: Path) -> MeshFile:
        """Take all the cards of a file, and return its mesh."""
        for card in read_cards(path):
            self.take(card)
        if self.part is not None or self.instance:
            raise InputError("a part or an instance has no end; is the file cut short?")
        if not self.placed:  # parts saved without an assembly
            for name, cards in self.parts.items():
                self.instance, self.axes = name, GLOBAL_AXES
                for card in cards:
                    self.take(card)
        return self.deck.mesh_file(self.public_names().__getitem__)

    def take(self, card: Card) -> None:
        keyword = card.keyword
        with at_line(card.line):
            if keyword == "ENDPART":
                self.part = None
            elif self.part is not None:
                self.part.append(card)
            elif keyword == "PART":
                if card.options["NAME"].upper() in self.parts:
                    raise InputError(f"two parts have the name '{card.options['NAME']}'; rename one")
                self.part = self.parts[card.options["NAME"].upper()] = []
            elif keyword == "INSTANCE":
                self._instance(card)
            elif keyword == "ENDINSTANCE":
                self.instance, self.axes = "", GLOBAL_AXES
            elif keyword == "SYSTEM":
                self.axes = local_axes(card)
            elif keyword == "NODE":
                self._nodes(card)
            elif keyword == "ELEMENT":
                self._elements(card)
            elif keyword in ("NSET", "ELSET"):
                self._set(card)
            elif keyword == "SURFACE":
                self._surface(card)
            elif keyword in _GENERATORS:
                raise InputError(f"{card.title} is not read; export the mesh with its nodes and elements written out")
            else:
                self.take_other(card)

    def take_other(self, card: Card) -> None:
        """Take a card that is no part of the mesh."""
        if card.keyword in _TIES:
            self.deck.notes.append("The ties, couplings and contacts in the mesh's file were not read.")
        elif not NO_MODEL.fullmatch(card.keyword):
            self.deck.unread.append(card.title)

    def _name(self, name: str) -> str:
        """Return the key of a set within the current instance, and remember how its name was spelt."""
        key = f"{self.instance}.{name.upper()}" if self.instance else name.upper()
        self.spelling.setdefault(key, name)
        return key

    def public_names(self) -> dict[str, str]:
        """Return the name that users know each set by. It is INSTANCE.name only if another set has the same name."""
        uses = Counter(name.upper() for name in self.spelling.values())
        names = {}
        for key, name in self.spelling.items():
            instance = key[: -len(name)]
            names[key] = instance + name if uses[name.upper()] > 1 else name
        return names

    def _instance(self, card: Card) -> None:
        self.instance, self.axes = card.options["NAME"].upper(), GLOBAL_AXES
        if self.instance in self.placed:
            raise InputError(f"two instances have the name '{card.options['NAME']}'; rename one")
        self.placed[self.instance] = [floats(words(row), 7) for row in card.rows]
        if (part := card.options["PART"]).upper() not in self.parts:
            raise InputError(f"the part '{part}' is not defined before this instance of it; is a file missing?")
        for inner in self.parts[part.upper()]:
            self.take(inner)
        self.axes = GLOBAL_AXES

    def _nodes(self, card: Card) -> None:
        if "INPUT" in card.options:
            raise InputError("nodes are read only from this file or an *INCLUDE")
        keys, points = [], np.zeros((len(card.rows), 3))
        for index, row in enumerate(card.rows):
            with at_line(row):
                number, *place = words(row)
                keys.append((self.instance, int(number)))
                points[index] = floats(place, 3)
        points = self.axes[0] + rectangular(points, card.options.get("SYSTEM", "R").upper()) @ self.axes[1:]
        points = placed(points, self.placed.get(self.instance, []))
        for key, point in zip(keys, points.tolist(), strict=True):
            self.deck.add_node(key, point)
        if "NSET" in card.options:
            self.deck.node_sets[self._name(card.options["NSET"])] += keys

    def _elements(self, card: Card) -> None:
        kind = card.options["TYPE"].upper()
        if re.match(r"\w*C3D|SC\d|CSS", kind):
            raise solid(kind)
        face = _FACE.fullmatch(kind)
        if not face and not _BAR.fullmatch(kind):
            raise InputError(f"{kind} elements are not known here; give elements such as CPS4, CPE6, CAX8 or S8R")
        if "INPUT" in card.options:
            raise InputError("elements are read only from this file or an *INCLUDE")
        if kind[:3] in _STATES:
            self.deck.states.add(_STATES[kind[:3]])
        for number, *nodes in _element_rows(card, int(face[1]) if face else 0):
            key = (self.instance, number)
            if face:
                self.deck.add_face(key, [(self.instance, node) for node in nodes], kind)
            else:
                ends = nodes[::2] if len(nodes) == 3 and re.match(r"T.D3|B.2", kind) else nodes[:2]
                self.deck.add_bar(key, [(self.instance, node) for node in ends])
            if "ELSET" in card.options:
                self.deck.element_sets[self._name(card.options["ELSET"])].append(key)

    def members(self, word: str, sets: dict[str, list[Key]], instance: str) -> list[Key]:
        """Return what a word stands for: a number or a set, perhaps after the name of its instance and a dot."""
        word = word.upper()
        owner, _, own = word.rpartition(".")
        if own.isdigit() and word not in sets:
            return [(owner or instance, int(own))]
        for name in (f"{instance}.{word}", word):
            if name in sets:
                return list(sets[name])
        raise InputError(f"the set '{word}' is used before it is defined")

    def _set(self, card: Card) -> None:
        sets = self.deck.node_sets if card.keyword == "NSET" else self.deck.element_sets
        instance, members = card.options.get("INSTANCE", self.instance).upper(), []
        if card.keyword == "NSET" and "ELSET" in card.options:
            for key in self.members(card.options["ELSET"], self.deck.element_sets, instance):
                members += self.deck.faces.get(key) or self.deck.bars.get(key, [])
        for row in card.rows:
            with at_line(row):
                if "GENERATE" in card.options:
                    first, last, step = [*map(int, words(row)), 1][:3]
                    if len(members) + len(range(first, last + 1, step)) > MAX_GENERATED:
                        raise InputError(f"a set can have at most {MAX_GENERATED:,} members")
                    members += [(instance, number) for number in range(first, last + 1, step)]
                else:
                    members += [key for word in words(row) if word for key in self.members(word, sets, instance)]
        name = self._name(card.options[card.keyword])
        listed, sets[name] = len(sets[name]) + len(members), list(dict.fromkeys(sets[name] + members))
        parts = {(card.keyword, word.upper()) for row in card.rows for word in words(row)} if self.repeating else set()
        if (listed > len(sets[name]) and "ELSET" not in card.options.keys() - {card.keyword}) or parts & self.repeating:
            self.repeating.add((card.keyword, name))

    def _surface(self, card: Card) -> None:
        name, kind = self._name(card.options["NAME"]), card.options.get("TYPE", "ELEMENT").upper()
        if kind not in ("NODE", "ELEMENT") or {"COMBINE", "CROP"} & set(card.options):
            self.deck.unread.append(f"*SURFACE {card.options['NAME']}")
            return
        for row in card.rows:
            word, label = [*words(row), ""][:2]
            with at_line(row):
                if kind == "NODE":
                    self.deck.surface_nodes[name] += self.members(word, self.deck.node_sets, self.instance)
                    continue
                members = self.members(word, self.deck.element_sets, self.instance) if word else self.deck.faces
                for key in members:
                    self.add_to_surface(name, key, label.upper())

    def add_to_surface(self, name: str, key: Key, label: str) -> None:
        """Add the sides of an element that a label names. Its top or its bottom makes it one of a group of cells."""
        deck = self.deck
        if len(deck.bars.get(key, ())) == 2:
            deck.side_sets[name].append(deck.bars[key])
        if key not in deck.faces:
            return
        sides, kind = deck.sides_of(key), deck.types[key]
        is_shell = not kind.startswith(PLANE)
        if label in ("SPOS", "SNEG", "SP", "SN") or (is_shell and label in ("", "S1", "S2")):
            deck.surface_faces[name].append(key)
        elif label in ("", "EDGE"):  # The sides that are free; a group keeps only those on the boundary.
            deck.side_sets[name] += sides
        else:
            # CalculiX counts a shell's two faces first, so its sides are S3 to S6. Abaqus calls them E1 to E4.
            first = 3 if is_shell else 1
            labelled = {f"S{n}": side for n, side in enumerate(sides, first)}
            labelled |= {f"E{n}": side for n, side in enumerate(sides, 1)}
            if label not in labelled:
                raise InputError(f"element {key[1]} is a {kind}, which has no side {label}")
            deck.side_sets[name].append(labelled[label])


def _element_rows(card: Card, count: int) -> Iterator[list[int]]:
    """Yield the number and the nodes of each element.

    A face has `count` nodes and may run over several lines. For any other element, `count` is 0.
    """
    numbers: list[int] = []
    for row in card.rows:
        with at_line(row):
            numbers += [int(word.rpartition(".")[2]) if count else _bar_node(word) for word in words(row) if word]
            if count and len(numbers) <= count and row.text.endswith(",") and row is not card.rows[-1]:
                continue
            if count and len(numbers) != count + 1:
                raise InputError(f"this element has {len(numbers) - 1} nodes, but its type has {count}")
        yield [number for number in numbers if count or number >= 0]
        numbers = []


def _bar_node(word: str) -> int:
    """Return a node's number, or -1 for the node of another instance, which a spring or a connector may reach."""
    return -1 if "." in word else int(word)
