"""Numbers as an engineer writes them."""

import math


def plain(value: float | str | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.7g}"


def short(value: float) -> str:
    """Four digits, written out in full up to a million."""
    return f"{float(f'{value:.4g}'):zg}"


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{100 * fraction:+.3g}%" if abs(fraction) < 10 else f"{100 * fraction:+.0f}%"


def with_bar(value: float | None, bar: float | None) -> str:
    """The value to the second digit of its error bar, and the bar rounded up."""
    if value is None:
        return ""
    if not bar:
        return f"{value:.7g} ± ?" if bar is None else plain(value)
    bar = max(bar, 1e-10 * abs(value), 1e-300)
    place = math.floor(math.log10(bar)) - 1
    shown = math.ceil(bar / 10.0**place - 1e-9) * 10.0**place
    if place >= -9 and max(abs(value), shown) < 1e9:
        return f"{round(value, -place):z.{max(-place, 0)}f} ± {shown:.{max(-place, 0)}f}"
    digits = max(1, math.floor(math.log10(abs(value))) - place + 1) if value else 1
    return f"{value:.{digits}g} ± {shown:.2g}"


def to_tolerance(value: float | None, bar: float | None, tolerance: float | None) -> str:
    """Write a value and its bar with no more digits than a tolerance can use, as in "17.815 ± 0.001".

    Where digits are dropped, the bar is widened by the rounding, so that what is printed still holds the true value.
    """
    if value is None or not bar or not tolerance:
        return with_bar(value, bar)
    place = min(_last_useful_place(tolerance), _first_place(value) - 1 if abs(value) > max(bar, tolerance) else 308)
    if place <= _first_place(max(bar, 1e-10 * abs(value))) - 1:
        return with_bar(value, bar)
    rounded = round(value, -place)
    shown = math.ceil((bar + abs(rounded - value)) / 10.0**place - 1e-9) or 1
    if place >= -9 and abs(value) < 1e9 and place < 9:
        decimals = max(-place, 0)
        return f"{rounded:z.{decimals}f} ± {shown * 10.0**place:.{decimals}f}"
    return f"{rounded:z.12g} ± {shown * 10.0**place:.2g}"


def beside_tolerance(value: float | None, tolerance: float | None) -> str:
    """Write a formula's value with the digits that a tolerance can use, and with three at least."""
    if not value or not tolerance:
        return plain(value)
    return f"{round(value, -min(_last_useful_place(tolerance), _first_place(value) - 2)):z.12g}"


def miss_beside(miss: float, tolerance: float) -> str:
    """Write a signed difference to three digits, or to fewer if the tolerance cannot use so many."""
    place = max(_last_useful_place(tolerance), _first_place(miss) - 2) if miss else 0
    rounded = round(miss, -min(place, 0) if abs(miss) < 1e6 else -place)
    return f"{rounded:+.6g}" if rounded else "0"


def utilisation(share: float | None) -> str:
    """Write a utilisation to three decimals, or to as many more as show on which side of 1 it lies."""
    if share is None:
        return ""
    if abs(share) >= 100:
        return short(share)
    return f"{share:z.{min(max(3, -_first_place(share - 1)), 12) if share != 1 else 3}f}"


def _first_place(value: float) -> int:
    """Return the power of ten of a number's first digit."""
    return math.floor(math.log10(abs(value)) + 1e-12)


def _last_useful_place(tolerance: float) -> int:
    """Return the power of ten of a tolerance's third digit. A finer digit would hardly ever tell on a verdict."""
    return _first_place(tolerance) - 2
