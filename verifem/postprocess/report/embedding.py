"""Pictures and files are put inside the page as data addresses."""

import base64
import hashlib
import io
from pathlib import Path
from typing import NamedTuple

from PIL import Image

LARGEST_ATTACHMENT = 1_000_000
_NARROW = 1000
"""Pictures of at most this many pixels across stand two abreast."""
_TALL = 900
"""A wide picture of more pixels in height than this is a stack of diagrams."""
_SHADED = 0.24
"""A PNG of more bytes to a pixel than this is taken to be shaded, and one of fewer to be a line drawing."""


class Embedded(NamedTuple):
    address: str
    width: int
    height: int
    shape: str
    """This is its class in the style sheet: narrow, wide or tall."""


def embed(path: Path) -> Embedded:
    """Pack a picture: a line drawing as it is, and a shaded one as JPEG at a fraction of the PNG's size."""
    with Image.open(path) as image:
        if path.stat().st_size > _SHADED * image.width * image.height:
            image.convert("RGB").save(packed := io.BytesIO(), "JPEG", quality=88, optimize=True)
            address = _address("image/jpeg", packed.getvalue())
        else:
            address = _address("image/png", path.read_bytes())
        shape = "narrow"
        if image.width > _NARROW:
            shape = "tall" if image.height > _TALL else "wide"
        return Embedded(address, *image.size, shape)


def attachment(content: bytes) -> str | None:
    """Return the address of an attached file, or None if it is too large to attach."""
    return _address("application/octet-stream", content) if len(content) <= LARGEST_ATTACHMENT else None


def css_text(text: str) -> str:
    """Return text for a string in the style sheet, in which nothing but a letter or a digit stands for itself."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
