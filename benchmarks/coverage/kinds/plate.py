"""Plates with exact solutions: smooth and singular, straight and curved, at any scale, angle and place."""

from benchmarks.coverage.plates import bending, buckling, corners, loads, postbuckling, slabs, stiffened

FAMILIES = (
    bending.rectangle,
    bending.annulus,
    bending.stepped,
    bending.point_load,
    bending.patch,
    *loads.FAMILIES,
    bending.wedge,
    *corners.FAMILIES,
    *slabs.FAMILIES,
    bending.fd_rectangle,
    buckling.biaxial,
    buckling.outstand,
    buckling.round_buckling,
    buckling.wedge_buckling,
    buckling.ring_membrane,
    buckling.fd_biaxial,
    postbuckling.beyond_buckling,
    *stiffened.FAMILIES,
)
