"""The supports, loads and temperatures of an Abaqus or CalculiX deck are followed from step to step.

Loads of one kind on one node or element add up within a step, and replace those of earlier steps. OP=NEW takes away
all that earlier steps gave with its keyword. A later displacement or temperature of a node replaces an earlier one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations, product

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.abaqus_cards import JobReader, Placed, numbers, rectangular_axes, require_options
from verifem.meshes.io.decks.job import BodyLoad, FaceLoad, Hold, Job, Load, NodalForce, SideLoad, not_read, unit
from verifem.meshes.io.formats.abaqus import PLANE
from verifem.meshes.io.formats.cards import Card, words
from verifem.meshes.io.formats.decks import Line, at_line
from verifem.meshes.io.formats.meshfile import Key
from verifem.meshes.io.formats.placing import cylindrical_directions

ACTIONS = {
    "BOUNDARY": ("TYPE",),
    "CLOAD": ("FOLLOWER",),
    "DLOAD": ("FOLLOWER", "CONSTANTRESULTANT"),
    "DSLOAD": ("FOLLOWER", "CONSTANTRESULTANT"),
    "TEMPERATURE": (),
}
"""Each keyword may have these parameters, and OP. How a load would follow the body plays no part in a linear step."""
_NAMED_HOLDS = {
    "ENCASTRE": (1, 2, 3, 4, 5, 6),
    "PINNED": (1, 2, 3),
    "XSYMM": (1, 5, 6),
    "YSYMM": (2, 4, 6),
    "ZSYMM": (3, 4, 5),
    "XASYMM": (2, 3, 4),
    "YASYMM": (1, 3, 5),
    "ZASYMM": (1, 2, 6),
}
_BODY_AXES = {"BX": 0, "BY": 1, "BZ": 2}
_REVOLVED_AXES = {"BR": 0, "BZ": 1, "BX": 0, "BY": 1}
_TEMPERATURE_FREEDOM = 11
"""A *BOUNDARY on this freedom gives a temperature."""
_AT_THE_LEVEL = 1e-5
"""A node is at a liquid's surface if it is within this share of the depth of it."""

Target = tuple[object, ...]
"""This is what a load acts on, and last its label or freedom. A later step replaces a load by its target."""
Given = Iterator[tuple[Target, Load]]


class Actions:
    """This is all that acts on the model at the end of the steps that have been taken."""

    def __init__(self, job: Job, reader: JobReader, transforms: list[Placed], initial: list[Placed]) -> None:
        self._job, self._reader = job, reader
        self._holds: dict[tuple[Key, int], Hold] = {}
        self._loads: dict[str, dict[Target, list[Load]]] = defaultdict(dict)
        self._axes: dict[Key, np.ndarray] = {}
        self._initial: dict[Key, float] = {}
        self._temperatures: dict[Key, float] = {}
        for card, instance in transforms:
            with at_line(card.line):
                self._transform(card, instance)
        for card, instance in initial:
            with job.reading("loads", card.line):
                if (kind := card.options.get("TYPE", "").upper()) != "TEMPERATURE":
                    raise not_read(f"*INITIAL CONDITIONS, TYPE={kind}")
                require_options(card, "TYPE")
                self._initial |= self._nodal_temperatures(card, instance)

    def take_step(self, cards: list[Placed]) -> None:
        renewed = {card.keyword for card, _ in cards if card.options.get("OP", "").upper() == "NEW"}
        self._holds = {} if "BOUNDARY" in renewed else self._holds
        self._temperatures = {} if "TEMPERATURE" in renewed else self._temperatures
        own: dict[str, dict[Target, list[Load]]] = defaultdict(lambda: defaultdict(list))
        for card, instance in cards:
            key = "supports" if card.keyword == "BOUNDARY" else "loads"
            with self._job.reading(key, card.line):
                require_options(card, "OP", *ACTIONS[card.keyword])
                if card.options.get("TYPE", "DISPLACEMENT").upper() != "DISPLACEMENT":
                    raise not_read(f"*BOUNDARY, TYPE={card.options['TYPE']}")
                if card.keyword == "TEMPERATURE":
                    self._temperatures |= self._nodal_temperatures(card, instance)
                    self._job.heating = card.line if card.rows else self._job.heating
                    continue
                for row in card.rows:
                    with at_line(row):
                        for target, load in self._row(card.keyword, row, instance):
                            own[card.keyword][target].append(load)
        if self._reader.may_be_calculix:
            self._require_one_keyword(renewed, own)
        for keyword in ("CLOAD", "DLOAD", "DSLOAD"):
            earlier = {} if keyword in renewed else self._loads[keyword]
            self._require_plain_replacement(earlier, own[keyword])
            self._loads[keyword] = earlier | own[keyword]

    def finish(self) -> None:
        """Hand what now acts to the job."""
        job = self._job
        job.holds = list(self._holds.values())
        job.loads = [load for by_target in self._loads.values() for loads in by_target.values() for load in loads]
        job.temperatures |= {node: value - self._initial.get(node, 0.0) for node, value in self._temperatures.items()}

    def _require_plain_replacement(self, earlier: dict[Target, list[Load]], own: dict[Target, list[Load]]) -> None:
        """Refuse gravity or spin with a new axis or set, which Abaqus puts in place of the old and CalculiX adds."""
        olds, news = (
            [(target, loads[0]) for target, loads in given.items() if isinstance(loads[0], BodyLoad)]
            for given in (earlier, own)
        )
        for (old_target, old), (new_target, new) in product(olds, news):
            if old_target[-1] == new_target[-1] and not set(old.cells).isdisjoint(new.cells):
                turned = np.linalg.matrix_rank(np.array([old.matrix.ravel(), new.matrix.ravel()])) > 1
                with self._job.reading("loads", new.line):
                    if turned or old_target != new_target:
                        raise InputError("programs differ on whether this replaces the earlier load; write OP=NEW")

    def _require_one_keyword(self, renewed: set[str], own: dict[str, dict[Target, list[Load]]]) -> None:
        """Refuse a step on which the programs differ: Abaqus keeps *DLOAD and *DSLOAD apart, and CalculiX does not."""
        for keyword, other in permutations(("DLOAD", "DSLOAD")):
            given = {_place_of(load) for loads in own[other].values() for load in loads}
            for target, (load, *_) in self._loads[keyword].items() if keyword not in renewed else ():
                if target not in own[keyword] and (other in renewed or _place_of(load) in given - {None}):
                    with self._job.reading("loads", load.line):
                        cause = f"programs differ on whether a later *{other} takes this *{keyword} away"
                        raise InputError(f"{cause}; write OP=NEW on both, and give each load that is to act")

    def _require_listed_once(self, kind: str, name: str) -> None:
        if self._reader.may_be_calculix and (kind, name.upper()) in self._reader.repeating:
            cause = f"the set '{name}' lists a member twice, which CalculiX loads twice and Abaqus once"
            raise InputError(f"{cause}; list each once")

    def _transform(self, card: Card, instance: str) -> None:
        require_options(card, "NSET", "TYPE")
        if (kind := card.options.get("TYPE", "R").upper()) not in ("R", "C"):
            raise not_read(f"*TRANSFORM, TYPE={kind}")
        given = np.reshape(numbers(words(card.rows[0]), 6) + [0.0] * 3, (3, 3))
        a, b, origin = self._reader.in_assembly(given, instance)
        for node in self._reader.nodes_named(card.options["NSET"], instance):
            place = self._job.place_of(node)
            self._axes[node] = (
                rectangular_axes(origin, a, b) if kind == "R" else cylindrical_directions(place, a, b - a)
            )

    def _direction(self, node: Key, freedom: int) -> np.ndarray:
        if not 1 <= freedom <= 6:
            raise not_read(
                "a temperature given as a freedom" if freedom == _TEMPERATURE_FREEDOM else f"freedom {freedom}"
            )
        return self._axes.get(node, np.eye(3))[(freedom - 1) % 3]

    def _nodal_temperatures(self, card: Card, instance: str) -> dict[Key, float]:
        found: dict[Key, float] = {}
        for row in card.rows:
            with at_line(row):
                word, value, *gradients = words(row)
                if any(numbers(gradients, len(gradients))):
                    raise not_read("a temperature that varies through the thickness")
                found |= dict.fromkeys(self._reader.nodes_named(word, instance), numbers([value], 1)[0])
        return found

    def _row(self, keyword: str, row: Line, instance: str) -> Given:
        word, label, *rest = words(row)
        label = label.upper()
        count = 2 if keyword == "BOUNDARY" else 1 if re.fullmatch(r"\d|P\d?|EDNOR\d?|B[XYZR]", label) else len(rest)
        if any(numbers(rest[count:], len(rest))):
            raise InputError("this line has more values than its card takes; decimals take a point")
        if keyword in ("CLOAD", "DLOAD"):
            self._require_listed_once("NSET" if keyword == "CLOAD" else "ELSET", word)
        if keyword == "BOUNDARY":
            self._hold(row, word, instance, label, rest)
        elif keyword == "CLOAD":
            value = numbers([rest[0]], 1)[0]
            for node in self._reader.nodes_named(word, instance):
                vector = value * self._direction(node, int(label))
                yield (node, int(label)), NodalForce(row, node, vector, turns=int(label) > 3)
        elif label in ("GRAV", "CENTRIF", "CENT", *_BODY_AXES, *_REVOLVED_AXES) and keyword == "DLOAD":
            cells = self._reader.cells_named(word, instance) if word else list(self._job.deck.faces)
            cells = [cell for cell in cells if cell in self._job.deck.faces]
            yield (word.upper(), label), self._body_load(row, cells, label, numbers(rest, 7))
        elif keyword == "DSLOAD" or (word.upper() in self._reader.surfaces and label == "P"):
            for cell, part in self._reader.surface_named(word, instance):
                for load in self._on_surface(row, cell, part, label, [rest[0], *rest[1:]]):
                    yield (cell, part, label), load
        else:
            for cell in self._reader.cells_named(word, instance):
                yield (cell, label), self._on_element(row, cell, label, [rest[0], *rest[1:]])

    def _hold(self, row: Line, word: str, instance: str, label: str, rest: list[str]) -> None:
        last, value = [*rest, "", ""][:2]
        freedoms = _NAMED_HOLDS.get(label) or range(int(label), int(last or label) + 1)
        if not freedoms:
            raise InputError("the last freedom comes before the first")
        name, size = self._reader.name_of(word, instance), numbers([value], 1)[0]
        for node in self._reader.nodes_named(word, instance):
            for freedom in freedoms:
                self._holds[node, freedom] = Hold(row, node, self._direction(node, freedom), freedom > 3, size, name)

    def _body_load(self, row: Line, cells: list[Key], label: str, values: list[float]) -> BodyLoad:
        size, first, second = values[0], np.array(values[1:4]), np.array(values[4:7])
        revolved = "axisymmetric" in self._job.deck.states
        if label == "GRAV":
            return BodyLoad.uniform(row, cells, size * unit(first))
        if label in ("CENTRIF", "CENT"):  # CENT has the density in its value.
            axis = np.eye(3)[1] if revolved and not second.any() else second
            return BodyLoad.spin(row, cells, size, first, axis)._replace(per_mass=label == "CENTRIF")
        axis_number = (_REVOLVED_AXES if revolved else _BODY_AXES).get(label)
        if axis_number is None:
            raise not_read(f"the load {label} on elements that are not axisymmetric")
        return BodyLoad.uniform(row, cells, size * np.eye(3)[axis_number], per_mass=False)

    def _on_element(self, row: Line, cell: Key, label: str, rest: list[str]) -> Load:
        """Return a *DLOAD, whose label ends in the number of a side."""
        found = re.fullmatch(r"(P|HP|TRVEC|EDNOR|EDLD)([1-6]?)", label)
        if not found:
            raise not_read(f"the load {label}")
        kind, side = found.groups()
        self._job.corners_of(cell)
        if self._is_shell(cell) and not kind.startswith("ED"):  # CalculiX takes any P1 to P6 on a shell for P.
            return self._on_face(row, cell, kind, rest, along_normal=1.0)
        sides = self._job.deck.sides_of(cell)
        if not 1 <= int(side or 0) <= len(sides):
            raise InputError(f"element {cell[1]} is a {self._job.deck.types[cell]}, which takes no load {label}")
        return self._on_side(row, sides[int(side) - 1], kind, rest)

    def _on_surface(self, row: Line, cell: Key, part: str, label: str, rest: list[str]) -> list[Load]:
        """Return a load on the part of an element that a surface names. A pressure pushes on that part."""
        if label not in ("P", "HP", "TRVEC", "EDNOR", "EDLD"):
            raise not_read(f"the load {label}")
        self._job.corners_of(cell)
        sides, is_shell = self._job.deck.sides_of(cell), self._is_shell(cell)
        if is_shell and part in ("SPOS", "SP", "S2", "SNEG", "SN", "S1") and not label.startswith("ED"):
            return [self._on_face(row, cell, label, rest, along_normal=1.0 if part in ("SNEG", "SN", "S1") else -1.0)]
        if part == "EDGE" or (not part and not is_shell):
            return [self._on_side(row, ends, label, rest) for ends in sides if frozenset(ends) in self._free_sides]
        if not re.fullmatch(r"E\d|S[3-6]" if is_shell else r"[SE]\d", part):
            raise InputError(f"the surface does not say on which side or face of element {cell[1]} {label} acts")
        first = 3 if is_shell and part[0] == "S" else 1
        return [self._on_side(row, sides[int(part[1]) - first], label, rest)]

    @cached_property
    def _free_sides(self) -> set[frozenset[Key]]:
        free: set[frozenset[Key]] = set()
        for cell in self._job.deck.faces:
            free ^= set(map(frozenset, self._job.deck.sides_of(cell)))
        return free

    def _is_shell(self, cell: Key) -> bool:
        return not self._job.deck.types[cell].startswith(PLANE)

    def _on_side(self, row: Line, ends: list[Key], kind: str, rest: list[str]) -> SideLoad:
        size, *more = numbers(rest, 4)
        start, end = size * self._shares(kind, np.array([self._job.place_of(node) for node in ends]), more)
        direction = unit(np.array(more)) if kind in ("TRVEC", "EDLD") else None
        return SideLoad(row, (ends[0], ends[1]), (start, end), direction, per_length=kind.startswith("ED"))

    def _on_face(self, row: Line, cell: Key, kind: str, rest: list[str], along_normal: float) -> FaceLoad:
        size, *more = numbers(rest, 4)
        direction = unit(np.array(more)) if kind == "TRVEC" else along_normal * self._job.normal_of(cell)
        return FaceLoad(row, cell, np.outer(size * self._shares(kind, self._job.corners_of(cell), more), direction))

    def _shares(self, kind: str, places: np.ndarray, levels: list[float]) -> np.ndarray:
        """Return the share of a load at each place. A hydrostatic one grows from one level to its value at another."""
        if kind != "HP":
            return np.ones(len(places))
        if levels[0] == levels[1]:
            raise InputError("a hydrostatic pressure needs two different levels")
        height = places[:, 1 if self._job.deck.states else 2]
        shares = (height - levels[0]) / (levels[1] - levels[0])
        if shares.min() < -_AT_THE_LEVEL and shares.max() > _AT_THE_LEVEL:
            raise not_read("a hydrostatic pressure that starts within an element", "put a node at its zero level")
        return shares.clip(min=0.0)


def _place_of(load: Load) -> object:
    """Return the side or the face on which a load acts, or None if it acts on neither."""
    return frozenset(load.ends) if isinstance(load, SideLoad) else load.cell if isinstance(load, FaceLoad) else None
