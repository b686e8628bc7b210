"""Decks with known answers, and the real CalculiX to run them. Lengths are in mm and forces in N."""

import os
import shutil
import subprocess

import numpy as np
import pytest

E, NU = 210000.0, 0.3
needs_ccx = pytest.mark.skipif(
    not shutil.which("ccx") and not os.environ.get("CI"), reason="CalculiX (Debian's calculix-ccx) is not installed"
)
_CELLS = {
    3: [[0, 1, 2], [0, 2, 3]],
    4: [[0, 1, 2, 3]],
    6: [[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]],
    8: [[0, 1, 2, 3, 4, 5, 6, 7]],
}
_PATCH = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)])


class Deck:
    """A mapped mesh of `columns` by `rows` patches. `place` takes the unit square to the body."""

    def __init__(self, element, columns, rows, place, keep=lambda s, t: True):
        self.element = element
        patches = [
            _PATCH + np.array([2 * i, 2 * j])
            for i in range(columns)
            for j in range(rows)
            if keep((i + 0.5) / columns, (j + 0.5) / rows)
        ]
        cells = np.array([patch[nodes] for patch in patches for nodes in _CELLS[int(element.rstrip("R")[-1])]])
        lattice, numbers = np.unique(cells.reshape(-1, 2), axis=0, return_inverse=True)
        self.cells = numbers.reshape(cells.shape[:2])
        self.points = np.column_stack(place(*(lattice / [2 * columns, 2 * rows]).T)).round(9) + 0.0
        self.sets, self.supports, self.loads = [], [], []

    def hold(self, name, where, first, last=None):
        nodes = np.flatnonzero(where(*self.points.T)) + 1
        self.sets += [f"*NSET, NSET={name}", *(f"{node}," for node in nodes)]
        self.supports.append(f"{name}, {first}, {last or first}")

    def press(self, where, pressure):
        corners = self.cells[:, : 3 if self.cells.shape[1] in (3, 6) else 4]
        on = where(*self.points.T)[corners]
        faces = np.argwhere(on & np.roll(on, -1, axis=1)) + 1
        self.loads += ["*DLOAD", *(f"{cell}, P{face}, {pressure}" for cell, face in faces)]

    def write(self, path, thickness=1.0, output="", steps=(), modulus=E):
        section = "SHELL" if self.element.startswith("S") else "SOLID"
        lines = [
            "*NODE, NSET=NALL",
            *(f"{number}, {x:.10g}, {y:.10g}, 0" for number, (x, y) in enumerate(self.points, 1)),
            f"*ELEMENT, TYPE={self.element}, ELSET=EALL",
            *(", ".join(map(str, [number, *cell + 1])) for number, cell in enumerate(self.cells, 1)),
            *self.sets,
            *("*MATERIAL, NAME=STEEL", "*ELASTIC", f"{modulus}, {NU}"),
            *(f"*{section} SECTION, ELSET=EALL, MATERIAL=STEEL", f"{thickness}"),
            *("*BOUNDARY", *self.supports),
            *("*STEP", "*STATIC", *self.loads, f"*NODE FILE{output}", "U", "*EL FILE", "S", "*END STEP"),
            *steps,
        ]
        path.write_text("\n".join(lines) + "\n")
        return path


def solved(deck):
    """Run CalculiX on a deck, and return its result file."""
    done = subprocess.run(["ccx", "-i", deck.stem], cwd=deck.parent, capture_output=True, text=True)
    assert "Job finished" in done.stdout, done.stdout
    return deck.with_suffix(".frd")


def at(value):
    return lambda coordinate: np.isclose(coordinate, value, atol=1e-6)


def plate_with_hole(element, count, half_width=500.0, radius=10.0, stress=100.0):
    """A quarter of a square plate that is pulled along x. If it is wide, Kirsch's peak is three times the stress."""

    def place(s, t):
        angle = t * np.pi / 2
        outer = half_width / np.maximum(np.cos(angle), np.sin(angle))
        distance = radius * (outer / radius) ** s
        return distance * np.cos(angle), distance * np.sin(angle)

    deck = Deck(element, round(count * np.log(half_width / radius) / 1.6), count, place)
    deck.hold("LEFT", lambda x, y: at(0)(x), 1)
    deck.hold("BOTTOM", lambda x, y: at(0)(y), 2)
    deck.press(lambda x, y: at(half_width)(x), -stress)
    return deck


def hollow_shaft(element, count, bore=10.0, outside=30.0, pressure=100.0):
    """A slice of a hollow shaft with a pressure in its bore and a free end, which is Lamé's problem."""
    deck = Deck(element, count, max(1, count // 4), lambda s, t: (bore + (outside - bore) * s, 5 * t))
    deck.hold("END", lambda x, y: at(0)(y), 2)
    deck.press(lambda x, y: at(bore)(x), pressure)
    return deck


def slab(element, count, span=2000.0, pressure=0.001):
    """A square slab on hard simple supports under a pressure along +z, which is Navier's problem."""
    deck = Deck(element, count, count, lambda s, t: (span * s, span * t))
    deck.hold("RIM", lambda x, y: at(0)(x) | at(span)(x) | at(0)(y) | at(span)(y), 1, 3)
    deck.hold("SIDES", lambda x, y: at(0)(x) | at(span)(x), 4)
    deck.hold("ENDS", lambda x, y: at(0)(y) | at(span)(y), 5)
    deck.loads += ["*DLOAD", f"EALL, P, {pressure}"]
    return deck


def angle(element, count, leg=100.0):
    """An L with a sharp inner corner at the middle of the square. It is pulled at one end and slides at the other."""
    deck = Deck(element, count, count, lambda s, t: (leg * s, leg * t), lambda s, t: s < 0.5 or t < 0.5)
    deck.hold("TOP", lambda x, y: at(leg)(y), 2)
    deck.hold("LEFT", lambda x, y: at(0)(x), 1)
    deck.press(lambda x, y: at(leg)(x), -50.0)
    return deck
