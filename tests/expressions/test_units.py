import math
from pathlib import Path

import pytest

from verifem.errors import InputError
from verifem.expressions.scope import Scope
from verifem.expressions.units import COMMON, Units, any_unit, ask_pint, find_unit, split_quantity
from verifem.protocol import DENSITY, FORCE, LENGTH, LINE_LOAD, MOMENT, NUMBER, STRESS, Dimension

POUND, INCH = 0.45359237 * 9.80665, 25.4  # both exact by definition


def read(raw, length="mm", force="N"):
    return Scope.resolve({}, Units(length, force), Path()).value(raw)


@pytest.mark.parametrize(
    ("raw", "magnitude", "dimension"),
    [
        ("210GPa", 210_000, STRESS),
        (" 210\u00a0GPa ", 210_000, STRESS),
        ("2.1e5N/mm²", 210_000, STRESS),
        ("235 N/mm2", 235, STRESS),
        ("235 N·mm⁻²", 235, STRESS),
        ("235 N mm-2", 235, STRESS),
        ("5 kN/m**2", 0.005, STRESS),
        ("5 kN / (m^2)", 0.005, STRESS),
        ("2700 kgf/cm^2", 2700 * 0.0980665, STRESS),
        ("29000 ksi", 29e6 * POUND / INCH**2, STRESS),
        ("100 psf", 100 * POUND / (12 * INCH) ** 2, STRESS),
        ("−3.5 kN", -3500, FORCE),
        ("2 tf", 2000 * 9.80665, FORCE),
        ("1 daN", 10, FORCE),
        ("3 kip", 3000 * POUND, FORCE),
        ("2 in", 2 * INCH, LENGTH),
        ("5 µm", 0.005, LENGTH),
        ("10 kN/m", 10, LINE_LOAD),
        *((f"2 {unit}", 2e6, MOMENT) for unit in ("kNm", "kN m", "kN*m", "kN·m", "kN.m")),
        *((f"2 {unit}", 2e9, Dimension(2, 1)) for unit in ("kNm²", "kNm2", "kNm^2", "kNm**2", "kN m²", "kN·m2")),
        ("2 Nmm²", 2, Dimension(2, 1)),
        ("2 kNcm²", 2e5, Dimension(2, 1)),
        ("2 MNm⁴", 2e18, Dimension(4, 1)),
        ("2 kNm²/m", 2e6, MOMENT),
        ("2 kgfcm", 20 * 9.80665, MOMENT),
        ("2 m/kNm", 2e-3, Dimension(0, -1)),
        ("2 kN/(m·m)", 0.002, STRESS),
        ("2 kN / m / m", 0.002, STRESS),
        ("1 kip-ft", 12_000 * POUND * INCH, MOMENT),
        ("8356 cm⁴", 8356e4, Dimension(4)),
        ("25 kN/m³", 25e-6, Dimension(-3, 1)),
        ("2.5%", 0.025, NUMBER),
    ],
)
def test_quantities(raw, magnitude, dimension):
    assert read(raw)[:2] == (pytest.approx(magnitude, rel=1e-13), dimension)


@pytest.mark.parametrize("raw", ["30°", "30 °", "30º", "30deg", "30 degrees", f"{math.pi / 6} rad"])
def test_angles_become_radians(raw):
    assert read(raw) == (pytest.approx(math.pi / 6), NUMBER, True, False)


def test_the_units_of_the_case():
    assert read("10 cm").magnitude == 100
    assert read("1 MPa", "m", "kN").magnitude == 1000
    assert read("1 ksi", "in", "kip").magnitude == pytest.approx(1)
    assert [Units("m", "kN").label(one) for one in (STRESS, MOMENT, NUMBER, Dimension(-1))] == [
        "kN/m²",
        "kN·m",
        "",
        "1/m",
    ]


@pytest.mark.parametrize("name", ["cm⁴", "mm^2", "kN/m", "kN·m", "MN*m^2", "kgf/cm²", "N/mm^3"])
def test_products_of_common_units_agree_with_pint_and_do_without_it(name, monkeypatch):
    size, *kind = ask_pint(name)
    monkeypatch.setattr("verifem.expressions.units.ask_pint", None)
    assert any_unit.__wrapped__(name) == (pytest.approx(size, rel=1e-14), *kind)


@pytest.mark.parametrize("name", [name for name in COMMON if name != "º"])
def test_the_short_list_of_units_agrees_with_pint(name):
    size, *kind = ask_pint(name)
    assert COMMON[name] == (pytest.approx(size, rel=1e-14), *kind)


@pytest.mark.parametrize(
    ("raw", "said"),
    [
        ("2700 kg/cm^2", "kgf"),
        ("500 kg", "kgf"),
        ("5 t", "tf"),
        ("100 lb", "lbf"),
        ("210 Gpa", "did you mean 'GPa'"),
        ("5 KN", "did you mean 'kN'"),
        ("20 °C", "not made of lengths"),
        *((f"1 {unit}", "two ways") for unit in ("kN/m·m", "kN/m m", "kN/m**2*m")),
        ("2 mil", "thou"),
        ("3 widgets", "unknown unit"),
        ("10 cm + 5", "is not a unit"),
        ("210 GPa * 256900 cm^4", "make it a parameter"),
        ("10 cm / 2", "make it a parameter"),
        ("1 m^9^9^9^9", "is not a unit"),
        ("1e308 GPa", "infinite"),
    ],
)
def test_mistakes_are_named(raw, said):
    with pytest.raises(InputError, match=said):
        read(raw)


def test_a_unit_of_the_wrong_kind_cannot_be_the_cases():
    with pytest.raises(InputError, match="force: 'mm' is not a unit of force"):
        Units("mm", "mm")


@pytest.mark.parametrize("text", ["2e3", "2*m", "2 - m", "2²", "2⁵", "1 and x", "m"])
def test_expressions_are_not_quantities(text):
    assert split_quantity(text) is None


@pytest.mark.parametrize(
    ("raw", "units", "density"),
    [
        ("7850 kg/m^3", ("mm", "N"), 7.85e-9),
        ("7.85 t/m³", ("m", "kN"), 7.85),
        ("0.284 lb/in^3", ("in", "lbf"), 0.284 * 0.0254 / 9.80665),
        ("rho", ("m", "N"), 2700),
        ("2 * rho", ("m", "N"), 5400),
    ],
)
def test_a_density_is_in_force_times_seconds_squared(raw, units, density):
    scope = Scope.resolve({"t": 10, "rho": "2700 kg/m^3"}, Units(*units), Path())
    assert scope.number(raw, DENSITY) == pytest.approx(density, rel=1e-12)


def test_a_mass_is_a_force_only_with_an_acceleration():
    scope = Scope.resolve({"m": "500 kg", "g": "9.81 m/s^2", "twice": "2 * m"}, Units(), Path())
    assert scope.number("twice * g", FORCE) == pytest.approx(9810)
    for raw in ("m", "twice", "9.81 * m"):
        with pytest.raises(InputError, match="kgf"):
            scope.number(raw, FORCE)


def test_a_pound_per_linear_inch_is_no_fraction_of_a_surveyor_s_link():
    assert Units("in", "lbf").size(find_unit("pli")) == pytest.approx(1)
