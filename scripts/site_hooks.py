"""These hooks of MkDocs let the manual read the same as a site as it does in the repository."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
_OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
"""These pages stand beside docs/ in the repository, and have these names in the site."""
_FULL_WIDTH = "---\nhide: [navigation, toc]\n---\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages that stand outside docs/, with their links made to suit."""
    for name, in_site in _OUTSIDE.items():
        text = (ROOT / name).read_text("utf-8").replace("](docs/", "](").replace("](README.md", "](index.md")
        files.append(File.generated(config, in_site, content=_FULL_WIDTH * (name == "README.md") + text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Drop the word that keeps the tests from running a block, since Markdown would not see a block behind it."""
    return re.sub(r"^( *```\w+) fragment$", r"\1", markdown, flags=re.M)
