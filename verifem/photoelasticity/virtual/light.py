"""The light that leaves a polariscope is given as sRGB colours from 0 to 1. Fringe orders are of sodium light."""

from functools import cache

import numpy as np

SODIUM = 589.3
"""This is the wavelength of sodium light, in nm."""
_WAVELENGTHS = np.arange(380.0, 731.0, 2.0)
_OBSERVER = (
    ((0.362, 442.0, 0.0624, 0.0374), (1.056, 599.8, 0.0264, 0.0323), (-0.065, 501.1, 0.0490, 0.0382)),
    ((0.821, 568.8, 0.0213, 0.0247), (0.286, 530.9, 0.0613, 0.0322)),
    ((1.217, 437.0, 0.0845, 0.0278), (0.681, 459.0, 0.0385, 0.0725)),
)
"""The CIE 1931 functions x, y and z are sums of lobes, each with a height, a centre and two inverse widths
(Wyman, Sloan and Shirley, J. Computer Graphics Techniques 2(2), 2013, table 1)."""
_TO_RGB = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]])
"""This matrix turns CIE colours into linear sRGB (IEC 61966-2-1)."""
_LAMP = np.array([1.0, 0.52, 0.02])
_WHITE_BEYOND = 20.0
_SHADES = 16_384
"""A picture has a million pixels, so its colours are looked up in tables of this many steps, too fine to be seen."""


def sodium(order: np.ndarray, light_field: bool = False, blur: np.ndarray | float = 0.0) -> np.ndarray:
    """Return the colours in a circular polariscope. `blur` is the change of order over a pixel."""
    swing = np.cos(2 * np.pi * order) * np.sinc(np.minimum(blur, 1.0))
    return _looked_up(_sodium_shades(), (1 + (swing if light_field else -swing)) / 2)


def white(order: np.ndarray, passed: np.ndarray | None = None) -> np.ndarray:
    """Return the colours of white light in a dark field, of which the isoclinics let the share `passed` through."""
    if passed is None:
        return _looked_up(_white_shades(), order / _WHITE_BEYOND)
    return _encoded(_looked_up(_interference(), order / _WHITE_BEYOND) * passed[..., None])


def past_isoclinics(angle: np.ndarray, polariser: float) -> np.ndarray:
    """Return the share of the light that crossed plane polarisers let through, where σ1 has this angle."""
    return np.sin(2 * (angle - float(polariser))) ** 2


@cache
def _interference() -> np.ndarray:
    """Return Michel-Lévy's chart, for an even spectrum seen as white and the same retardation at every wavelength.

    It is a table of linear colours, over the orders up to `_WHITE_BEYOND`.
    """

    def lobe(height: float, centre: float, below: float, above: float) -> np.ndarray:
        offset = _WAVELENGTHS - centre
        return height * np.exp(-((offset * np.where(offset < 0, below, above)) ** 2) / 2)

    response = _TO_RGB @ np.array([sum(lobe(*one) for one in lobes) for lobes in _OBSERVER])
    shares = np.linspace(0, 1, 4001)
    passed = np.sin(np.pi * _WHITE_BEYOND * shares[:, None] * SODIUM / _WAVELENGTHS) ** 2
    channels = (response / response.sum(axis=1, keepdims=True)) @ passed.T
    return np.column_stack([np.interp(_steps(), shares, channel) for channel in channels]).astype(np.float32)


@cache
def _white_shades() -> np.ndarray:
    return _encoded(_interference())


@cache
def _sodium_shades() -> np.ndarray:
    return _encoded(_steps()[:, None] * _LAMP)


@cache
def _transfer() -> np.ndarray:
    """Return the transfer function of sRGB as a table."""
    linear = _steps()
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055).astype(np.float32)


def _encoded(linear: np.ndarray) -> np.ndarray:
    return _looked_up(_transfer(), linear)


def _steps() -> np.ndarray:
    return np.linspace(0, 1, _SHADES + 1)


def _looked_up(table: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the rows of a table that are nearest to these shares of the way through it, or else its ends."""
    return table.take((np.clip(shares, 0, 1) * _SHADES + 0.5).astype(np.int32), axis=0, mode="clip")
