"""Pixels are saved as a PNG file.

Pillow tries four filters on every row, and drawings in flat colours pack better without any, in a fifth of the time.
"""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

from verifem.files.atomic import whole

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _PER_METRE = 8, 2, 1
_INCH = 0.0254
_LEVEL = 3
"""The usual level of 6 takes twice as long, to save an eighth of the size."""


def save_png(pixels: np.ndarray | Image.Image, path: Path, dpi: int | None = None) -> None:
    """Save rows of red, green and blue bytes, of which the first is the top. A pixel's fourth byte is left out."""
    picture = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    width, height = picture.size
    # A zero before each row says that it has no filter. Pillow pads each row at its end, which is the next one's start.
    padded = picture.tobytes("raw", "RGB", 3 * width + 1)
    packer = zlib.compressobj(_LEVEL)
    packed = packer.compress(b"\0") + packer.compress(memoryview(padded)[:-1]) + packer.flush()
    chunks = [_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, _BITS, _RGB, 0, 0, 0))]
    if dpi:
        chunks.append(_chunk(b"pHYs", struct.pack(">IIB", round(dpi / _INCH), round(dpi / _INCH), _PER_METRE)))
    chunks += [_chunk(b"IDAT", packed), _chunk(b"IEND", b"")]
    with whole(path) as scratch:
        scratch.write_bytes(b"".join([_SIGNATURE, *chunks]))


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
