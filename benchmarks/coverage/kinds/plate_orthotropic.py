"""Orthotropic plates with exact solutions, with their axes at any angle."""

from benchmarks.coverage.plates import orthotropic

FAMILIES = orthotropic.FAMILIES
