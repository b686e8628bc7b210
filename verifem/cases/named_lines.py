"""A drawing of very many lines is simplified, unless a measure names one of them by its number."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from verifem.cases.case import Case
from verifem.meshes.geometry.body import NUMBERED_EDGE


def keeping_named_lines(case: Case, *expressions: str) -> Case:
    """Return the case with its drawings left whole if its checks, or these expressions, name a line. Else return it."""
    texts = [text for check in case.checks for text in (check.measure, check.formula, check.at_least, check.at_most)]
    texts += [*expressions, *map(str, case.parameters.values())]
    if not any(isinstance(text, str) and NUMBERED_EDGE.search(text) for text in texts):
        return case
    further = case.models if isinstance(case.models, Mapping) else {}
    model, models = _whole(case.model), {name: _whole(table) for name, table in further.items()}
    if model is case.model and all(models[name] is further[name] for name in further):
        return case
    return replace(case, model=model, models=models)


def _whole(model: Any) -> Any:
    """Return a model's table with `simplify = false` in its drawing, unless the user has given that key."""
    if not isinstance(model, Mapping) or "drawing" not in model:
        return model
    drawing = model["drawing"] if isinstance(model["drawing"], Mapping) else {"file": model["drawing"]}
    return model if "simplify" in drawing else {**model, "drawing": {**drawing, "simplify": False}}
