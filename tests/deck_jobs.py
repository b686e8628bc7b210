"""Decks for the tests of the `deck` key, and nodal forces made without the code under test."""

import numpy as np
from numpy.polynomial.legendre import leggauss

import verifem
from tests.ccx_jobs import Deck, solved


def rectangle(element, columns=4, rows=4, width=40.0, height=20.0, grading=1.0, left=0.0):
    return Deck(element, columns, rows, lambda s, t: (left + width * s**grading, height * t**grading))


def sides_where(deck, where):
    """The nodes of each side on which `where` holds: its ends, and then any middle."""
    count, on = 3 if deck.cells.shape[1] in (3, 6) else 4, where(*deck.points.T)
    sides = [
        [cell[i], cell[(i + 1) % count], *cell[count + i : count + i + 1]] for cell in deck.cells for i in range(count)
    ]
    return [side for side in sides if on[side].all()]


def edge_forces(deck, where, traction, width=lambda x: 1.0, lumped=False):
    """The nodal forces of a traction (x, y, nx, ny) -> (tx, ty), where n is the normal of anticlockwise cells."""
    forces = np.zeros_like(deck.points)
    for side in sides_where(deck, where):
        s, weights = leggauss(6)
        if lumped:
            s, weights = ([-1, 1], [1, 1]) if len(side) == 2 else ([-1, 0, 1], [0.5, 1, 0.5])
        for at, weight in zip(s, weights, strict=True):
            shapes, slopes = np.array([1 - at, 1 + at]) / 2, np.array([-0.5, 0.5])
            if len(side) == 3:
                shapes = np.array([at * (at - 1) / 2, at * (at + 1) / 2, 1 - at**2])
                slopes = np.array([at - 0.5, at + 0.5, -2 * at])
            (x, y), (dx, dy) = shapes @ deck.points[side], slopes @ deck.points[side]
            speed = np.hypot(dx, dy)
            forces[side] += np.outer(shapes, traction(x, y, dy / speed, -dx / speed)) * weight * speed * width(x)
    return forces


def add_forces(deck, forces, first=1):
    rows = [f"{node + 1}, {axis + first}, {forces[node, axis]:.9g}" for node, axis in np.argwhere(abs(forces) > 1e-12)]
    deck.loads += ["*CLOAD", *rows]


def edited(path, *changes):
    text = path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return path


def solution_of(path, accuracy="1%", **keys):
    return verifem.solve(verifem.Case(model={"deck": path, **keys}), accuracy=accuracy)


def ccx_displacements(path):
    """Run CalculiX on a copy of a deck with a set NALL, and return the last displacement of each node, by number."""
    copy = path.with_name("printed.inp")
    copy.write_text(path.read_text().replace("*END STEP", "*NODE PRINT, NSET=NALL\nU\n*END STEP"))
    rows = [line.split() for line in solved(copy).with_suffix(".dat").read_text().splitlines()]
    found = {int(row[0]): [float(word) for word in row[1:4]] for row in rows if row and row[0].isdigit()}
    return np.array([found[number] for number in sorted(found)])
