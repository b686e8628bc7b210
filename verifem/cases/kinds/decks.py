"""The `deck` key takes a whole model from another program's input file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import StrictBool

from verifem.cases.kinds.shapefiles import MeshKey, about, read_once
from verifem.cases.schema import Count, File, Table, validate
from verifem.errors import InputError, located
from verifem.expressions.scope import Scope
from verifem.meshes.io.decks import read_deck

_REPLACING = ("material", "thickness", "supports", "loads", "membrane", "prestress")
"""With one of these keys beside it, the deck is not asked for what that key gives."""
Read = TypeVar("Read")


class DeckKey(Table):
    """The `deck` key is this table, or the file's name alone."""

    file: File
    step: Count | None = None
    smooth: StrictBool = True


def read_with_deck(data: Mapping[str, Any], scope: Scope, read: Callable[[Mapping[str, Any], Scope], Read]) -> Read:
    """Put the deck's keys under those that stand beside it, and `read` them all as one plain table."""
    key, own = _deck_key(data["deck"], scope), {name: raw for name, raw in data.items() if name != "deck"}
    given = tuple(name for name in _REPLACING if name in own)
    given += ("theory",) if own.get("theory", "mindlin") != "mindlin" else ()
    with about("deck", key.file):
        deck = read_once(read_deck, key.file, key.step, str(own["kind"]) if "kind" in own else None, given)
    as_written = data["deck"]["file"] if isinstance(data["deck"], Mapping) else data["deck"]
    table = {**deck.table, "mesh": {**deck.table["mesh"], "file": as_written, "smooth": key.smooth}}
    if own.keys() & {"outline", "drawing", "mesh"}:
        del table["mesh"]
    try:
        model = read(table | own, scope)
    except InputError as error:
        if error.key.partition(".")[0].partition("[")[0] in table.keys() - own.keys():
            with about("deck", key.file):
                raise
        raise
    if "mesh" in table and isinstance(mesh := getattr(model, "mesh", None), MeshKey):
        replaced = [
            f"The case's own {name} took the place of the deck's." for name in own if name in (*given, "regions")
        ]
        mesh.take(replace(deck.mesh, notes=[*deck.notes, *replaced]))
    return model


def _deck_key(raw: object, scope: Scope) -> DeckKey:
    with located("deck"):
        try:
            return validate(DeckKey, raw if isinstance(raw, Mapping) else {"file": raw}, scope)
        except InputError as error:
            error.key = error.key if isinstance(raw, Mapping) else ""
            raise
