"""The sides of an imported mesh become curves here: one line for sides in a row, and a parabola for a curved side."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import Curve, Line, cross, norm
from verifem.meshes.geometry.splines import Parabola
from verifem.meshes.io.cells import Cells

_KINK = 5e-4
"""Sides that meet at a larger angle are never in a row, however short they are."""


class Run(NamedTuple):
    """A run is a curve together with the consecutive sides of the mesh that it stands for."""

    curve: Curve
    sides: np.ndarray
    stops: np.ndarray
    """These are the curve's parameters at the ends of the sides."""


def chains(cells: Cells, sides: np.ndarray) -> Iterator[np.ndarray]:
    """Yield these sides end to end, in chains that are cut where they branch.

    A closed chain starts at the lowest of its leftmost nodes.
    """
    ends = cells.sides[sides]
    leaving = defaultdict(list)
    for index in np.lexsort(cells.points[ends[:, 0]].T[::-1]).tolist():
        leaving[ends[index, 0]].append(index)
    arriving = np.bincount(ends[:, 1], minlength=len(cells.points))
    through = {node for node, out in leaving.items() if len(out) == 1 and arriving[node] == 1}
    for node in sorted(leaving, key=through.__contains__):
        while leaving[node]:
            chain = [leaving[node].pop()]
            while (at := ends[chain[-1], 1]) in through and leaving[at]:
                chain.append(leaving[at].pop())
            yield sides[chain]


def runs(cells: Cells, chain: np.ndarray, labels: Sequence[Hashable], stops: set[int], slack: float) -> list[Run]:
    """Merge the sides of a chain into curves.

    Sides are merged if they have the same label and stray from a line by no more than `slack`. They are never merged
    across one of the nodes in `stops`.
    """
    ends, middles = cells.sides[chain], cells.middles.ravel()[chain]
    start, end = cells.points[ends.T]
    along = (end - start) / norm(end - start)[:, None]
    offset = np.abs(cross(along, cells.points[middles] - start))
    curved = (middles >= 0) & (offset > np.minimum(slack, _KINK * norm(end - start)))
    cut = curved | np.roll(curved, 1) | (norm(along - np.roll(along, 1, axis=0)) > _KINK)
    cut |= [labels[i] != labels[i - 1] or ends[i, 0] in stops for i in range(len(chain))]
    closed = ends[0, 0] == ends[-1, 1]
    if closed and not cut[0] and cut.any():  # Start again from a corner, so that no line is cut in two.
        order = np.roll(np.arange(len(chain)), -cut.argmax()).tolist()
        return runs(cells, chain[order], [labels[i] for i in order], stops, slack)
    found = []
    nodes = np.concatenate([start, end[-1:]])
    for first, last in pairwise([0, *np.flatnonzero(cut[1:]) + 1, len(chain)]):
        if curved[first]:
            parabola = Parabola(nodes[first], cells.points[middles[first]], nodes[last])
            found.append(Run(parabola, chain[first:last], np.array([0.0, 1.0])))
            continue
        for low, high in straight_parts(nodes, first, last, slack):
            distance = (nodes[low : high + 1] - nodes[low]) @ (nodes[high] - nodes[low])
            found.append(Run(Line(nodes[low], nodes[high]), chain[low:high], distance / distance[-1]))
    return found


def straight_parts(nodes: np.ndarray, first: int, last: int, slack: float) -> Iterator[tuple[int, int]]:
    """Cut a stretch of nodes at the one that strays most, until each part is straight."""
    pending = [(first, last)]
    while pending:
        low, high = pending.pop()
        offsets = nodes[low : high + 1] - nodes[low]
        length = norm(offsets[-1])
        strays = np.abs(cross(offsets, offsets[-1])) / length if length else norm(offsets)
        if strays.max() <= slack:
            yield low, high
        else:
            pending += [(low + int(strays.argmax()), high), (low, low + int(strays.argmax()))]
