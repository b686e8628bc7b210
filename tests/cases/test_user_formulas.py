"""Expressions call the user's own functions, with or without pint."""

import json
import math
import os
import re
import sys
import textwrap
from pathlib import Path

import pytest
from typer.testing import CliRunner

import verifem
from verifem import Case, Check, InputError
from verifem.cases.case import with_formulas
from verifem.cli import app
from verifem.study.parallel.inputs import Inputs

BEAM = {
    "kind": "bridge",
    "spans": [{"length": 2, "EI": 100, "GK": 1, "EIw": 0}],
    "supports": [{}, {}],
    "loads": [{"span": 1, "q": 3}],
}
WITH_PINT = """
import math
import pint

units = pint.UnitRegistry()

def epsilon(fy):
    return math.sqrt(235 / fy.m_as("MPa"))

@units.wraps("kip", ("inch", "ksi"))
def squash_load(side, fy):
    return side**2 * fy

def millimetres(length: pint.Quantity):
    return length.to("mm").magnitude

def allowed():
    return 2 * units.inch

def in_degrees(angle):
    return angle.m_as("degree")

def plain(a, b):
    return math.log(a) + b

def muddled(side, fy):
    return side + fy * units.mm
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text))
        return name

    return write


def value(measure, formulas, **keys):
    return verifem.check(Case(checks=[Check(measure=measure)], **keys), formulas=formulas, jobs=1).checks[0].value


def test_the_command_calls_a_file_in_every_place_and_prints_only_json(write, tmp_path):
    write("mine.py", "from math import sqrt\nprint('loaded')\ndef twice(a):\n    print('called')\n    return 2 * a")
    write("case.toml", 'parameters = { b = "twice(1)" }\ncheck = [{ measure = "twice(b)", at_most = "twice(a=4)" }]')
    done = CliRunner().invoke(app, ["check", "case.toml", "--json", "--formulas", "mine.py", "--out", "out"])
    assert json.loads(done.stdout)["cases"][0]["checks"][0]["utilisation"] == 0.5
    assert "verifem check case.toml --formulas mine.py" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert CliRunner().invoke(app, ["check", "case.toml"]).exit_code == 2


def test_a_case_file_cannot_name_code(write):
    write("mine.py", "raise SystemExit")
    with pytest.raises(InputError, match="unknown key 'formulas'"):
        verifem.check(write("case.toml", 'formulas = "mine.py"\ncheck = [{ measure = "1" }]'))


def test_a_module_may_be_named_or_given_and_comes_before_the_shipped_library(write):
    write("firm_a/steel.py", "def plate_rigidity(n: int):\n    return sum(range(n))")
    assert value("plate_rigidity(4)", "firm_a.steel") == 6
    assert value("gamma(5) + one()", [math, {"one": lambda: 1}]) == 25


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("epsilon(fy)", math.sqrt(235 / 355)),
        ("squash_load(2 * side, fy=fy)", 0.04**2 * 355e3),
        ("millimetres(wider)", 60),
        ("millimetres(w(1))", 1000 * 5 * 3 * 2**4 / 38400),
        ("allowed()", 0.0508),
        ("in_degrees(skew)", 30),
        ("plain(side, fy)", math.log(0.02) + 355e3),
    ],
)
def test_quantities_go_in_and_come_out_in_the_units_of_the_case(write, tmp_path_factory, measure, expected):
    path = tmp_path_factory.getbasetemp() / "with_pint.py"  # One path for all, so that it is loaded once.
    path.write_text(WITH_PINT)
    parameters = {"side": "20 mm", "fy": "355 MPa", "wider": "3 * side", "skew": "30 deg"}
    keys = {"parameters": parameters, "units": {"length": "m", "force": "kN"}, "model": BEAM}
    assert value(measure, path, **keys) == pytest.approx(expected, rel=1e-9)
    with pytest.raises(InputError, match=r"muddled\(\) raised DimensionalityError"):
        value("muddled(side, fy)", path, **keys)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def f(:", "cannot be loaded: SyntaxError"),
        ("\nimport nothing_of_the_kind", r"ModuleNotFoundError.*\(line 2\)"),
        ("def _hidden(): pass", "has no public function"),
        ("def sqrt(a): pass", r"sqrt\(\) is built into expressions"),
        ("def f(): return {}['k']", r"check\[1\].measure: f\(\) raised KeyError"),
        ("def f(): pass", "gives None, not a number"),
        ("def f(a): pass", r"f\(a\): missing a required argument"),
    ],
)
def test_a_fault_in_the_module_is_named(write, text, words):
    with pytest.raises(InputError, match=words):
        value("f()", write("mine.py", text))


def test_a_change_to_an_imported_module_is_seen_by_the_results_and_the_journal(write):
    write("mine.py", "def f():\n    import firm_b\n    return firm_b.K")
    digests = set()
    for factor in (1, 20):
        write("firm_b.py", f"K = {factor}")
        assert value("f()", "mine.py") == factor
        digests.add(Inputs(with_formulas(Case(), "mine.py")).digest)
    assert len(digests - {None}) == 2


def test_workers_load_the_formulas_too(write):
    write("lib/firm_c.py", "import os\ndef process(): return os.getpid()")
    write("lib/mine.py", "from firm_c import process\ndef square(a): return a * a")
    checks = [Check(measure="square(a)", formula="a^2"), Check(measure="process()")]
    case = Case(checks=checks, parameters={"a": 1}, sweep={"a": [1, 2, 3]})
    results = verifem.assert_agrees(case, formulas="lib/mine.py", jobs=2)
    assert {check.value for check in results.checks[1::2]} - {os.getpid()}


def test_no_output_replaces_the_file_of_formulas(write, tmp_path):
    write("out/results.csv", "def f(): return 1")
    with pytest.raises(InputError):
        verifem.check(Case(checks=[Check(measure="f()")]), formulas="out/results.csv", out="out")
    assert (tmp_path / "out" / "results.csv").read_text() == "def f(): return 1"


def test_the_audit_in_the_manual_finds_the_swapped_branches(write):
    page = (Path(__file__).parents[2] / "docs" / "how-to" / "own-formulas.md").read_text("utf-8")
    library, case = re.findall(r"^```\w+ fragment\n(.*?)^```", page, re.M | re.S)[:2]
    write("outstands.py", library)
    results = verifem.check(write("outstand.toml", case), formulas="outstands.py", parameters={"psi": 0}, jobs=1)
    assert [check.verdict for check in results.checks] == ["differs", "fails", "differs", "holds"]
    assert [check.value for check in results.checks[::2]] == pytest.approx([0.57, 1.70], rel=0.01)
