"""The drawing of a run's cases is shared out here between this process and its workers.

matplotlib takes as long to load as ten charts take to draw, so this process loads it only if it has to draw.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from verifem.files.steps import announce
from verifem.postprocess.case_figures import CaseFigures
from verifem.postprocess.charts.convergence import convergence_chart
from verifem.postprocess.charts.plots import map_charts, sweep_charts
from verifem.postprocess.drawing import Chart
from verifem.postprocess.report.contents import Drawn
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.parallel.sharing import SharedWork
from verifem.study.runner import Run


def draw_runs(runs: Sequence[Run], folders: Sequence[Path], scheduler: Scheduler) -> tuple[list[Drawn], list[str]]:
    """Draw each run into its folder. Return its pictures, and a warning for each thing that could not be drawn.

    Each process draws the solutions that it holds. The charts of the results then go to whichever is free. If a worker
    fails, this process does its part again, and so meets any error itself.
    """
    cases = [CaseFigures(str(run.case.title), folder) for run, folder in zip(runs, folders, strict=True)]
    pairs = list(zip(runs, cases, strict=True))
    held = [scheduler.at_holder(run.first, partial(one.apart, CaseFigures.of_solution)) for run, one in pairs]
    with SharedWork(scheduler.helpers, helping=not all(held)) as work:
        convergences = [one.begin_charts(work, partial(_convergence_charts, run)) for run, one in pairs]
        maps = [one.begin_charts(work, partial(map_charts, run.case, run.result)) for run, one in pairs]
        sweeps = [one.begin_charts(work, partial(sweep_charts, run.case, run.result)) for run, one in pairs]
        spare = work if scheduler.assistant else None
        own = [
            None if call else one.of_solution(run.shown, spare) for (run, one), call in zip(pairs, held, strict=True)
        ]
        drawn = []
        for number, (run, figures) in enumerate(pairs):
            announce(f"drawing {run.case.title}")
            of_sweeps, of_convergence = [*maps[number](), *sweeps[number]()], convergences[number]()
            call, here = held[number], own[number]
            if call and not call.exception():
                here = figures.take(call.result())
            here = here or figures.of_solution(run.shown)
            drawn.append(here._replace(sweeps=of_sweeps, convergence=of_convergence))
    warnings = [warning for figures in cases for warning in figures.warnings]
    if in_space := [pictures for figures in cases for pictures in figures.in_space]:
        from verifem.postprocess.viewer.pictures import save_pictures

        warnings += save_pictures(in_space)
    return drawn, warnings


def _convergence_charts(run: Run) -> list[Chart]:
    """Return the chart of the convergence, if anything was refined."""
    chart = convergence_chart(run.result)
    return [chart] if chart else []
