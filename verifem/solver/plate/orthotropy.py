"""These cautions warn where a plate's orthotropy undoes what a model takes for granted."""

import numpy as np

from verifem.protocol import Caution
from verifem.solver.plate.problem import PlateProblem

_GREATEST_CONTRAST = 1000.0
"""The coverage study tests the error bars up to this contrast between a section's stiffest and softest curvature."""
_ALONG_EDGE = np.array([0.1, 0.5, 0.9])


def orthotropy_cautions(problem: PlateProblem) -> list[Caution]:
    """Return the warnings that the sections call for, whatever the solution is."""
    cautions, orthotropic = [], [section for section in problem.sections if not section.is_isotropic]
    contrast = max((section.contrast for section in orthotropic), default=1.0)
    if contrast > _GREATEST_CONTRAST:
        message = (
            f"The plate's rigidities differ by a factor of {contrast:.0f}, and the error bars have been tested only up "
            f"to {_GREATEST_CONTRAST:.0f}. Check their units, and confirm the result at a tighter tolerance."
        )
        cautions.append(Caution("moderate orthotropy", contrast, _GREATEST_CONTRAST, message))
    edges = [edge for edge, kind in zip(problem.body.edges, problem.conditions, strict=True) if kind == "symmetry"]
    tangents = [tangent for edge in edges for tangent in edge.curve.tangent(_ALONG_EDGE)]
    if turned := sum(not all(map(section.mirrors_in, tangents)) for section in orthotropic):
        message = (
            "An orthotropic section has its axes turned from a `symmetry` edge. The model then stands for a plate "
            "whose axes are mirrored there, as in a herringbone. If they run straight through, model it whole."
        )
        cautions.append(Caution("symmetry of the material", turned, 0, message))
    return cautions
