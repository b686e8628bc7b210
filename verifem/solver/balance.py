"""Every static solution checks its reactions here against an independent integral of its loads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifem.errors import SolveError
from verifem.protocol import Reading
from verifem.safety.integration import BALANCE_SAFETY

GROSS = 0.05
"""A solution whose reactions miss the loads by more than this share is not that of the structure which was given."""
_LAST_DIGITS = 1e-11
"""A sum of forces is right only to this share of their sizes."""


@dataclass(frozen=True, eq=False)
class Balance:
    """The equations of statics of a whole structure, such as two of forces and one of moments.

    Each array has an entry for each equation, and `loads + reactions` should be zero.
    """

    names: tuple[str, ...]
    loads: np.ndarray
    """The totals of the loads, integrated without the solution's shape functions."""
    reactions: np.ndarray
    """The totals of what the supports put on the structure in this solution."""
    allowance: np.ndarray
    """So much of a miss is explained by errors that the bars hold already."""
    sizes: np.ndarray
    """The sums of the sizes of the terms, of which a miss is a share."""

    @property
    def misses(self) -> np.ndarray:
        """Return what is left over in each equation."""
        return np.add(self.loads, self.reactions)

    @property
    def _shares(self) -> np.ndarray:
        sizes = np.asarray(self.sizes, dtype=float)
        unexplained = np.maximum(np.abs(self.misses) - self.allowance - _LAST_DIGITS * sizes, 0.0)
        return unexplained / np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def unexplained(self) -> float:
        """Return the largest share by which an equation misses beyond its allowance."""
        return float(self._shares.max(initial=0.0))

    def widened(self, reading: Reading) -> Reading:
        """Return the reading with any unexplained miss in its bar, or refuse a solution that misses grossly."""
        self.require_close()
        return widened_by(reading, self.unexplained)

    def require_close(self) -> None:
        """Refuse a solution whose reactions miss the loads grossly."""
        if not self.unexplained <= GROSS:
            worst = int(self._shares.argmax())
            raise SolveError(
                f"the reactions do not balance the loads ({self.names[worst]}: {self.reactions[worst]:.6g} against "
                f"{self.loads[worst]:.6g}); if a load is a very narrow peak, give it as a patch with `where`, or as a "
                "force"
            )


def widened_by(reading: Reading, share: float) -> Reading:
    """Return a reading whose bar allows for this share of the data having been missed."""
    if not share or not np.isfinite(reading.value):
        return reading
    extra = BALANCE_SAFETY * share * max(abs(reading.value), reading.scale)
    return replace(reading, data_error=reading.data_error + extra)
