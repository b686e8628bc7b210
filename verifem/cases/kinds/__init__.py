"""These are the kinds of model. Adding one takes a solver, a `Kind` that declares its keys, and a line in `KINDS`."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from verifem.cases.schema import Table, validate
from verifem.errors import InputError, unknown
from verifem.expressions.scope import Scope
from verifem.protocol import Model

KINDS = {
    "plane-stress": "plane:Plane",
    "plane-strain": "plane:Plane",
    "axisymmetric": "axisymmetric:Axisymmetric",
    "plate": "plate:Plate",
    "profile": "profile:Profile",
    "bridge": "bridge:Bridge",
    "column": "column:Column",
}


class Kind(Table):
    """The `[model]` table of one kind, with its numbers read. It builds the model."""

    kind: str

    def build(self) -> Model:
        """Return the solver's model of this structure."""
        raise NotImplementedError

    def slips(self) -> list[str]:
        """Return a warning, after its key, of each entry that is valid and most likely not what was meant."""
        return []


def read_model(data: Mapping[str, Any], scope: Scope) -> Kind:
    """Read a `[model]` table by the schema of its kind, which is imported only now."""
    if "deck" in data:
        from verifem.cases.kinds.decks import read_with_deck

        return read_with_deck(data, scope, read_model)
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = f"this is needed; choose from {', '.join(KINDS)}" if kind is None else unknown("kind", str(kind), KINDS)
        raise InputError(cause, "kind")
    module, name = KINDS[kind].split(":")
    return validate(getattr(import_module(f"{__name__}.{module}"), name), data, scope)
