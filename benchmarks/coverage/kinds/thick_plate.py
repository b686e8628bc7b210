"""Mindlin's plates with exact solutions, from a third of their span to a ten-thousandth of it."""

from benchmarks.coverage.thick import rectangles, round_plates

FAMILIES = (*rectangles.FAMILIES, *round_plates.FAMILIES)
