"""Limits, from the verdict to every place that a check goes."""

import csv
import io

import pytest

import verifem
from verifem import Case, Check, InputError
from verifem.crosscheck.display import cells_of, tally
from verifem.crosscheck.verdicts import Limit, judge_limits
from verifem.postprocess.export.junit import to_junit
from verifem.postprocess.export.spreadsheet import to_csv


def run(*checks, **keys):
    return verifem.check(Case(checks=checks, **keys), jobs=1)


@pytest.mark.parametrize(
    ("value", "bar", "limits", "verdict"),
    [
        (9, 1, [Limit("at_most", 10)], "holds"),
        (9.5, 1, [Limit("at_most", 10)], "undecided"),
        (11, 1, [Limit("at_most", 10)], "undecided"),
        (11.5, 1, [Limit("at_most", 10)], "fails"),
        (9, 0.5, [Limit("at_most", 10, uncertainty=0.6)], "undecided"),
        (5, 1, [Limit("at_least", 4.5), Limit("at_most", 10)], "undecided"),
        (3, 1, [Limit("at_least", 4.5), Limit("at_most", 10)], "fails"),
        (float("nan"), 1, [Limit("at_most", 10)], "undecided"),
    ],
)
def test_the_whole_bar_must_be_on_one_side(value, bar, limits, verdict):
    assert judge_limits(value, bar, limits) == verdict


@pytest.mark.parametrize(
    ("value", "limits", "verdict", "utilisation"),
    [
        (80, {"at_most": 100}, "holds", 0.8),
        (80, {"at_least": 100}, "fails", 1.25),
        (-80, {"at_least": -100}, "holds", 0.8),
        (-80, {"at_most": -100}, "fails", 1.25),
        (-80, {"at_most": 100}, "holds", -0.8),
        (-80, {"at_least": 100}, "fails", None),
        (5, {"at_least": 0}, "holds", None),
        (5, {"at_most": 0}, "fails", None),
        (50, {"at_least": 0, "at_most": 100}, "holds", 0.5),
        (-1, {"at_least": 0, "at_most": 100}, "fails", None),
        (50, {"at_least": 45, "at_most": 100}, "holds", 0.9),
        (-90, {"at_least": -100, "at_most": 100}, "holds", 0.9),
    ],
)
def test_the_utilisation_passes_one_where_the_limit_is_broken(value, limits, verdict, utilisation):
    (check,) = run(Check(measure=str(value), expect="either", **limits)).checks
    assert (check.verdict, check.utilisation, check.ok) == (verdict, pytest.approx(utilisation), True)


def test_the_tolerance_gives_a_limit_no_slack():
    (check,) = run(Check(measure="100.1", at_most=100, tolerance="5%")).checks
    assert (check.verdict, check.ok, cells_of(check).tolerance) == ("fails", False, "")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"formula": 1, "at_most": 2}, "either a `formula` or limits"),
        ({"at_least": 3, "at_most": 2}, r"at_most: it must be above `at_least`"),
        ({"at_most": 2, "expect": "agrees"}, "a limit cannot come out as 'agrees'"),
        ({"formula": 2, "expect": "holds"}, "only a limit can"),
        ({"at_most": "2 +"}, r"check\[1\].at_most: cannot read"),
        ({"formula": 2, "because": "erratum"}, "because: this says why a check misses"),
        ({"formula": 2, "expect": "differs", "because": "eratum"}, "did you mean 'erratum'"),
    ],
)
def test_a_check_that_makes_no_sense_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        run(Check(measure="1", **keys))


def test_a_limit_of_another_dimension_draws_a_warning():
    with pytest.warns(UserWarning, match="at_most.*its dimension is not the measure's"):
        run(Check(measure="a", at_most="5 MPa"), parameters={"a": "2 mm"})


def test_a_comparison_as_a_measure_is_advised_to_become_a_limit():
    beam = {"kind": "bridge", "spans": [{"length": 1, "EI": 1, "GK": 1, "EIw": 0}], "supports": [{}, {}]}
    with pytest.warns(UserWarning, match="a comparison gives only 1 or 0; .* `at_most`"):
        assert run(Check(measure="w(0.5) <= 1", formula=1), model=beam | {"loads": [{"span": 1, "q": 1}]}).ok


def test_a_map_answers_the_design_question():
    stress = Check(measure="100 * (1 + 8.7 / r)", at_most=lambda: 180, expect="either")  # It is 180 at r = 10.875.
    (case,) = run(stress, parameters={"r": "4 mm"}, sweep={"r": [2, 10, 18]}).cases
    assert case.validity[0].statement.startswith("Holds for r ≥ 10.88 mm (checked up to 18); fails for r ≤ 10.87 mm")
    assert case.validity[0].statement.endswith("Worst at r = 2 mm: utilisation 2.972.")


def test_a_map_says_how_safe_a_limit_is():
    (case,) = run(Check(measure="a", at_least=100), parameters={"a": 1}, sweep={"a": [104, 110, 131]}).cases
    assert case.validity[0].statement.startswith("Safe everywhere, by 4% to 31%: it holds at all 3 points")


def test_a_map_finds_both_edges_of_a_band_and_a_limit_of_zero():
    band = Check(measure="a^3 - 2", at_least=0, at_most=25, expect="either")
    (case,) = run(band, parameters={"a": 1}, sweep={"a": [1, 2, 4]}).cases
    edges = [boundary.estimate["a"] for boundary in case.validity[0].lines[0].boundaries]
    assert edges == pytest.approx([2 ** (1 / 3), 3], rel=2e-3)
    assert "fails below the band" in case.validity[0].statement


def test_a_fractile_is_held_against_a_limit():
    limits = {"holds": 60, "undecided": 83.55, "fails": 99}  # The true fractile is 100 - 1.645 * 10.
    checks = [Check(name=name, measure="f", fractile="5%", at_least=limit) for name, limit in limits.items()]
    sweep = {"f": {"distribution": "normal", "mean": 100, "variation": "10%"}, "sample": {"size": 150, "seed": 1}}
    results = run(*checks, parameters={"f": 100}, sweep=sweep)
    assert [check.verdict for check in results.checks] == list(limits)
    assert results.checks[0].utilisation == pytest.approx(60 / results.checks[0].value)


def test_expected_misses_are_counted_by_their_reasons():
    reason = "where(a == 2, 'erratum', where(a < 5, 'range', 'reconstruction'))"
    check = Check(measure="a", formula=1, expect="either", because=reason)
    results = run(check, parameters={"a": 1}, sweep={"a": [1, 2, 3, 4, 5]}, validity={"added": 0})
    assert [check.because for check in results.checks] == ["", "erratum", "range", "range", "reconstruction"]
    reasons = "1 erratum in the source, 2 out of range, 1 miss of our reconstruction"
    assert tally(results.checks) == f"1 agrees; 4 differ as expected: {reasons}"


def test_a_limit_reaches_every_output(tmp_path):
    case = Case(checks=[Check(name="stress", measure="200", at_most=160)])
    results = verifem.check(case, out=tmp_path)
    assert verifem.read_results(tmp_path) == results
    assert "limit: ≤ 160\nutilisation: 1.250" in to_junit(results)
    (row,) = csv.DictReader(io.StringIO(to_csv(results)))
    assert (row["at_most"], row["utilisation"], row["verdict"]) == ("160.0", "1.25", "fails")
    for page in (results._repr_html_(), (tmp_path / "report.html").read_text("utf-8")):
        assert "≤ 160" in page and "1.250" in page
    with pytest.raises(AssertionError, match=r"fails, not holds: 200 .* against at most 160 \(utilisation 1.250\)"):
        verifem.assert_agrees(case)


def test_an_absolute_tolerance_shows_an_absolute_miss():
    cells = cells_of(run(Check(measure="0.01118", formula=0.001, tolerance=0.05)).checks[0])
    assert (cells.deviation, cells.tolerance) == ("+0.0102", "0.05")


@pytest.mark.parametrize(("value", "limit"), [("-14.5", {"at_most": 10}), ("14.5", {"at_least": -10})])
def test_a_limit_that_holds_only_by_the_value_s_sign_draws_a_warning(value, limit):
    with pytest.warns(UserWarning, match="holds only because the value is"):
        assert run(Check(measure=value, **limit)).checks[0].verdict == "holds"


def test_a_band_or_a_value_of_a_smaller_size_draws_no_warning_of_its_sign():
    checks = Check(measure="-14.5", at_least=-20, at_most=10), Check(measure="-9", at_most=10)
    assert [(check.verdict, check.warning) for check in run(*checks).checks] == [("holds", "")] * 2
