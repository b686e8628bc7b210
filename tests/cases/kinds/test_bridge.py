"""The bridge kind as a user meets it."""

import math
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import verifem
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.study.runner import solve_point

SPAN = {"length": 10, "EI": 2e5, "GK": 3e3, "EIw": 4e4}
MODEL = {"kind": "bridge", "spans": [SPAN], "supports": [{}, {}], "loads": [{"at": 4, "force": 10, "offset": 1}]}
FREE, CLAMPED = {"kind": "free"}, {"kind": "clamped"}
METHODS = ["exact", "fem", "fd", "three-bimoment"]


def case(*measures, units=None, **model):
    checks = [verifem.Check(measure=measure, tolerance="0.01%") for measure in measures]
    return verifem.Case(model=MODEL | model, checks=checks, units=units or {"length": "m", "force": "kN"})


def values(*measures, **model):
    return [check.value for check in verifem.check(case(*measures, **model)).checks]


@pytest.mark.parametrize("method", METHODS)
def test_aisc_design_guide_9_example_5_1(method):
    spans = [{"length": "15 ft", "EI": "29000 * 272", "GK": "11200 * 1.39", "EIw": "29000 * 2070"}]
    model = {"spans": spans, "loads": [{"at": 90, "torque": 90}], "method": method}
    found = values("twist(90)", "B(90)", units={"length": "in", "force": "kip"}, **model)
    assert found == pytest.approx([0.099401, 2502.5], rel=2e-5)


@pytest.mark.parametrize("method", METHODS)
def test_sides_of_loads_and_supports(method):
    loads = [{"at": 4, "force": 10}, {"at": 0, "force": 7}, {"at": 10, "force": 5}]
    measures = "V(4, 'left')", "V(4, 'right')", "V(4)", "V(0, 'left')", "V(10, 'right')", "reaction(1)", "reaction(2)"
    assert values(*measures, loads=loads, method=method) == pytest.approx([6, -4, -4, 6, -4, 13, 9])


def test_a_jump_read_without_a_side_is_remarked_on():
    (result,) = verifem.check(case("V(4)", "M(4)", "T(4, 'left')")).cases
    assert [note[:16] for note in result.notes if "jumps" in note] == ["V jumps at x = 4"]


def test_a_support_is_found_despite_round_off():
    spans = [SPAN | {"length": length} for length in (0.1, 0.2, 0.3)]
    model = {"spans": spans, "supports": [{}] * 4, "loads": [{"span": 3, "q": 1}]}
    step, reaction, _ = values("V(0.3, 'right') - V(0.3, 'left')", "reaction(3)", "w(0.6)", **model)
    assert step == pytest.approx(reaction)


def test_the_train_and_the_track_keep_their_size_in_any_units():
    spans = [{"length": "20 m", "EI": "2e7 kN*m^2", "GK": "1e6 kN*m^2", "EIw": "3e7 kN*m^4"}]
    model = {"spans": spans, "loads": [], "track": {"offset": "1 m"}}
    in_metres, in_inches = (
        values(f"envelope('gauche', {x})", units=units, **model)[0]
        for x, units in (("2.54", None), ("100", {"length": "in", "force": "lbf"}))
    )
    assert in_inches * 0.0254 == pytest.approx(in_metres, rel=1e-10)


@pytest.mark.parametrize("method", METHODS[1:])
def test_every_method_gives_an_envelope_with_its_bar(method):
    model = {"spans": [SPAN] * 2, "supports": [{"skew": "20 deg"}] * 3, "track": {"offset": 0.5}}
    (exact,) = values("envelope_min('B', 10)", **model)
    (check,) = verifem.check(case("envelope_min('B', 10)", **model, method=method)).checks
    assert abs(check.value - exact) <= check.uncertainty <= 1e-5 * abs(exact)


def test_a_minute_warping_stiffness_is_solved_but_not_searched():
    spans = [SPAN | {"EIw": 1e-30}]
    assert values("twist(4)", "peak('twist')", spans=spans) == pytest.approx([0.008, 0.008])
    for measure, method in (("peak('Tw')", "exact"), ("envelope('Tw', 4)", "exact"), ("w(4)", "fd")):
        with pytest.raises(verifem.InputError, match="write EIw = 0"):
            values(measure, spans=spans, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_an_overflow_gives_no_number(method):
    with pytest.raises(verifem.SolveError):
        values("w(4)", spans=[SPAN | {"EI": 1e-300}], loads=[{"at": 4, "force": 1e300}], method=method)


def test_notes_give_each_spans_regime():
    spans = [SPAN | {"GK": 4}, SPAN, SPAN | {"GK": 16e4}]
    (result,) = verifem.check(case("w(1)", spans=spans, supports=[CLAMPED, {}, {}, {}], loads=[])).cases
    assert result.notes[:3] == (
        "Warping torsion in span 1: χ = 0.1.",
        "Mixed torsion in span 2: χ = 2.74.",
        "Saint-Venant torsion in span 3: χ = 20.",
    )
    assert "clamped but free to warp" in result.notes[3]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"spans": []}, "at least one span"),
        ({"supports": [{}]}, "supports: each end of a span needs one, so 2 here"),
        ({"supports": [{}, FREE]}, "free to fall"),
        ({"supports": [{"skew": "30 deg", "warping": "fixed"}, FREE]}, "free to fall"),
        ({"spans": [SPAN | {"GK": 0}], "supports": [CLAMPED, FREE]}, "free to twist in span 1"),
        ({"spans": [SPAN | {"GK": 0, "EIw": 0}]}, r"spans\[1\]: with GK and EIw both zero"),
        ({"spans": [SPAN | {"EI": 0}]}, r"spans\[1\].EI: must be greater"),
        ({"spans": [SPAN | {"GK": -1}]}, "cannot be negative"),
        ({"spans": [SPAN | {"EIw": "4 kN*m^2"}]}, r"spans\[1\].EIw: .* is needed"),
        ({"spans": [{"length": 10, "EI": 1, "GK": 1}]}, r"spans\[1\].EIw: this is needed.*write EIw = 0"),
        ({"spans": [SPAN | {"material": {"E": 1, "nu": 0}}]}, "not both"),
        ({"spans": [SPAN | {"EI": "1 + x"}]}, 'method: the stiffness varies along span 1, which needs "fem"'),
        ({"spans": [SPAN | {"EI": "5 - x"}], "method": "fem"}, r"spans\[1\].EI: .* must stay above zero"),
        ({"spans": [SPAN, SPAN | {"length": 1e-9}], "supports": [{}] * 3}, r"spans\[2\].length: this is too short"),
        ({"supports": [{"skew": 30}, {}]}, "an angle needs its unit"),
        ({"supports": [{"skew": "90 deg"}, {}]}, "at most 89 degrees"),
        ({"supports": [CLAMPED, FREE | {"settlement": 1}]}, r"supports\[2\].settlement: nothing supports"),
        ({"loads": [{"span": 2, "q": 1}]}, r"loads\[1\].span: there is no span 2"),
        ({"loads": [{"at": 11, "force": 1}]}, r"loads\[1\].at: x = 11 is off the girder"),
        ({"loads": [{"at": 1, "q": 1}]}, "either at a point"),
        ({"loads": [{"q": 1}]}, "say where it acts"),
        ({"loads": [{"span": 1}]}, "give its size"),
        ({"loads": [{"span": 1, "torque": 1, "offset": 1}]}, "only a `force` or a `q` has an offset"),
        ({"loads": [{"span": 1, "q": 1, "ofset": 1}]}, "did you mean 'offset'"),
        ({"loads": [{"span": 1, "torque": "1 kN*m"}]}, r"loads\[1\].torque: .* is a moment"),
        ({"loads": [{"from": 6, "to": 2, "q": 1}]}, "must end beyond"),
        ({"loads": [{"span": 1, "q": "1 / (x - 3.3)"}]}, r"loads\[1\].q: "),
        ({"loads": [{"at": 5, "bimoment": 1}]}, "acts at an end"),
        ({"loads": [{"at": 0, "bimoment": 1}], "supports": [{"warping": "fixed"}, {}]}, "its warping is fixed"),
        ({"track": [{}, {"offset": 1}]}, r"track\[2\].offset: this track overlaps"),
        ({"loads": [{"at": 1, "moment": 1, "height": 1}]}, "only a `force` or a `q` has a height"),
        ({"spans": [SPAN | {"mass": 1}, SPAN], "supports": [{}] * 3}, r"spans\[2\].mass: another span has this"),
        ({"track": {"train": "LM72"}}, 'track.train: expected "LM71"'),
        ({"track": {"train": {"axles": []}}}, "at least one axle"),
    ],
)
def test_a_bad_model_is_refused(model, message):
    with pytest.raises(verifem.InputError, match=message):
        values("w(1)", **model)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("w(10.1)", "off the girder"),
        ("V(4, 'up')", "the side is 'left'"),
        ("reaction(0)", "no support 0"),
        ("reaction(1.5)", "no support 1.5"),
        ("left_bearing(1)", "no pair of bearings"),
        ("peak('left_bearing')", "no support has a pair"),
        ("gauche(1)", "from 1.5 to 8.5"),
        ("peak('moment')", "unknown effect 'moment'"),
        ("envelope('M', 'left')", "the place is a number"),
        ("warping_stress(4)", "give it a `section`"),
    ],
)
def test_a_bad_probe_is_refused(measure, message):
    with pytest.raises(verifem.InputError, match=message):
        values(measure)


def test_the_deck_is_still_on_its_skew_supports_and_the_charts_draw():
    tee = {"walls": [[[-0.2, y], [0.2, y]] for y in (0, 0.6)] + [[[0, 0], [0, 0.6]]], "thickness": 0.02}
    spans = [{"length": 8, "section": tee, "material": {"E": "210 GPa", "nu": 0.3}}]
    solved = solve_point(case("w(1)", spans=spans, supports=[{"skew": "30 deg"}] * 2, track={}), {})
    surface = surface_of(solved)
    x, y, _ = surface.points.T
    deflection = surface.fields[0].values
    on_support = abs(x - y * 3**-0.5) < 1e-5
    assert on_support.sum() > 2
    assert abs(deflection[on_support]).max() < 1e-5 * deflection.max()
    assert y[deflection.argmax()] == y.min()  # the loaded side, since the picture's z points up
    assert surface.displacement[:, 2] == pytest.approx(-deflection)
    figures = {}
    for chart in charts_of(solved):
        chart.draw(figures.setdefault(chart.name, Figure(layout="constrained")))
    assert list(figures) == ["plan", "bending", "torsion", "warping-stresses", "rails", "influence", "envelopes"]
    drawn = figures["bending"].axes[2].lines[-1].get_ydata()
    assert drawn.max() - drawn.min() == pytest.approx(10)


@pytest.mark.parametrize("method", METHODS)
def test_axles_that_just_fit_on_a_cantilever(method):
    axles = [{"at": 0, "force": 100}, {"at": 10, "force": 50}]
    measures = "envelope_max('reaction', 1)", "envelope_max('V', 0)", "envelope_max('V', 10)"
    found = values(*measures, supports=[CLAMPED, FREE], track={"train": {"axles": axles}}, method=method)
    assert found == pytest.approx([150, 100, 100])


def test_the_worst_shear_of_a_cantilever_is_decided_though_its_envelope_jumps():
    track = {"train": {"axles": [{"at": 0, "force": 100}, {"at": 9.9, "force": 50}]}}
    (found,) = verifem.check(case("envelope('V')", supports=[FREE, CLAMPED], track=track)).checks
    assert abs(found.value - 150) <= found.uncertainty < 0.01


def test_a_narrow_load_is_within_its_bar():
    (found,) = verifem.check(case("reaction(1)", loads=[{"span": 1, "q": "exp(-((x - 7) / 0.01)^2)"}])).checks
    assert abs(found.value - 0.003 * math.sqrt(math.pi)) <= found.uncertainty < 1e-10


def test_a_sweep_tells_each_regime_once():
    swept = replace(case("w(1)", spans=[SPAN | {"EIw": "3e5 / chi^2"}]), parameters={"chi": 1})
    (result,) = verifem.check(replace(swept, sweep={"chi": [2, 1, 10, 20]})).cases
    assert result.notes == (
        "Mixed torsion in span 1: χ = 1 to 10 over the sweep.",
        "Saint-Venant torsion in span 1: χ = 20.",
    )


def test_a_guessed_load_is_put_right():
    with pytest.raises(verifem.InputError, match="from the start of the girder"):
        values("w(1)", loads=[{"span": 1, "at": 1, "force": 1}])


@pytest.mark.parametrize("theory", ["points", "bimoment"])
def test_the_deck_is_still_on_its_bearings(theory):
    supports = [{"skew": "30 deg", "bearings": 2}] * 2
    surface = surface_of(solve_point(case("w(1)", supports=supports, skew_theory=theory), {}))
    x, y, _ = surface.points.T
    deflection, on_bearing = surface.fields[0].values, (abs(x - y * 3**-0.5) < 1e-5) & (abs(y) == 1)
    assert on_bearing.sum() == 2
    assert abs(deflection[on_bearing]).max() < 3e-3 * deflection.max()  # a stub is drawn straight


def test_the_deck_shows_its_loads_and_elements():
    solved = solve_point(case("w(1)", method="fem"), {})
    lines = {one.name: one.segments for one in surface_of(solved).overlays}
    tail, tip = lines["loads"][0]
    assert tip == pytest.approx([4, -1, 0])
    assert tail[2] > 0
    assert abs(lines["mesh"][:, 0, 0] - 4).min() < 1e-5


def test_a_mode_of_pure_bending_is_said_to_have_no_twist():
    (result,) = verifem.check(case("frequency()", spans=[SPAN | {"mass": 1}])).cases
    assert "Mode 1 has 100% of its energy in bending and 0% in twist." in result.notes
