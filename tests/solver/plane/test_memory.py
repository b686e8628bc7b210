import verifem
from verifem.cli.commands.new import TEMPLATES
from verifem.solver.plane import model


def test_solutions_that_gave_up_their_factors_read_the_same(monkeypatch):
    def measured():
        solution = verifem.solve(TEMPLATES / "plane-stress.toml", accuracy="1%")
        found = solution.measure("peak('mises')")  # The kept solutions are read again.
        return found.value, found.uncertainty

    kept = measured()
    monkeypatch.setattr(model, "_LARGE", 0)
    assert measured() == kept
    assert kept[0] > 0
