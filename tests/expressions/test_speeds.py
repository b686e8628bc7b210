"""A simply supported shaft has the frequency π/(2L²) √(EI/m), which is 25.395 Hz or 1,524 rpm for this one."""

import math

import pint
import pytest

import verifem

SHAFT = {
    "kind": "bridge",
    "spans": [{"length": "2 m", "EI": "64.4 kN*m^2", "GK": "49 kN*m^2", "EIw": 0, "mass": "15.4 kg/m"}],
    "supports": [{}, {}],
}
HERTZ = math.pi / 8 * math.sqrt(64400 / 15.4)
DISC = {
    "kind": "axisymmetric",
    "material": {"E": "210 GPa", "nu": 0},
    "outline": [{"at": at} for at in ([0, 0], [300, 0], [300, 10], [0, 10])],
    "loads": [{"body": ["rho * omega^2 * x", 0]}],
}


def of_shaft(measure="frequency(1)", sweep=None, **keys):
    checks = [verifem.Check(measure=measure, **keys)]
    case = verifem.Case(model=SHAFT, parameters={"speed": "1000 rpm", "top": "1.2 * speed"}, checks=checks)
    return verifem.check(verifem.Case(**vars(case) | {"sweep": sweep or {}}), jobs=1).checks


def of_disc(**parameters):
    check = verifem.Check(measure="stt(0, 5)")
    return verifem.check(verifem.Case(model=DISC, parameters={"rho": "7850 kg/m^3", **parameters}, checks=[check]))


@pytest.mark.parametrize("speed", ["1000 rpm", "104.72 rad/s", "16.6667 Hz", "1000 rev/min", "speed / (2*pi)"])
def test_a_speed_of_rotation_limits_a_frequency_by_its_turns(speed):
    (upper,), (lower,) = of_shaft(at_most=speed), of_shaft(at_least=speed)
    assert (upper.verdict, lower.verdict, upper.unit) == ("fails", "holds", "Hz")
    assert upper.utilisation == pytest.approx(HERTZ * 60 / 1000, rel=1e-3)


def test_a_formula_and_a_tolerance_may_be_in_rpm():
    (near,), (far,) = (of_shaft(formula="1500 rpm", tolerance=f"{slack} rpm") for slack in (30, 20))
    assert (near.verdict, far.verdict) == ("agrees", "differs")


@pytest.mark.parametrize("measure", ["2 * pi * frequency(1)", "6.283 * frequency(1)"])
def test_an_angular_frequency_is_set_beside_a_speed_as_it_is(measure):
    (found,) = of_shaft(measure, at_most="speed")
    assert found.utilisation == pytest.approx(HERTZ * 60 / 1000, rel=1e-3) and found.unit != "Hz"


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"at_most": "0.4 * speed"}, r"speed / \(2 \* pi\)"),
        ({"at_least": "top"}, r"speed / \(2 \* pi\)"),
        ({"measure": "frequency(1) / speed", "at_least": 1.2}, r"speed / \(2 \* pi\)"),
        ({"measure": "60 * frequency(1)", "at_least": "1000 rpm"}, "16.6667 Hz"),
        ({"at_most": "speed", "sweep": {"speed": {"from": "1 rpm", "to": "9 rpm", "steps": 2}}}, "rad/s"),
        ({"at_most": 20, "sweep": {"speed": ["20 Hz"]}}, "factor of 2π"),
    ],
)
def test_a_frequency_beside_a_speed_without_a_turn_is_refused(keys, remedy):
    with pytest.raises(verifem.InputError, match=remedy):
        of_shaft(**keys)


@pytest.mark.parametrize(
    "parameters", [{"omega": "3000 rpm"}, {"n": "50 Hz", "omega": "2*pi*n"}, {"n": "3000 1/min", "omega": "2*pi*n"}]
)
def test_a_disc_spins_at_its_speed_however_that_is_given(parameters):
    """With ν = 0, the stress at the centre is 3 ρ ω² R² / 8."""
    (found,) = of_disc(**parameters).checks
    assert found.value == pytest.approx(3 / 8 * 7.85e-9 * (100 * math.pi * 300) ** 2) and not found.warning


@pytest.mark.parametrize("omega", ["2 * pi * n", "2*pi*n/60", "n * (pi / 30)", "sqrt((pi * n / 30)^2)"])
def test_a_speed_that_is_converted_twice_is_refused(omega):
    with pytest.raises(verifem.InputError, match="converts it twice"):
        of_disc(n="3000 rpm", omega=omega)


@pytest.mark.parametrize(
    ("parameters", "warning"), [({"omega": "50 Hz"}, "is in Hz"), ({"n": "3000 rpm", "omega": "n / 60"}, "not in rpm")]
)
def test_a_likely_slip_of_a_speed_draws_a_warning(parameters, warning):
    with pytest.warns(UserWarning, match=warning):
        of_disc(**parameters)


def test_a_function_may_return_a_speed_as_a_pint_quantity():
    units = pint.UnitRegistry()
    (found,) = of_shaft(at_most=lambda: 1000 * units.rpm)
    assert found.verdict == "fails" and found.at_most == pytest.approx(1000 / 60)
    case = verifem.Case(model=SHAFT, checks=[verifem.Check(measure="frequency(1)", at_most="1.2 * running()")])
    with pytest.raises(verifem.InputError, match=r"running\(\) / \(2 \* pi\)"):
        verifem.check(case, formulas={"running": lambda: 1000 * units.rpm}, jobs=1)
    with pytest.warns(UserWarning, match="must return Hz"):
        of_shaft(at_most=lambda speed: 1.2 * speed)


def test_a_bare_setting_of_a_speed_is_in_radians_per_second_and_is_labelled_so():
    parameters = {"rho": "7850 kg/m^3", "omega": "3000 rpm"}
    case = verifem.Case(model=DISC, parameters=parameters, checks=[verifem.Check(measure="omega")])
    (found,) = verifem.check(case, parameters={"omega": "314"}).checks
    assert (found.value, found.unit) == (314, "rad/s")
