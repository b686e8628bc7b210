"""The report is one HTML file that needs no network and no script, and prints well."""

import platform
import re
import textwrap
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from jinja2 import Environment, PackageLoader, StrictUndefined

from verifem.crosscheck.display import cells_of, tally
from verifem.formatting import percent, plain, short, with_bar
from verifem.postprocess import summary
from verifem.postprocess.drawing import Statement
from verifem.postprocess.report import embedding
from verifem.postprocess.report.contents import Chapter

LIMITS = {"rows": 60, "folded_rows": 1000, "unexpected_rows": 30, "messages": 20}
"""A sweep with more than `rows` results is summed up. Its full table is folded away, or left to the CSV file."""
_NUMBER = re.compile(r"[-+–]?[\d.,]*(e[-+]\d+)?%?")
_PACKERS = 4
"""So many threads pack the pictures, which Pillow does outside Python's lock."""
_LIBRARIES = "numpy scipy numba scikit-fem cvxopt gmsh shapely meshio ezdxf pint pyvista"


def render_report(chapters: Sequence[Chapter], errors: Sequence[str] = (), warnings: Sequence[str] = ()) -> str:
    """Return the page. `errors` are those of the cases that could not be run at all."""
    paths = [picture.path for chapter in chapters for picture in chapter.drawn.pictures if picture.path.is_file()]
    with ThreadPoolExecutor(_PACKERS) as threads:
        images = threads.map(embedding.embed, paths)
        page = _pages().get_template("report.html")
    return page.render(
        images=dict(zip(paths, images, strict=True)),
        chapters=chapters,
        checks=[check for chapter in chapters for check in chapter.result.checks],
        errors=errors,
        unsolved=sum(len(chapter.result.errors) for chapter in chapters),
        warnings=warnings,
        date=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        versions=_versions(),
    )


@cache
def _pages() -> Environment:
    """Return the templates, which a process compiles only once."""
    pages = Environment(
        loader=PackageLoader(__name__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (
        *(plain, short, percent, with_bar, cells_of, tally),
        *(summary.by_name, summary.point_of, summary.range_of_deviations, summary.worst),
        *(embedding.attachment, embedding.checksum, embedding.css_text, running_title, column_classes),
    )
    pages.globals |= {helper.__name__: helper for helper in helpers} | {"limits": LIMITS}
    return pages


def column_classes(statement: Statement) -> list[str]:
    """Return the class of each column in the style sheet. One that holds only numbers is set to the right."""
    columns = zip(*statement.rows, strict=True)
    return ["number" if any(cells) and all(map(_NUMBER.fullmatch, cells)) else "text" for cells in columns]


def running_title(chapter: Chapter) -> str:
    """Return the line at the foot of each printed page, which tells whose page it is."""
    project, revision = chapter.title_block["project"], chapter.title_block["revision"]
    names = textwrap.shorten(" · ".join(filter(None, (project, str(chapter.result.title)))), 100, placeholder=" …")
    return f"{names} · revision {revision[:20]}" if revision else names


@cache
def _versions() -> dict[str, str]:
    found = {"Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}"}
    for name in ("verifem", *_LIBRARIES.split()):
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "(version unknown)"
    return found
