"""Every shipped case gives the verdicts that it expects, without a warning."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import verifem
from scripts.gallery import jobs, verdicts
from verifem.cases.casefile import read_case
from verifem.cases.discovery import catalogue
from verifem.cases.kinds import KINDS
from verifem.cli.commands.new import TEMPLATES

CASES = {name: path for name, path in catalogue().items() if read_case(path).checks}
CASES |= {
    f"template/{kind}": TEMPLATES / f"{kind}.toml"
    for kind in [*KINDS, "stiffened-plate", "ribbed-floor", "thick-plate"]
}
SNAPSHOTS = tomllib.loads((Path(__file__).parent / "catalogue_snapshots.toml").read_text("utf-8"))
SLICES = tomllib.loads((Path(__file__).parent / "catalogue_slices.toml").read_text("utf-8"))
GALLERY = {job.case: job.page for job in jobs()}


def in_words(text):
    """The last digits, and the point that is worst, may differ from one machine to another."""
    return re.sub(r"[^a-z]|worst at.*|e[-+]\d", "", text.lower())


def with_snapshots(name):
    case, snapshots = read_case(CASES[name]), SNAPSHOTS.get(name, {})
    return replace(case, checks=[replace(one, expect=snapshots.get(one.name, one.expect)) for one in case.checks])


def test_each_snapshot_narrows_a_check_that_may_come_out_either_way():
    for name, snapshots in SNAPSHOTS.items():
        assert set(snapshots) <= {check.name for check in read_case(CASES[name]).checks if check.expect == "either"}


def test_every_expected_miss_says_why_and_none_is_undecided():
    checks = [(name, check) for name, path in CASES.items() for check in read_case(path).checks if check.expect]
    misses = [(name, check) for name, check in checks if any(v in check.expect for v in ("differs", "fails", "either"))]
    assert [(name, check.name) for name, check in misses if not check.because] == []
    assert [(name, check.name) for name, check in checks if "undecided" in check.expect] == []


def as_expected(case):
    (result,) = verifem.check(case, jobs=1).cases
    assert not result.errors
    assert [(check.name, check.verdict, check.parameters) for check in result.checks if not check.ok] == []
    assert [check.warning for check in result.checks if check.warning] == []
    return result


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.study] * (name in SLICES)) for name in CASES])
def test_a_shipped_case(name):
    result = as_expected(with_snapshots(name))
    if name in GALLERY:
        assert in_words(verdicts(result)) in in_words(GALLERY[name].read_text("utf-8")), "run make gallery"


@pytest.mark.parametrize("name", SLICES)
def test_a_slice_of_a_long_sweep(name):
    assert name not in GALLERY, "the gallery's jobs are run whole"
    case = with_snapshots(name)
    checks = [replace(check, when=f"({SLICES[name]}) and ({check.when or 1})") for check in case.checks]
    result = as_expected(replace(case, checks=checks, validity={**case.validity, "added": 0}))
    assert {check.name for check in result.checks} == {check.name or check.measure for check in checks}
