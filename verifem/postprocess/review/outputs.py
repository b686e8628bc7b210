"""With `--out`, a review adds its sentences and its picture to the report of its case."""

from dataclasses import replace
from pathlib import Path

from verifem.postprocess.charts.saving import save_chart
from verifem.postprocess.drawing import Statement
from verifem.postprocess.report.contents import Chapter, Picture
from verifem.postprocess.review.picture import error_chart
from verifem.postprocess.review.wording import statements_of
from verifem.study.review.findings import Review


def with_review(chapter: Chapter, review: Review, folder: Path) -> Chapter:
    """Save the review's picture in the chapter's own folder, and return the chapter with the review in it."""
    chart = error_chart(review.survey)
    save_chart(chart, path := folder / chapter.name / f"{chart.name}.png")
    remarks = [*(f"Warning: {warning}" for warning in review.survey.warnings), *review.survey.notes]
    statements = [*statements_of(review), *[Statement("Notes on the review", remarks)] * bool(remarks)]
    drawn = chapter.drawn._replace(sweeps=[Picture(path, chart.caption), *chapter.drawn.sweeps])
    return replace(chapter, statements=[*statements, *chapter.statements], drawn=drawn)
