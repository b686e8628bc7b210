import os
import sys
import threading
from collections import OrderedDict
from contextlib import closing
from dataclasses import replace

import loky
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import verifem
from verifem import Case, Check, InputError, SolveError
from verifem.study.parallel import executor, scheduler, tasks
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.runner import run_cases


def beam(**changes):
    model = {"kind": "bridge", "method": "fem", "loads": [{"span": 1, "q": "q"}]}
    model |= {"spans": [{"length": "a", "EI": 1, "GK": 1, "EIw": 1}], "supports": [{}, {}]}
    checks = [Check(measure="M(a / 2)", formula="q * a^2 / 8")]
    return replace(Case(model=model, checks=checks, parameters={"a": 9, "q": 1}, sweep={"a": [1, 2, 3]}), **changes)


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(executor, "Worker", lambda: 1 / 0)


def test_sweeps_samples_and_single_cases_come_out_the_same_on_workers(workspace, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    lock, callers = threading.Lock(), set()

    def moment(q, a):
        with lock:  # which no pickle could carry
            callers.add(os.getpid())
        return q * a**2 / 8

    draws = {"q": {"distribution": "normal", "mean": 1, "deviation": 0.1}, "sample": {"size": 12, "seed": 3}}
    cases = [
        beam(sweep={"a": [1, -2, 3]}),
        beam(checks=[Check(measure="M(a / 2)", formula=moment)]),
        beam(sweep=draws, checks=[Check(measure="M(a / 2)", fractile="50%")]),
        beam(sweep={}),
    ]
    alone = verifem.check(*cases, jobs=1)
    assert not workspace.begun()
    workspace.set("chatter")
    assert workspace.check(*cases, jobs=3).to_json() == alone.to_json()
    assert [check.value for check in alone.cases[0].checks] == pytest.approx([1 / 8, 9 / 8], rel=1e-3)
    assert "(at a = -2)" in alone.cases[0].errors[0]
    assert [check.formula for check in alone.cases[1].checks] == ["moment"] * 3
    assert callers == {os.getpid()}
    assert [threads for _, _, threads in workspace.begun()] == [1] * 19
    assert not workspace.journals()


def test_a_point_that_crashes_is_reported_and_the_rest_go_on(workspace):
    """They are so many and so quick that they travel in bundles."""
    workspace.set("crash-100")
    squares = replace(verifem.load(workspace.squares), sweep={"a": range(1, 401)})
    (case,) = workspace.check(squares, jobs=2).cases
    assert [check.value for check in case.checks] == [a**2 for a in range(1, 401) if a != 100]
    (error,) = case.errors
    assert "squares.toml: the point crashed its worker twice (signal 9" in error
    assert error.endswith("(at a = 100)")
    assert workspace.kept() == 399
    assert verifem.check(squares, jobs=1).ok
    assert not workspace.journals()


def test_points_that_waited_behind_a_crash_are_not_blamed_for_it(workspace):
    workspace.set("crash-1", "crash-2")
    squares = replace(verifem.load(workspace.squares), sweep={"a": range(1, 41)})
    (case,) = workspace.check(squares, jobs=2).cases
    assert [check.value for check in case.checks] == [a**2 for a in range(3, 41)]
    begun = [a for a, _, _ in workspace.begun()]
    assert (begun.count(1), begun.count(2), len(begun)) == (2, 2, 42)


def test_cases_run_side_by_side_and_a_killed_worker_costs_nothing(workspace):
    cases = [replace(verifem.load(workspace.squares), sweep={}, parameters={"a": a}) for a in (1, 2, 3)]
    workspace.set("hold-1", "hold-2")
    results = workspace.start_check(*cases, jobs=2)
    first, second = workspace.process_at(1), workspace.process_at(2)
    first.kill()
    workspace.set()
    assert [check.value for check in results().checks] == [1, 4, 9]
    assert sorted(a for a, _, _ in workspace.begun()) == [1, 1, 2, 3]
    assert not second.is_running()


def test_a_script_needs_no_main_guard(workspace):
    script = """
from verifem import Case, Check, check
print("once")
case = Case(checks=[Check(measure="a^2", formula=lambda a: a * a)], parameters={"a": 1}, sweep={"a": [2, 3]})
print([one.reference for one in check(case, jobs=2).checks])
"""
    (workspace.folder / "script.py").write_text(script)
    process = workspace.start("script.py")
    assert workspace.output(process)[0] == "once\n[4.0, 9.0]\n"
    assert process.pid not in {pid for _, pid, _ in workspace.begun()}


def test_a_library_that_exits_costs_only_its_point(workspace):
    workspace.set("exit-3")
    (case,) = workspace.check(workspace.squares, jobs=2).cases
    assert [check.value for check in case.checks] == [a**2 for a in range(1, 9) if a != 3]
    assert "SystemExit: a library gives up" in case.errors[0]


def test_a_daemon_starts_workers_and_their_chatter_stays_off_standard_output(workspace):
    script = """
import multiprocessing, verifem
child = multiprocessing.get_context("fork").Process(target=lambda: verifem.check("squares.toml", jobs=2), daemon=True)
child.start()
child.join()
print(child.exitcode, child.pid)
"""
    workspace.set("chatter")
    printed, said = workspace.output(workspace.start("-c", script))
    status, daemon = map(int, printed.split())
    assert (status, said.count("a library's chatter")) == (0, 8)
    assert daemon not in {pid for _, pid, _ in workspace.begun()}


def test_small_work_starts_no_process(workspace, no_workers):
    assert verifem.check(workspace.squares).ok
    assert verifem.check(beam(sweep={}), jobs=8).ok


def test_by_default_workers_take_over_a_run_that_proves_long(workspace, monkeypatch):
    def first_is_slow(*arguments):
        workspace.wait(lambda: len(workspace.begun()) == 7)
        return solve(*arguments)

    solve = scheduler.solve_point
    monkeypatch.setattr(scheduler, "solve_point", first_is_slow)
    monkeypatch.setattr(scheduler, "usable_cores", lambda: 2)
    monkeypatch.setattr(executor, "START_SECONDS", 0.02)
    assert [check.value for check in workspace.check(workspace.squares).checks] == [a**2 for a in range(1, 9)]


def test_the_run_goes_on_where_no_process_can_be_started(workspace, monkeypatch, capsys):
    monkeypatch.setattr(sys, "executable", str(workspace.folder / "nothing"))
    assert len(workspace.check(workspace.squares, jobs=2).checks) == 8
    assert "could not be started" in capsys.readouterr().err


def test_the_run_goes_on_where_the_system_has_no_semaphores(workspace, monkeypatch, capsys):
    def refuse(**_):
        raise OSError("Function not implemented")

    monkeypatch.setattr(loky, "ProcessPoolExecutor", refuse)
    assert len(workspace.check(workspace.squares, jobs=2).checks) == 8
    assert "could not be started (Function not implemented)" in capsys.readouterr().err


def test_a_case_that_is_not_plain_data_stays_in_this_process(no_workers, capsys):
    assert verifem.check(beam(parameters=OrderedDict(a=1, q=1)), jobs=2).ok
    assert "cannot resume" in capsys.readouterr().err


def test_any_exception_costs_only_its_point():
    case = Case(checks=[Check(measure="a", formula=lambda a: {1: 1}[a])], parameters={"a": 2}, sweep={"a": [1, 2]})
    (result,) = verifem.check(case).cases
    assert (len(result.checks), result.errors) == (1, ("the point failed with KeyError: 2.0 (at a = 2)",))
    with pytest.raises(SolveError) as caught:
        verifem.check(replace(case, sweep={}))
    assert isinstance(caught.value.__cause__, KeyError)


def test_a_function_is_not_called_where_when_leaves_its_check_out():
    checks = [Check(measure="1 / a", formula=lambda a: 1 / a, when="a > 0"), Check(measure="a")]
    assert verifem.check(Case(checks=checks, parameters={"a": 1}, sweep={"a": [0, 1]})).ok


def test_this_process_solves_on_one_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}

    solve, seen = scheduler.solve_point, set()
    verifem.check(beam(), jobs=1)
    monkeypatch.setattr(scheduler, "solve_point", lambda *given: seen.update(threads().values()) or solve(*given))
    with threadpool_limits(2):
        before = threads()
        verifem.check(beam(), jobs=1)
        assert (seen, threads()) == ({1}, before)


@pytest.mark.parametrize(("drawing", "values", "again"), [(False, [1, 2], 1), (True, [1, 2], 0), (True, [-1, 1], 1)])
def test_the_point_to_be_drawn_is_solved_again_only_when_asked_for(workspace, monkeypatch, drawing, values, again):
    solve, calls = tasks.solve_point, []
    monkeypatch.setattr(tasks, "solve_point", lambda *given: calls.append(given) or solve(*given))
    (run,) = run_cases([beam(sweep={"a": values})], Scheduler(1, drawing=drawing))
    assert not calls
    assert run.shown.checks == run.shown.checks == run.result.checks[:1]
    assert len(calls) == again


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2", True, 10**6])
def test_jobs_is_a_count(jobs):
    with pytest.raises(InputError, match="--jobs: expected a whole number"):
        verifem.check(beam(), jobs=jobs)


def test_workers_draw_the_solutions_that_they_hold_and_then_end(workspace, monkeypatch):
    monkeypatch.setattr(tasks, "solve_point", lambda *_: pytest.fail("a point was solved again"))
    cases = beam(title="swept", sweep={"a": [1, 2]}), beam(title="lone", sweep={})
    with closing(Scheduler(2, drawing=True)) as workers:
        runs = run_cases(cases, workers)
        found = [workers.at_holder(run.first, lambda solved: (os.getpid(), solved.checks)).result() for run in runs]
    assert [checks for _, checks in found] == [run.result.checks[:1] for run in runs]
    assert [run.scope.names["a"] for run in runs] == [1, 9]
    assert not any(psutil.pid_exists(process) for process, _ in found)
