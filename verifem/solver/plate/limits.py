"""These cautions warn where a plate's deflection takes it beyond its theory, or off its foundation."""

from typing import NamedTuple

import numpy as np

from verifem.protocol import Caution
from verifem.solver.plate.problem import PlateProblem

_LARGE_DEFLECTION = 0.5
"""At this share of its thickness, stretching has stiffened a plate with held edges by a tenth or more."""
_LARGE_ROTATION = 0.2
"""At this slope, in radians, the true curvature differs from the second derivative by 6%."""
_LIFT = 1e-3
"""A lift under this share of the largest deflection may be the error of a coarse mesh."""
_FAR_FROM_BUCKLING = 10.0
"""From this load factor up, EN 1993-1-1 allows a first-order analysis. The deflections then grow by a ninth or less."""


class Survey(NamedTuple):
    """This is the deflected plate at n points that cover it."""

    points: np.ndarray
    deflections: np.ndarray
    slopes: np.ndarray
    """These are the sizes of the gradient."""
    regions: np.ndarray


def deflection_cautions(problem: PlateProblem, survey: Survey) -> list[Caution]:
    """Return the warnings that this deflection calls for."""
    cautions, bent = [], survey.deflections
    if any(term is not problem.grillage for term in problem.terms):
        # What a plate settles or tilts on springs does not stretch it.
        planes = np.column_stack([np.ones(len(bent)), (survey.points - survey.points[0]) / problem.body.size])
        rest = bent - planes @ np.linalg.lstsq(planes, bent)[0]
        if np.ptp(rest) < np.abs(bent).max():
            bent = rest * np.ptp(rest) / (np.abs(rest).max() or 1.0)
    ratios = np.abs(bent) / np.array([section.thickness for section in problem.sections])[survey.regions]
    if ratios.max() > _LARGE_DEFLECTION:
        message = (
            f"The plate deflects by {_figure(ratios.max())} times its thickness. The theory holds to about half the "
            "thickness; beyond that a real plate stretches, and may deflect far less. The error bars do not cover this."
        )
        cautions.append(Caution("small deflections", ratios.max(), _LARGE_DEFLECTION, message))
    if survey.slopes.max() > _LARGE_ROTATION:
        message = (
            f"The plate's slope reaches {_figure(survey.slopes.max())}, where the theory takes rotations to be far "
            "below 1 radian. Check the loads and the units."
        )
        cautions.append(Caution("small rotations", survey.slopes.max(), _LARGE_ROTATION, message))
    if foundation := problem.foundation:
        pressures = foundation.moduli[survey.regions] * survey.deflections
        if -pressures.min() > _LIFT * np.abs(pressures).max():
            where = problem.body.describe(survey.points[pressures.argmin()])
            percent = round(-100 * pressures.min() / np.abs(pressures).max(), 1)
            message = (
                f"The foundation pulls on the plate, most near {where}, with {percent:g}% of its largest stress. "
                "Ground cannot pull: unless a weight that is left out holds the plate down, it lifts off there."
            )
            pull = -pressures.min() / np.abs(pressures).max()
            cautions.append(Caution("contact with the foundation", pull, _LIFT, message))
    return cautions


def buckling_cautions(factor: float) -> list[Caution]:
    """Return the warning that a bent plate calls for, if the stress in its plane has this load factor."""
    if not factor < _FAR_FROM_BUCKLING:
        return []
    effect = f"may multiply them by up to {factor / (factor - 1):.3g}" if factor > 1 else "has buckled the plate"
    message = (
        f"Deflections and moments leave out the stress in the plane. Its load factor is about {factor:.3g}, so it "
        f"{effect}. The error bars do not cover this."
    )
    return [Caution("first order", factor, _FAR_FROM_BUCKLING, message)]


def _figure(value: float) -> str:
    """Write a number to three digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"
