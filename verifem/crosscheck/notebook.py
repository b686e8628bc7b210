"""A notebook and `print` show results as these tables. Texts are escaped, so a user's title or note stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from verifem.errors import printable

MAX_ROWS = 200
"""A longer table would slow the notebook, so the rest is only counted."""


def html_table(rows: Sequence[Mapping[str, str]], caption: str = "", sentences: Iterable[str] = ()) -> str:
    """Return the rows as a table with these sentences below it. A column that is empty throughout is left out."""
    (headings, *cells), sentences = _contents(rows, sentences)
    lines = [_row("th", headings), *(_row("td", row) for row in cells)]
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    below = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    # These classes keep the notebook from reading text between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{title}{"".join(lines)}</table>{below}</div>'


def text_table(rows: Sequence[Mapping[str, str]], caption: str = "", sentences: Iterable[str] = ()) -> str:
    """Return what `html_table` does, as plain text in aligned columns."""
    cells, sentences = _contents(rows, sentences)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return printable("\n".join(filter(None, [caption, *lines, *sentences])))


def _contents(rows: Sequence[Mapping[str, str]], sentences: Iterable[str]) -> tuple[list[list[str]], list[str]]:
    """Return the cells that are shown, with the headings as their first row, and the sentences to go below them."""
    shown = rows[:MAX_ROWS]
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in shown)]
    if len(rows) > len(shown):
        sentences = [f"There are {len(rows) - len(shown):,} more rows; to_frame() gives them all.", *sentences]
    return [headings, *([row[heading] for heading in headings] for row in shown)], list(sentences)


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"
