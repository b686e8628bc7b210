"""Mindlin's thick plate adds shear strains to the thin one, and keeps as much of its solver as still holds."""
