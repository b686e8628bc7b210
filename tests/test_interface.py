"""What a user sees of the package in an editor, in a notebook and in pandas."""

import inspect
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import verifem
from scripts.formula_list import formula_stub
from verifem.formulas._registry import all_formulas

MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def results():
    checks = [verifem.Check(measure="a^2", formula="2 * a", name=MARKUP), verifem.Check(measure="value")]
    case = verifem.Case(title=MARKUP, parameters={"a": 1, "value": 7}, sweep={"a": [2, 3]}, checks=checks)
    return verifem.check(case, jobs=1)


def test_dir_shows_the_public_names_and_every_formula():
    assert set(dir(verifem)) == {*verifem.__all__, "__version__"}
    assert dir(verifem.formulas) == sorted(all_formulas())


def test_the_stub_for_editors_is_current():
    stub = Path(verifem.formulas.__file__).with_suffix(".pyi")
    assert stub.read_text("utf-8") == formula_stub(), "run scripts/formula_list.py"


def test_every_public_function_describes_each_of_its_arguments():
    functions = [one for name in verifem.__all__ if inspect.isfunction(one := getattr(verifem, name))]
    functions += [verifem.Case, verifem.Check, verifem.Solution.measure, verifem.Solution.sample]
    for function in [*functions, *(formula.function for formula in all_formulas().values())]:
        entries = re.findall(r"^    ([\w, ]+): ", inspect.getdoc(function).partition("Args:")[2], re.M)
        described = {name for entry in entries for name in entry.split(", ")}
        assert described == set(inspect.signature(function).parameters) - {"self"}, function.__name__


def test_a_frame_has_a_row_for_each_check_and_point(results):
    frame = results.to_frame()
    assert frame["value"].tolist() == [4, 7, 9, 7]
    assert frame["a"].tolist() == [2, 2, 3, 3]
    assert frame["parameter value"].tolist() == [7] * 4
    assert frame["verdict"].tolist() == ["agrees", "measured", "differs", "measured"]
    assert frame["reference"].isna().tolist() == [False, True, False, True]


def test_without_pandas_the_error_names_the_extra(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(verifem.VerifemError, match=r"verifem\[pandas\]"):
        results.to_frame()


def test_a_notebook_shows_tables_in_which_text_stays_text(results):
    for shown in (results, results.cases[0], results.checks[0], verifem.Measurement(MARKUP, 1.0, 0.1)):
        page = shown._repr_html_()
        assert "<table>" in page and "&lt;script&gt;" in page and "<script" not in page
    assert "differs, not agrees" in results._repr_html_() and "a = 3" in results._repr_html_()


def test_print_shows_a_table_of_the_verdicts(results):
    title, headings, *rows = str(results).splitlines()
    assert title == MARKUP and headings.split()[:3] == ["check", "at", "value"]
    assert "a = 3" in rows[2] and rows[2].index("differs, not agrees") == headings.index("verdict")
    assert results.cases[0].validity[0].statement in str(results)
    assert len(str(results.checks[0]).splitlines()) == 2
    assert "\x1b" not in str(replace(results.cases[0], title="\x1b[2J", checks=()))
