"""There are two discretisations along the member. Each gives the deflections that curvatures at its stations cause."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

Method = Literal["fem", "fd"]
_ROUND_OFF = 1e-9
_SAME_PLACE = 1e-7
"""Point loads that are closer than this share of the length share a vertex."""
_GRADING = 0.8
"""Graded intervals are shorter than their mean by this fraction where hinges form."""


@dataclass(frozen=True)
class Stations:
    """The curvature at each station kinks a string, and the deflection is that string's less a local relief."""

    x: np.ndarray
    turn: np.ndarray
    """A unit of curvature kinks the string by this much, which is the length that the station stands for."""
    relief: np.ndarray
    """A unit of curvature lessens the deflection at its own station by this much."""
    is_half: bool = False
    """The stations end at mid-length, and stand for their mirror images too."""

    @cached_property
    def weights(self) -> np.ndarray:
        """Return the weights of an integral along the whole member."""
        if not self.is_half:
            return self.turn
        weights = 2 * self.turn
        weights[-1] = self.turn[-1]
        return weights

    @cached_property
    def deflection(self) -> np.ndarray:
        """Return the matrix that solves w'' = -curvature with w = 0 at both ends."""
        far = 0.5 if self.is_half else 1 - np.maximum.outer(self.x, self.x)
        return np.minimum.outer(self.x, self.x) * far * self.weights - np.diag(self.relief)

    @cached_property
    def rotation(self) -> np.ndarray:
        """Return the two rows that give w'(0) and -w'(1)."""
        if self.is_half:
            return np.array([self.weights, self.weights]) / 2
        return np.array([1 - self.x, self.x]) * self.weights

    @property
    def is_symmetric(self) -> bool:
        return len(self.x) % 2 == 1 and bool(np.abs(self.x + self.x[::-1] - 1).max() < _ROUND_OFF)

    def first_half(self) -> "Stations":
        """Return the stations up to mid-length, for curvatures that are symmetric about it."""
        half = len(self.x) // 2 + 1
        return Stations(self.x[:half], self.turn[:half], self.relief[:half], is_half=True)

    def unfold(self, values: np.ndarray) -> np.ndarray:
        """Return values at all these stations, given either them or their first half."""
        return values if len(values) == len(self.x) else np.concatenate([values, values[-2::-1]])


@lru_cache(maxsize=16)
def finite_elements(level: int, kinks: tuple[float, ...], graded: bool) -> Stations:
    """Return mixed elements with quadratic deflection and curvature, integrated at their three Lobatto points.

    The inverse of their stiffness is a string's influence function, less size/16 where a mid-node loads itself.
    """
    x, turn, relief = [0.0], [0.0], [0.0]
    for start, end in pairwise(_vertices(level, kinks, graded)):
        size = end - start
        turn[-1] += size / 6
        x += [(start + end) / 2, end]
        turn += [size * 4 / 6, size / 6]
        relief += [size**2 / 24, 0.0]
    return Stations(np.array(x), np.array(turn), np.array(relief))


@lru_cache(maxsize=16)
def finite_differences(level: int, kinks: tuple[float, ...], graded: bool) -> Stations:
    """Return three-point differences, with a ghost node beyond each end. Their inverse is exactly a string's."""
    x = np.array(_vertices(level + 2, kinks, graded))
    return Stations(x, np.convolve(np.diff(x), [0.5, 0.5]), np.zeros(len(x)))


def _vertices(level: int, kinks: tuple[float, ...], graded: bool) -> list[float]:
    """Return about four intervals, halved at each level, that end at mid-length and at the point loads.

    Graded, they shrink towards those places and the ends, where plastic hinges form.
    """
    breaks = [0.0]
    for place in sorted({0.5, *kinks}):
        if place - breaks[-1] > _SAME_PLACE and place < 1 - _SAME_PLACE:
            breaks.append(place)
    vertices, grading = [0.0], _GRADING / math.tau if graded else 0.0
    intervals = 6 if graded else 4
    for start, end in pairwise([*breaks, 1.0]):
        count = math.ceil(intervals * (end - start) - 10 * _SAME_PLACE) * 2**level
        shares = (step / count for step in range(1, count + 1))
        vertices += [start + (end - start) * (share - grading * math.sin(math.tau * share)) for share in shares]
    return vertices


METHODS = {"fem": finite_elements, "fd": finite_differences}


def smooth_maximum(x: np.ndarray, values: np.ndarray) -> float:
    """Return the largest value of a smooth curve, from parabolas through its crests. It may lie beside an end."""
    best, padded = float(values.max()), np.concatenate([[-np.inf], values, [-np.inf]])
    if len(x) < 3:
        return best
    crests = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    for top in np.clip(crests, 1, len(x) - 2):
        before, after = x[top] - x[top - 1], x[top + 1] - x[top]
        rise, fall = (values[top] - values[top - 1]) / before, (values[top] - values[top + 1]) / after
        slope, bend = (rise * after - fall * before) / (before + after), (rise + fall) / (before + after)
        if -2 * bend * before < slope < 2 * bend * after:
            best = max(best, float(values[top] + slope**2 / (4 * bend)))
    return best
