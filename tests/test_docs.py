"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import verifem
from scripts.formula_list import formula_list
from scripts.gallery import case_block, jobs

ROOT = Path(__file__).parents[1]
PAGES = {str(path.relative_to(ROOT)): path for path in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]}


def blocks(language):
    for name, path in PAGES.items():
        for number, block in enumerate(re.findall(rf"^```{language}\n(.*?)^```", path.read_text("utf-8"), re.M | re.S)):
            yield pytest.param(block, id=f"{name}-{number + 1}")


@pytest.mark.parametrize("text", [block for block in blocks("toml") if "[[check]]" in block.values[0]])
def test_a_case_in_the_manual(text, tmp_path):
    (tmp_path / "case.toml").write_text(text, "utf-8")
    results = verifem.check(tmp_path / "case.toml", jobs=1)
    assert results.ok, [check for check in results.checks if not check.ok]


@pytest.mark.parametrize("text", list(blocks("python")))
def test_a_program_in_the_manual(text, tmp_path):
    (tmp_path / "example.py").write_text(text, "utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", PAGES)
def test_the_links_of_a_page(name):
    page = PAGES[name]
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for file, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_names_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    pages = set(PAGES.values()) - {ROOT / "README.md", *(job.page for job in jobs())}
    assert [page for page in pages if f"({page.relative_to(ROOT).as_posix()}" not in readme] == []


@pytest.mark.parametrize("job", jobs(), ids=lambda job: job.page.stem)
def test_the_gallery_quotes_the_shipped_case(job):
    assert job.page.read_text("utf-8").endswith(case_block(job)), "run make gallery"


def test_the_formula_list_is_current():
    assert (ROOT / "docs/reference/formulas.md").read_text("utf-8") == formula_list(), "run scripts/formula_list.py"
