import subprocess
import sys

from verifem.formulas import _registry

PROGRAM = """
import sys
from verifem.formulas import winter_width
print(*(name for name in sys.modules if name.startswith("verifem.formulas.") and "._" not in name))
"""


def test_a_formula_imports_only_its_own_module():
    printed = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["verifem.formulas.bergfelt"]


def test_a_formula_is_found_without_the_list_for_editors(monkeypatch):
    monkeypatch.setattr(_registry, "_homes", dict)
    assert _registry.LIBRARY["levy_plate"].__name__ == "levy_plate"
    assert "no_such_formula" not in _registry.LIBRARY
