"""A linear static deck of Abaqus, CalculiX or Nastran is turned into the `[model]` table that says the same."""

from verifem.meshes.io.decks.models import DeckModel, read_deck

__all__ = ["DeckModel", "read_deck"]
