"""The numbers of a row are tried against the statistics of other rows, to the digits with which they were typed."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from verifem.files.tables import Table
from verifem.files.tables_cells import Cell, typed

_Statistic = Callable[[np.ndarray], Sequence[float]]
_COMPUTED: dict[str, _Statistic] = {
    "mean": lambda x: [x.mean()],
    "standard deviation": lambda x: [x.std(ddof=1), x.std()],
    "sum": lambda x: [x.sum()],
    "coefficient of variation": lambda x: [scale * x.std(ddof=d) / x.mean() for d in (1, 0) for scale in (1, 100)],
    "variance": lambda x: [x.var(ddof=1), x.var()],
    "standard error": lambda x: [x.std(ddof=1) / math.sqrt(len(x))],
}
_PICKED: dict[str, _Statistic] = {
    "least": lambda x: [x.min()],
    "greatest": lambda x: [x.max()],
    "median": lambda x: [float(np.median(x))],
    "count": lambda x: [len(x)],
    "range": lambda x: [np.ptp(x)],
}
"""A real row often has one of these values, so that they show nothing without a label."""
_ROUND_OFF = 1e-12
_FAR = 3
"""A number lies far from the others if it is this many times their range away from their mean."""
_CHANCE_OF_FAR = 0.02
"""About this share of real rows is taken to lie so far out."""
_CHANCE_OF_MORE_DIGITS = 0.01
"""About this share of real rows is taken to be typed with more decimals than any other."""


class Match(NamedTuple):
    statistic: str
    chance: float
    """This is a rough probability that a real row would match as well."""
    is_exact: bool
    """This is true if the numbers match without being rounded."""


class Numbers:
    """The columns of numbers of a table, with NaN where a cell holds none."""

    def __init__(self, table: Table) -> None:
        self._columns = [np.array([*map(_number, column.cells)]) for column in table.columns if column.numeric]

    def counts_on(self, row: int) -> bool:
        """Tell whether the row takes the next number in a column that counts the rows 1, 2, 3."""
        return any(_counts(column[: row + 1]) for column in self._columns[:1] if len(self._columns) > 1)

    def match(self, row: int, others: Sequence[int], labelled: bool) -> Match | None:
        """Return the statistic of the `others` that every number of the row is, if there is one."""
        pairs = []
        for column in self._columns:
            value, sample = float(column[row]), column[others]
            sample = sample[~np.isnan(sample)]
            if math.isnan(value) or len(sample) < 2:
                continue
            labels_the_rows = (sample == value).all() or (len(self._columns) > 1 and _counts(column[: row + 1]))
            if not labels_the_rows:
                pairs.append((value, sample))
        for name, statistic in (_COMPUTED | _PICKED if labelled else _COMPUTED).items():
            lax = labelled and name in _COMPUTED
            if pairs and all(
                _is_rounding(_miss(value, statistic, sample), value, sample, lax) for value, sample in pairs
            ):
                is_exact = all(_miss(value, statistic, sample) <= 0 for value, sample in pairs)
                return Match(name, math.prod(_chance(*pair) for pair in pairs), is_exact)
        return None


def _number(cell: Cell) -> float:
    if isinstance(cell, str):
        number = typed(cell.removesuffix("%").strip())
        return math.nan if number is None or number.point is None else number.point
    return math.nan if cell is None else cell


def _counts(numbers: np.ndarray) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _decimals(value: float) -> int:
    return max(0, -int(Decimal(f"{value:.15g}").as_tuple().exponent))


def _miss(value: float, statistic: _Statistic, sample: np.ndarray) -> float:
    """Return how far a value is from the nearest form of the statistic, less the round-off."""
    with np.errstate(all="ignore"):
        return min(abs(value - exact) for exact in statistic(sample)) - _ROUND_OFF * abs(value)


def _is_rounding(miss: float, value: float, sample: np.ndarray, lax: bool) -> bool:
    """Tell whether rounding explains a miss. If `lax`, the value may be cut short, or be of unrounded results."""
    if not miss <= 1:
        return False
    own, theirs = 10.0 ** -_decimals(value), 10.0 ** -max(map(_decimals, sample))
    if lax:
        return miss <= max(own if value % 1 else own / 2, theirs / 2)
    return miss <= (own if value % 1 else theirs) / 2


def _chance(value: float, sample: np.ndarray) -> float:
    """Return one over the number of values that the row might have had, on the grid on which all the numbers lie."""
    spread = float(np.ptp(sample))
    if not spread:
        return 1.0
    own, theirs = _decimals(value), max(map(_decimals, sample))
    decimals = max(own, theirs)
    step = math.gcd(*(int(Decimal(f"{x:.15g}").scaleb(decimals)) for x in (value, *sample))) * 10.0**-decimals
    chance = min(1.0, step / spread)
    if abs(value - sample.mean()) > _FAR * spread:
        chance *= _CHANCE_OF_FAR
    elif own > theirs and len(set(sample)) > 2:  # halfway between two levels is the centre of a designed experiment
        chance *= _CHANCE_OF_MORE_DIGITS
    return chance
