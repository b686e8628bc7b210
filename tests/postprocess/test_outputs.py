import base64
import csv
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import Future
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import verifem
from verifem.cli import app
from verifem.cli.commands.new import TEMPLATES
from verifem.postprocess import figures
from verifem.postprocess.drawing import Chart, Statement
from verifem.postprocess.report import chapters
from verifem.postprocess.viewer import pictures
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.parallel.worker import WorkerLost
from verifem.study.runner import run_cases

AWKWARD = r"=1+1 <script>alert('x')</script> $\nosuch$ ]]> {{ 7 * 7 }}"
BASE = """
[parameters]
span = { value = "6 m", basis = "calibrated", note = "fitted to <b>test 3</b>" }
q = { value = "10 kN/m", basis = "printed" }
EI = "2e4 kN*m^2"
[model]
kind = "column"
length = "span"
section = { shape = "rectangle", depth = 200, width = 100 }
material = { law = "elastic-plastic", E = 210000, fy = 235 }
eccentricity = 20
"""
CASE = f"""
title = '''{AWKWARD}'''
description = "First paragraph.\\n\\nSecond <i>paragraph</i>."
extends = "base.toml"
[[check]]
name = '''{AWKWARD}'''
measure = "peak_load()"
formula = "q * span / 2"
source = "A handbook, p. 7"
[[check]]
name = "negative"
measure = "-q"
formula = "-q"
[sweep]
table = "spans.csv"
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def all(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]

    def unpack(self, folder):
        """Save the attached files, as a reader would."""
        for link in (link for link in self.all("a") if "download" in link):
            (folder / link["download"]).write_bytes(base64.b64decode(link["href"].split(",")[1]))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filed")
    for name, text in (("base.toml", BASE), ("case.toml", CASE), ("spans.csv", "span [m]\n4\n-1\n5\n")):
        (folder / name).write_text(text, encoding="utf-8")
    verifem.check(folder / "case.toml", parameters={"q": "12 kN/m"}, out=folder / "out")
    return folder / "out"


def test_the_report_gives_verdicts_first_and_then_all_that_they_rest_on(out):
    text = Page(out / "report.html").text.split("Verification report")[1]
    parts = ["2 of 4 verdicts not as expected", "1 point could not be solved", "Verdicts", " ± ", "expected agrees"]
    parts += ["Model", "Second <i>paragraph</i>", "4000 to 5000 mm", "calibrated", "fitted to <b>test 3</b>", "Theory"]
    parts += ["Formulas", "Convergence", "Sources", "A handbook, p. 7", "To repeat", "Versions", "numpy"]
    assert re.search(".*".join(map(re.escape, parts)), text), [part for part in parts if part not in text]


def test_the_report_needs_nothing_outside_itself(out):
    page = Page(out / "report.html")
    addresses = [value for _, tag in page.tags for key, value in tag.items() if key in ("src", "href")]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert len(page.all("img")) == len(list(out.glob("case/*.png"))) >= 3
    assert page.all("mfrac")


def test_users_text_stays_text(out):
    page = Page(out / "report.html")
    assert AWKWARD in page.text
    assert not page.all("script")
    assert ElementTree.parse(out / "junit.xml").find("testsuite").get("name") == AWKWARD


def test_the_csv_file_has_every_digit_and_no_live_formula(out):
    with (out / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    checks = json.loads((out / "results.json").read_text())["cases"][0]["checks"]
    assert [(float(row["value"]), float(row["span"])) for row in rows] == [
        (check["value"], check["parameters"]["span"]) for check in checks
    ]
    assert (rows[0]["case"], rows[0]["unit"]) == ("'" + AWKWARD, "N")
    assert (rows[1]["formula"], rows[1]["value"]) == ("'-q", "-12.0")


def test_junit_counts_unexpected_verdicts_as_failures_and_unsolved_points_as_errors(out):
    root = ElementTree.parse(out / "junit.xml").getroot()
    assert [root.get(total) for total in ("tests", "failures", "errors")] == ["5", "2", "1"]
    assert root.find(".//failure").get("message") == "differs, expected agrees"
    assert root.findall(".//testcase")[1].get("name") == "negative [span = 4000]"


def test_the_report_alone_repeats_the_run(out, tmp_path, monkeypatch):
    page = Page(out / "report.html")
    page.unpack(tmp_path)
    monkeypatch.chdir(tmp_path)
    (command,) = [text for text in page.texts if text.startswith("verifem check")]
    again = json.loads(CliRunner().invoke(app, [*shlex.split(command)[1:], "--json"]).stdout)
    assert again["cases"][0]["checks"] == json.loads((out / "results.json").read_text())["cases"][0]["checks"]


def test_a_browser_prints_it(out, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser or not shutil.which("pdftotext"):
        pytest.skip("Chromium and pdftotext must be installed to print the report")
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    options += [f"--user-data-dir={tmp_path}/profile", f"--print-to-pdf={tmp_path}/report.pdf"]
    subprocess.run([browser, *options, (out / "report.html").as_uri()], capture_output=True, check=True, timeout=200)
    printed = subprocess.run(
        ["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True, text=True, timeout=60
    )
    pages = printed.stdout.rstrip("\f").split("\f")
    assert "<script>" in pages[0]
    assert "expected agrees" in " ".join(pages[0].split())
    assert 2 <= len(pages) <= 9


def doubled(a):
    return 2 * a


def arithmetic(**keys):
    checks = [verifem.Check(name="twice\x07", measure="2 * a", formula=doubled)]
    return verifem.Case(**{"title": "Sum", "parameters": {"a": 1, "value": 2}, "checks": checks, **keys})


def test_a_case_built_in_code_is_repeated_by_a_script(tmp_path):
    results = verifem.check(arithmetic(), parameters={"a": "3 cm"}, out=tmp_path)
    Page(tmp_path / "report.html").unpack(tmp_path)
    assert runpy.run_path(str(tmp_path / "case.py"))["results"] == results
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("tests") == "1"
    assert "parameter value" in (tmp_path / "results.csv").read_text(encoding="utf-8")


def test_a_case_changed_after_loading_is_not_passed_off_as_its_file(tmp_path):
    (tmp_path / "sum.toml").write_text('[[check]]\nmeasure = "1 + 1"')
    verifem.check(replace(verifem.load(tmp_path / "sum.toml"), checks=[verifem.Check(measure="3")]), out=tmp_path)
    assert "python case.py" in Page(tmp_path / "report.html").text


def test_a_large_sweep_makes_a_small_report_that_still_shows_what_failed(tmp_path):
    checks = [verifem.Check(measure="a", formula="where(a == 1234, 1, a)")]
    verifem.check(arithmetic(checks=checks, sweep={"a": {"from": 1, "to": 1500, "steps": 1500}}), out=tmp_path)
    page = Page(tmp_path / "report.html")
    assert "1,499 agree; 1 differs unexpectedly" in page.text
    assert "a = 1234" in page.text
    assert len(page.all("tr")) < 20
    assert (tmp_path / "report.html").stat().st_size < 200_000


def test_statements_follow_the_verdicts(tmp_path, monkeypatch):
    statement = Statement("Where it holds", ["For a < 3."], ["a", "error"], [["3", "5%"]])
    monkeypatch.setattr(chapters, "statements_of", lambda run: [statement])
    verifem.check(arithmetic(), out=tmp_path)
    assert re.search("Verdicts.*Where it holds For a < 3. a error 3 5%.*Theory", Page(tmp_path / "report.html").text)


def test_a_chart_that_fails_does_not_take_the_report_with_it(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "sweep_charts", lambda *_: [Chart("broken", "", lambda figure: 1 / 0)])
    with pytest.warns(UserWarning, match="'broken' could not be drawn"):
        verifem.check(arithmetic(), out=tmp_path)
    assert "could not be drawn" in Page(tmp_path / "report.html").text


def test_a_renderer_that_dies_after_meshing_does_not_take_the_report_with_it(tmp_path, monkeypatch):
    """gmsh alters what a broken pipe does to the process."""
    monkeypatch.setattr(pictures, "_COMMAND", [sys.executable, "-c", "raise SystemExit(134)"])
    with pytest.warns(UserWarning, match="EGL or OSMesa"):
        verifem.check(TEMPLATES / "axisymmetric.toml", out=tmp_path)
    assert (tmp_path / "axisymmetric" / "mises.png").is_file()
    assert "could not be made" in Page(tmp_path / "report.html").text


def test_cases_of_one_name_get_folders_of_their_own(tmp_path):
    verifem.check(*(arithmetic(title=title) for title in ("../Sum", "sum 2", "SUM")), out=tmp_path)
    found = [article["id"] for article in Page(tmp_path / "report.html").all("article")]
    assert found == ["case-sum", "case-sum-2", "case-sum-3"]


def test_what_a_worker_fails_to_draw_is_drawn_here(tmp_path, monkeypatch):
    class Dead:
        def submit(self, *_):
            (call := Future()).set_exception(WorkerLost("signal 9"))
            return call

    scheduler = Scheduler(1, drawing=True)
    runs = run_cases([verifem.load(TEMPLATES / "plane-stress.toml")], scheduler)
    scheduler.assistant = Dead()
    monkeypatch.setattr(Scheduler, "helpers", [scheduler.assistant])
    (drawn,), warnings = figures.draw_runs(runs, [tmp_path], scheduler)
    pictures = [*drawn.convergence, *drawn.details, *drawn.fields]
    assert {"convergence", "mesh", "mises"} <= {picture.path.stem for picture in pictures if picture.path.is_file()}
    assert not warnings
