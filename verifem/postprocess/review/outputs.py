"""With `--out`, a review adds its sentences and its picture to the report of its case."""

from dataclasses import replace
from pathlib import Path

from verifem.errors import VerifemError
from verifem.postprocess.charts.saving import save_chart
from verifem.postprocess.drawing import Statement
from verifem.postprocess.report.contents import Chapter, Picture
from verifem.postprocess.review.picture import error_chart
from verifem.postprocess.review.wording import statements_of
from verifem.study.review.findings import Review


def with_review(chapter: Chapter, review: Review, folder: Path) -> Chapter:
    """Save the review's picture in the chapter's own folder, and return the chapter with the review in it."""
    remarks = [*(f"Warning: {warning}" for warning in review.survey.warnings), *review.survey.notes]
    pictures = []
    try:
        chart = error_chart(review.survey)
        save_chart(chart, path := folder / chapter.name / f"{chart.name}.png")
        pictures.append(Picture(path, chart.caption))
    except VerifemError:
        raise
    except Exception as error:  # Whatever went wrong in drawing, the report must still be written.
        remarks.append(f"The picture of the errors could not be drawn: {str(error) or type(error).__name__}")
    statements = [*statements_of(review), *[Statement("Notes on the review", remarks)] * bool(remarks)]
    drawn = chapter.drawn._replace(sweeps=[*pictures, *chapter.drawn.sweeps])
    return replace(chapter, statements=[*statements, *chapter.statements], drawn=drawn)
