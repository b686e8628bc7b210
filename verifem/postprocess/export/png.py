"""Pixels are saved as a PNG file.

Pillow tries four filters on every row. Drawings in flat colours pack better without any, and in half the time.
"""

import struct
import zlib
from pathlib import Path

import numpy as np

from verifem.files.atomic import whole

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _PER_METRE = 8, 2, 1
_INCH = 0.0254


def save_png(pixels: np.ndarray, path: Path, dpi: int | None = None) -> None:
    """Save rows of red, green and blue bytes, of which the first is the top."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # The zero before each row says that it has no filter.
    chunks = [_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, _BITS, _RGB, 0, 0, 0))]
    if dpi:
        chunks.append(_chunk(b"pHYs", struct.pack(">IIB", round(dpi / _INCH), round(dpi / _INCH), _PER_METRE)))
    chunks += [_chunk(b"IDAT", zlib.compress(rows.data)), _chunk(b"IEND", b"")]
    with whole(path) as scratch:
        scratch.write_bytes(b"".join([_SIGNATURE, *chunks]))


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
