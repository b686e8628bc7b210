"""Plates with exact natural frequencies: free or held, with springs, walls and a stress in their plane."""

from benchmarks.coverage.plates import vibration

FAMILIES = vibration.FAMILIES
