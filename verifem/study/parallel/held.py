"""A solution cannot leave the process that found it, so a worker holds those that are to be drawn, and draws them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from verifem.cases.case import Case
from verifem.study.point import Outcome, Solved, attempt_some
from verifem.study.sweeps import Point

Answer = TypeVar("Answer")

_HELD: dict[int, Solved] = {}
"""These are the solutions in this worker, under the keys that the calling process has given them."""


def attempt_and_hold(points: Sequence[tuple[Case, Point]], keys: dict[int, int]) -> list[Outcome]:
    """Solve a bundle, and hold the solution of each point whose place in it has a key."""

    def hold(place: int, solved: Solved) -> None:
        if place in keys:
            _HELD[keys[place]] = solved

    return attempt_some(points, hold)


def use_held(key: int, use: Callable[[Solved], Answer]) -> Answer:
    """Hand a held solution to a function, and let it go."""
    return use(_HELD.pop(key))
