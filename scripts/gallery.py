"""python -m scripts.gallery [PAGE...]: solves the gallery's jobs, and writes their pictures, verdicts and cases.

Each page of docs/gallery opens with prose, which is kept. A comment then names a case of the catalogue and one of the
pictures that `--out` makes of it, and all below that comment is written here.
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from PIL import Image

import verifem
from verifem.cases.discovery import catalogue
from verifem.crosscheck.display import cells_of, verdict_of

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"
_MARK = re.compile(r"<!-- scripts/gallery.py writes the rest from (\S+), with (\S+) -->\n")
_WIDTH = 1000
"""A picture is stored at most this many pixels wide and in 256 colours, which keeps the repository small."""


class Job(NamedTuple):
    page: Path
    opening: str
    """The page as far as the end of the comment."""
    case: str
    picture: str


def jobs() -> list[Job]:
    """Return the gallery's pages that show a case of the catalogue."""
    texts = {page: page.read_text("utf-8") for page in sorted(GALLERY.glob("*.md"))}
    marks = {page: _MARK.search(text) for page, text in texts.items()}
    return [Job(page, texts[page][: mark.end()], mark[1], mark[2]) for page, mark in marks.items() if mark]


def case_block(job: Job) -> str:
    """Return the case file as the page quotes it. The tests run the shipped file, so the quotation is not run again."""
    return f"```toml fragment\n{catalogue()[job.case].read_text('utf-8').strip()}\n```\n"


def verdicts(result: verifem.CaseResult) -> str:
    """Return where each formula holds if the case maps that, or else a table of its checks."""
    if result.validity:
        return "".join(f"- **{one.name}.** {one.statement}\n" for one in result.validity)
    rows = [["check", "value", "unit", "formula or limit", "verdict"], ["---"] * 5]
    for check in result.checks:
        cells = cells_of(check)
        rows.append([check.name, cells.value, check.unit, cells.formula or cells.limit, verdict_of(check)])
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in rows)


def write(job: Job) -> None:
    """Solve a job, and write its page and its picture. A verdict that the case does not expect is an error."""
    with TemporaryDirectory() as folder:
        (result,) = verifem.check(job.case, out=folder).cases
        if not result.ok:
            sys.exit(f"{job.case} does not give the verdicts that it expects")
        with Image.open(Path(folder) / job.case.replace("/", "-") / job.picture) as picture:
            picture.thumbnail((_WIDTH, _WIDTH), Image.Resampling.LANCZOS)
            picture.convert("RGB").quantize(dither=Image.Dither.NONE).save(job.page.with_suffix(".png"), optimize=True)
    parts = [
        job.opening,
        f"![{result.title}]({job.page.stem}.png)\n",
        "## The verdict\n",
        f"`verifem check {job.case}` finds this, and `--out DIR` adds the report and all the pictures.\n",
        verdicts(result),
        *(f"Warning: {caution.message}\n" for caution in result.cautions),
        "## The case\n",
        case_block(job),
    ]
    job.page.write_text("\n".join(parts), "utf-8")


if __name__ == "__main__":
    for one in jobs():
        if one.page.stem in sys.argv[1:] or not sys.argv[1:]:
            write(one)
