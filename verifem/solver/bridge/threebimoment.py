"""Yezli's method iterates between the three-moment and the three-bimoment equations.

Both are derived in docs/theory/girders.md.

Arrays have a row for each span, and a column for its start and one for its end. As in the paper, α = w′ at the start
and β = −w′ at the end, and a and b are the same for the twist.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import factorized

from verifem.errors import SolveError
from verifem.solver.bridge.girder import SHEAR, SLOPE, TORQUE, TWIST_RATE, Girder
from verifem.solver.bridge.iterated import INWARDS, Ends, IteratedResponse, end_forces, on_forks, resolution
from verifem.solver.bridge.linear import block_diagonal
from verifem.solver.bridge.loading import Loading

MOST_CYCLES = 3000
_TOLERANCE = 1e-13
"""The iteration ends when a cycle changes the bimoments by less than this fraction of the first cycle's."""
_DIVERGED = 1e6
"""A change of this many times the first cycle's bimoments shows that the iteration diverges."""
_POWER_STEPS, _POWER_TOLERANCE = 500, 1e-9
"""The power method for the rate of convergence stops after so many steps, or at this relative change."""


class _LoadTerms(NamedTuple):
    """The loads do this to the ends of each span when it stands alone on fork supports."""

    rotations: np.ndarray
    warping: np.ndarray
    torques: np.ndarray
    shears: np.ndarray


class _Continuity:
    """These three-term equations make the rotations that meet on a support sum to zero, or vanish if it holds them."""

    def __init__(self, flexibility: np.ndarray, held: list[bool], stiff: np.ndarray) -> None:
        """Factorise the equations. `held` tells of each support, and `stiff` which spans resist such rotations."""
        groups: list[list[int]] = []  # the ends that share each unknown
        for support, fixed in enumerate(held):
            ends = [end for end in (2 * support - 1, 2 * support) if 0 <= end < 2 * len(stiff) and stiff[end // 2]]
            if fixed:
                groups += [[end] for end in ends]
            elif len(ends) == 2:
                groups.append(ends)
        pairs = np.array([(end, unknown) for unknown, ends in enumerate(groups) for end in ends], dtype=int)
        self._shared = sparse.csr_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), (2 * len(stiff), len(groups)))
        self._summed = sparse.csr_array(self._shared.T)
        matrix = self._summed @ block_diagonal(flexibility) @ self._shared
        self._solve = factorized(matrix.tocsc()) if groups else None

    def solve(self, rotations: np.ndarray) -> np.ndarray:
        """Return the end moments, or bimoments, that close the gaps left by these load terms."""
        if self._solve is None:
            return np.zeros_like(rotations)
        return (self._shared @ self._solve(-(self._summed @ rotations.ravel()))).reshape(-1, 2)


class ThreeBimoments:
    """This solver holds each end of each span rigidly. The module `props` deals with those that are free or elastic."""

    def __init__(self, girder: Girder) -> None:
        self.girder, self._lengths = girder, girder.lengths[:, None]
        # Solving each support's restraints for w and the twist gives twist = t·w′ and w = e·twist′.
        self._resolution = resolution(girder)
        slopes, rates = (self._at_ends(-girder.restraints.weights[:, motion]) for motion in (1, 3))
        self._levers, self._tangents = rates[0], slopes[1]
        self._torsion = girder.typical[:, 1] / girder.lengths  # 1/γ, eq. 26
        both = [end_forces(girder, span, np.array([0.0, 1.0])) for span in range(len(girder.spans))]
        self._bending, self._warping = (INWARDS[:, None] * np.array(both)[:, :, part] for part in (SLOPE, TWIST_RATE))
        self._coupling = _times(self._bending, self._tangents)
        self._D = 1 + self._torsion * (self._coupling * self._tangents).sum(axis=1)  # eq. 29
        coupled = self._coupling[:, :, None] * self._coupling[:, None, :] * (self._torsion / self._D)[:, None, None]
        clamped = [support.kind == "clamped" for support in girder.supports]
        self._three_moments = _Continuity(self._bending - coupled, clamped, np.ones(len(both), dtype=bool))
        fixed = [support.warping_fixed for support in girder.supports]
        self._three_bimoments = _Continuity(self._warping, fixed, girder.warps)

    def solve(self, loading: Loading) -> IteratedResponse:
        """Return the response to a loading, or raise `SolveError` if the iteration does not converge."""
        settled = self._at_ends(loading.movements(self.girder))
        terms = self._load_terms(loading, *settled)
        last = self._cycle(terms, Ends(*np.zeros((4, *terms.torques.shape))))
        first = np.abs(self._fed_back(last)).max()
        for cycle in range(2, MOST_CYCLES + 1):
            before, last = last, self._cycle(terms, last)
            change = np.abs(self._fed_back(last) - self._fed_back(before)).max()
            if change <= _TOLERANCE * max(first, self._uncancelled_bimoment(terms, last)):
                # On lines of support the error changes sign each cycle. Otherwise its changes may add up.
                factor = (change / first) ** (1 / cycle) if self._levers.any() and change < first else 0.0
                ends = self._cycle(terms, last)
                left = np.abs(np.array(ends) - np.array(last)) / (1 - factor)
                ends = ends._replace(deflections=ends.deflections + settled[0], twists=ends.twists + settled[1])
                return IteratedResponse(self.girder, loading, ends, left, cycle, self._D.max(), self._resolution)
            if change > _DIVERGED * first:
                break
        factor = self.contraction()
        how = "diverges" if factor >= 1 else f"does not converge in {MOST_CYCLES} cycles"
        cause = f"Yezli's iteration {how} on this girder: each cycle multiplies the error by {factor:.4g}"
        raise SolveError(f'{cause}; use method = "exact"', "method")

    def contraction(self) -> float:
        """Return the factor by which a cycle multiplies the worst error, by the power method.

        Where the error turns from cycle to cycle and so never settles, this is the mean of the later half.
        """
        shape = 4, len(self.girder.spans), 2
        unloaded, error = _LoadTerms(*np.zeros(shape)), Ends(*np.random.default_rng(0).standard_normal(shape))
        factors = [0.0]
        for _ in range(_POWER_STEPS):
            error = self._cycle(unloaded, error)
            factors.append(float(np.linalg.norm(self._fed_back(error))))
            if not factors[-1] or abs(factors[-1] - factors[-2]) <= _POWER_TOLERANCE * factors[-1]:
                return factors[-1]
            error = Ends(*np.array(error) / factors[-1])
        return float(np.exp(np.log(factors[_POWER_STEPS // 2 :]).mean()))

    def _at_ends(self, movements: np.ndarray) -> np.ndarray:
        """Return the deflections and the twists (2, spans, 2) that these movements of the restraints give alone."""
        moved = (self._resolution @ movements).reshape(-1, 4)[:, [0, 2]].T
        return np.stack([moved[:, :-1], moved[:, 1:]], axis=-1)

    def _load_terms(self, loading: Loading, deflections: np.ndarray, twists: np.ndarray) -> _LoadTerms:
        """Return the load terms of spans on forks, which settle by these amounts."""
        girder, spans = self.girder, np.arange(len(self.girder.spans))
        starts = on_forks(girder, loading, spans, girder.ends[:-1], after=False)[0]
        ends = on_forks(girder, loading, spans, girder.ends[1:], after=True)[0]
        outer = np.stack([starts, ends], axis=1)
        return _LoadTerms(
            INWARDS * (outer[..., SLOPE] + self._chord(deflections)),
            INWARDS * (outer[..., TWIST_RATE] + self._chord(twists)),
            outer[..., TORQUE] + girder.typical[:, 1:2] * self._chord(twists),
            outer[..., SHEAR],
        )

    def _cycle(self, terms: _LoadTerms, before: Ends) -> Ends:
        """Run one cycle, from the bimoments and the deflections of the supports in the cycle before."""
        tangents = self._tangents
        # Step 7 of the cycle before: the torque of the bimoments joins the load terms (eq. 32 and 37).
        torques = terms.torques + self._chord(before.bimoments)
        loaded = terms.rotations + INWARDS * self._chord(before.deflections) + _times(self._bending, tangents * torques)
        # Step 1: the continuity moments.
        continuity = self._three_moments.solve(loaded + self._coupling * self._saint_venant(loaded))
        # Steps 2 and 3: the end rotations (eq. 36) and the end torques (eq. 38 and 40).
        rotations = loaded + _times(self._bending, continuity)
        secondary = self._saint_venant(rotations)
        rotations, torques = rotations + self._coupling * secondary, torques + secondary
        # Step 4: the moments at the ends of each span (eq. 27), and the shears.
        moments = continuity + tangents * torques
        of_shears = self._bimoments_of(terms.shears + self._chord(moments))
        # Step 5: the twists of the skew supports and the shears join the load terms of the three-bimoment equations.
        twists = INWARDS * rotations * tangents
        warping = terms.warping + INWARDS * self._chord(twists) + _times(self._warping, of_shears)
        # Step 6: the bimoments X that pass the supports, and from them those at the ends of each span.
        passing = self._three_bimoments.solve(warping)
        rates = INWARDS * (warping + _times(self._warping, passing))
        rates = np.where(self.girder.warps[:, None], rates, _across_supports(rates))
        return Ends(moments, passing + of_shears, twists, self._levers * rates)

    def _bimoments_of(self, shears: np.ndarray) -> np.ndarray:
        """Return the bimoments of the shears on staggered bearings. A span that does not warp passes its own on."""
        warps, own = self.girder.warps[:, None], self._levers * shears
        return warps * (own - _across_supports(own * ~warps))

    def _chord(self, values: np.ndarray) -> np.ndarray:
        """Return the slope of the straight line between the values at the two ends of each span."""
        return np.diff(values, axis=1) / self._lengths

    def _saint_venant(self, rotations: np.ndarray) -> np.ndarray:
        """Return Saint-Venant's torque (eq. 38), from the rotations that the ends would have without it."""
        return (-self._torsion / self._D * (rotations * self._tangents).sum(axis=1))[:, None]

    def _fed_back(self, ends: Ends) -> np.ndarray:
        """Return what one cycle hands to the next, all in the units of a bimoment."""
        return np.array([ends.bimoments, ends.deflections * self.girder.typical[:, :1] / self._lengths])

    def _uncancelled_bimoment(self, terms: _LoadTerms, ends: Ends) -> float:
        """Return the size of the bimoments that the moments and the shears could cause, were they not to cancel."""
        EI, _, EIw = self.girder.typical.T
        of_moments = np.abs(ends.moments * self._tangents).max(axis=1) * EIw / (EI * self.girder.lengths)
        of_shears = np.abs(self._levers) * (np.abs(terms.shears) + np.abs(ends.moments) / self._lengths)
        return float(max(of_moments.max(), of_shears.max()))


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", matrices, vectors)


def _across_supports(values: np.ndarray) -> np.ndarray:
    """Return, for each end of each span, the value at the end that faces it, or zero at an end of the girder."""
    facing = np.zeros_like(values)
    facing[1:, 0], facing[:-1, 1] = values[:-1, 1], values[1:, 0]
    return facing
