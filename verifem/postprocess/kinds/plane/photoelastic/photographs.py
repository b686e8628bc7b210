"""A photograph of the fringes is worked out at the very pixels that show it, once the chart has been laid out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransform
from PIL import Image

from verifem.photoelasticity.virtual.polariscope import Polariscope
from verifem.photoelasticity.virtual.raster import Raster


class Exposure(NamedTuple):
    """An exposure holds what the polariscope reads at those pixels of the body's box that the body touches."""

    seen: np.ndarray
    """These are the pixels' numbers, by rows from the bottom. The other arrays have one value for each."""
    cover: np.ndarray
    """The body covers this much of the pixel, from 1 to 255."""
    order: np.ndarray
    blur: np.ndarray
    """The fringe order changes by this much over a pixel."""
    angle: np.ndarray


class Camera:
    """The camera looks at one specimen. Its photographs are of one size, so one exposure serves them all."""

    def __init__(self, raster: Raster, polariscope: Polariscope) -> None:
        self.box = Bbox.from_extents(*raster.outline.bounds)
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(raster.outline)))
        self.outline = Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings))
        self._raster = raster
        self._in_fringes = raster.deviator * polariscope.order(np.ones(1), raster.thickness)
        self._exposures: dict[tuple[int, int], Exposure] = {}

    def exposure(self, size: tuple[int, int]) -> Exposure:
        """Return the readings on the body's box, when that is so many pixels wide and high."""
        if size not in self._exposures:
            cover = self._cover(size)
            seen = np.flatnonzero(cover)
            real, imaginary = (self._resampled(part, size) for part in (self._in_fringes.real, self._in_fringes.imag))
            order = np.sqrt(real**2 + imaginary**2)
            along_y, along_x = (slope.take(seen) for slope in np.gradient(order))
            blur, angle = np.sqrt(along_x**2 + along_y**2), np.arctan2(imaginary.take(seen), real.take(seen)) / 2
            self._exposures[size] = Exposure(seen, cover.take(seen), order.take(seen), blur, angle)
        return self._exposures[size]

    def _cover(self, size: tuple[int, int]) -> np.ndarray:
        renderer = RendererAgg(*size, dpi=72)
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        renderer.draw_path(pen, self.outline, BboxTransform(self.box, Bbox([(0, 0), size])), (0, 0, 0))
        return np.array(np.asarray(renderer.buffer_rgba())[::-1, :, 3])

    def _resampled(self, values: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """Take values at the raster's nodes to the pixels. To Pillow, a node is the middle of a pixel."""
        raster = self._raster
        corners = (self.box.get_points() - (raster.x[0], raster.y[0])) / raster.step + 0.5
        nodes = Image.fromarray(values.astype(np.float32))
        return np.asarray(nodes.resize(size, Image.Resampling.BILINEAR, tuple(corners.ravel().tolist())))


class Photograph(Artist):
    """A photograph gives each pixel of an exposure the colour that `develop` returns, as three shares from 0 to 1."""

    def __init__(self, camera: Camera, develop: Callable[[Exposure], np.ndarray]) -> None:
        super().__init__()
        self._camera, self._develop = camera, develop
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        left, bottom, right, top = map(round, self._camera.box.transformed(self.get_transform()).extents)
        width, height = max(right - left, 2), max(top - bottom, 2)  # It takes two pixels to tell a slope.
        exposure = self._camera.exposure((width, height))
        colours = np.empty((len(exposure.seen), 4), dtype=np.uint8)
        for channel, shares in enumerate(self._develop(exposure).T):
            colours[:, channel] = 255 * shares + 0.5
        colours[:, 3] = exposure.cover
        pixels = np.zeros(height * width, dtype=np.uint32)
        pixels[exposure.seen] = colours.view(np.uint32).ravel()
        renderer.draw_image(renderer.new_gc(), left, bottom, pixels.view(np.uint8).reshape(height, width, 4))
