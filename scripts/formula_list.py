"""python scripts/formula_list.py: lists the formulas in the manual, and for editors in formulas/__init__.pyi."""

import inspect
from itertools import groupby
from pathlib import Path

from verifem.formulas._registry import all_formulas

OPENING = """\
# The formula list

Any expression of a case can call these, with arguments by place or by name. Python can import them from
`verifem.formulas`, where `help()` gives each one's full description. Arguments are numbers in consistent units, and
angles are radians. `scripts/formula_list.py` writes this page.
"""


def formula_list() -> str:
    lines = [OPENING]
    formulas = sorted(all_formulas().values(), key=lambda formula: formula.function.__module__)
    for module, group in groupby(formulas, key=lambda formula: inspect.getmodule(formula.function)):
        lines += [f"## {module.__name__.rpartition('.')[2].replace('_', ' ').capitalize()}\n"]
        lines += [f"{inspect.getdoc(module)}\n", "| call | gives | source |", "|---|---|---|"]
        for function, source in group:
            arguments = inspect.signature(function).parameters.values()
            call = ", ".join(str(argument.replace(annotation=argument.empty)) for argument in arguments)
            summary = " ".join((inspect.getdoc(function) or "").split("\n\n")[0].split()).replace("|", "\\|")
            summary = summary.removeprefix("Return ").removesuffix(".")
            lines.append(f"| `{function.__name__}({call})` | {summary} | {source} |")
        lines.append("")
    return "\n".join(lines)


def formula_stub() -> str:
    homes = sorted((formula.function.__module__, name) for name, formula in all_formulas().items())
    imports = "".join(f"from {module} import {name} as {name}\n" for module, name in homes)
    return f"# This lists the formulas for editors. scripts/formula_list.py writes it.\n{imports}"


if __name__ == "__main__":
    root = Path(__file__).parents[1]
    (root / "docs" / "reference" / "formulas.md").write_text(formula_list(), "utf-8")
    (root / "verifem" / "formulas" / "__init__.pyi").write_text(formula_stub(), "utf-8")
