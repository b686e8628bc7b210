"""The cards of an Abaqus deck that are no part of its mesh are gathered here, and the names in them resolved."""

from collections import defaultdict
from collections.abc import Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.job import finite, not_read, unit
from verifem.meshes.io.formats.abaqus import Reader
from verifem.meshes.io.formats.cards import Card, floats
from verifem.meshes.io.formats.meshfile import Key
from verifem.meshes.io.formats.placing import placed


class Placed(NamedTuple):
    card: Card
    instance: str
    """The card stands in this instance or its part. It is empty in the assembly and in a flat deck."""


class JobReader(Reader):
    """This reads the mesh, and keeps the other cards until all the sets that they may name are known."""

    def __init__(self) -> None:
        super().__init__()
        self.others: list[Placed] = []
        self.surfaces: dict[str, list[tuple[Key, str]]] = defaultdict(list)
        """Each surface has its elements, with the label of a side or a face of each."""

    def take_other(self, card: Card) -> None:
        self.others.append(Placed(card, self.instance))

    def add_to_surface(self, name: str, key: Key, label: str) -> None:
        super().add_to_surface(name, key, label)
        self.surfaces[name].append((key, label))

    @cached_property
    def _public(self) -> dict[str, str]:
        return self.public_names()

    @property
    def may_be_calculix(self) -> bool:
        """Tell whether CalculiX could run the deck, which knows no instances."""
        return not self.placed

    def name_of(self, word: str, instance: str) -> str:
        """Return the name by which users know the set that a word stands for. A number has none."""
        return self._public.get(f"{instance}.{word.upper()}") or self._public.get(word.upper(), "")

    def nodes_named(self, word: str, instance: str) -> list[Key]:
        return self._defined(word, instance, self.deck.node_sets, "node", self.deck.nodes.keys())

    def cells_named(self, word: str, instance: str) -> list[Key]:
        return self._defined(word, instance, self.deck.element_sets, "element", self._elements_defined)

    @cached_property
    def _elements_defined(self) -> set[Key]:
        return {*self.deck.faces, *self.deck.bars}

    def _defined(self, word: str, instance: str, sets: dict[str, list[Key]], what: str, defined: Set[Key]) -> list[Key]:
        """Return the nodes or the elements that a word stands for. A generated set may have numbers that none has."""
        try:
            found = [key for key in dict.fromkeys(self.members(word, sets, instance)) if key in defined]
        except InputError:
            raise InputError(f"the {what} set '{word}' is not defined") from None
        if not found:
            raise InputError(f"'{word}' stands for no {what} of the deck")
        return found

    def surface_named(self, word: str, instance: str) -> list[tuple[Key, str]]:
        found = self.surfaces.get(f"{instance}.{word.upper()}") or self.surfaces.get(word.upper())
        if not found:
            raise InputError(f"'{word}' is no surface of elements, or is combined from others; list its elements")
        return list(dict.fromkeys(found))

    def in_assembly(self, points: np.ndarray, instance: str) -> np.ndarray:
        """Return where the assembly puts these points of an instance."""
        return placed(points, self.placed.get(instance, []))


def numbers(texts: list[str], count: int) -> list[float]:
    return finite(floats(texts, count))


def require_options(card: Card, *known: str) -> None:
    """Refuse a card that has any other parameter."""
    for name in card.options:
        if name and name not in known:
            raise not_read(f"the parameter {name} of {card.title}")


def rectangular_axes(origin: np.ndarray, on_x: np.ndarray, towards_y: np.ndarray) -> np.ndarray:
    """Return the directions of a system, as rows, from a point on its x axis and one in its xy plane."""
    x, z = unit(on_x - origin), unit(np.cross(on_x - origin, towards_y - origin))
    return np.array([x, np.cross(z, x), z])
