import io
import sys

import verifem
from verifem.cli.commands.new import TEMPLATES
from verifem.study.parallel import progress
from verifem.study.parallel.progress import Progress


def test_a_short_run_from_python_is_silent_and_a_long_one_is_not(workspace, monkeypatch, capsys):
    workspace.squares.write_text(workspace.squares.read_text().replace('"a^2"', '"1 / (a - 2)"'))
    monkeypatch.setattr(progress, "LINE_SECONDS", 1000)
    verifem.check(workspace.squares, jobs=1)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "LINE_SECONDS", 0)
    verifem.check(workspace.squares, jobs=1)
    printed, said = capsys.readouterr()
    assert (printed, said.splitlines()[-1]) == ("", "[####################] 8/8 points, 1 failed")


def test_a_terminal_gets_a_live_bar_with_the_title_as_written(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    bar = Progress(talkative=True)
    bar.total, bar.done = 4, 1
    bar.case("Tube [bold]")
    bar.close()
    assert all(part in terminal.getvalue() for part in ("Tube [bold]", "━", "1/4 points", "s left"))


def test_one_long_point_tells_its_steps_and_a_short_one_nothing(monkeypatch, capsys):
    case = TEMPLATES / "plane-stress.toml"
    monkeypatch.setattr(progress, "STEP_SECONDS", 1000)
    verifem.check(case)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "STEP_SECONDS", 0)
    monkeypatch.setattr(progress, "_PAUSE_SHARE", 0)
    for run in (verifem.check, verifem.solve):
        run(case)
        out, err = capsys.readouterr()
        assert not out
        assert err.index("meshing") < err.index("equations") < err.index("unknowns")
