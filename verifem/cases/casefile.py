"""A TOML case file is read into a `Case` here."""

import re
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from verifem.cases.case import Case, Check, models_of
from verifem.cases.schema import Table, validate
from verifem.errors import InputError, located
from verifem.expressions.units import Units
from verifem.files.paths import is_file
from verifem.files.text import read_text

FORMAT = 1
MAX_BYTES = 2_000_000
MAX_EXTENSIONS = 20
_HINTS = {
    "[“”„‘’]": "retype the curly quotes as straight ones",
    "[\u00a0\u202f]": "retype the no-break space as a plain one",
    r"\\": "write a path with / in place of \\",
    r"= *-?\d+,\d": "decimals take a point",
    r"""= *[^\s"'\[{]+ *[^\s\d,.\]}]""": "a quantity or an expression goes in quotes",
}


class _Check(Table):
    measure: str
    name: str = ""
    formula: Any = None
    tolerance: Any = "1%"
    expect: str | None = None
    when: str | None = None
    source: str = ""
    fractile: Any = None
    confidence: Any = None
    refit: Any = ()
    at_least: Any = None
    at_most: Any = None
    because: str | None = None


class _File(Table):
    format: int = FORMAT
    title: str = ""
    description: str = ""
    extends: str | None = None
    units: dict[str, Any] | None = None
    parameters: dict[str, Any] | None = None
    model: dict[str, Any] | None = None
    models: dict[str, dict[str, Any]] | None = None
    check: tuple[_Check, ...] = ()
    sweep: dict[str, Any] | None = None
    budget: dict[str, Any] | None = None
    plot: tuple[dict[str, Any], ...] = ()
    validity: dict[str, Any] | None = None
    report: dict[str, Any] | None = None


def read_case(path: Path, _children: tuple[Path, ...] = ()) -> Case:
    """Read a case file, and those that it extends. `_children` are the files that led to this one."""
    with located(file=path):
        text = read_text(path, MAX_BYTES)
        try:
            data = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid TOML: {error}{_hint(text, str(error))}") from error
        if data.get("format", FORMAT) != FORMAT:
            raise InputError(f"this release reads format {FORMAT}, not {data['format']!r}; upgrade verifem", "format")
        file = validate(_File, data)
        base = _base(path, file, _children)
    further = file.models or {}
    return Case(
        title=file.title or path.stem,
        description=file.description.strip(),
        units={**base.units, **(file.units or {})},
        parameters={**base.parameters, **(file.parameters or {})},
        model=None if file.model is None and base.model is None else {**(base.model or {}), **(file.model or {})},
        models={**base.models, **{name: {**base.models.get(name, {}), **own} for name, own in further.items()}},
        checks=tuple(Check(**dict(check)) for check in file.check),
        sweep=file.sweep or {},
        budget=file.budget or {},
        plots=file.plot,
        validity=file.validity or {},
        path=path,
        report={key: text for key, text in base.report.items() if key == "project"} | (file.report or {}),
    )


def _hint(text: str, complaint: str) -> str:
    """Return the likely remedy for the line that the TOML reader complains of."""
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    return next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")


def _base(path: Path, file: _File, children: tuple[Path, ...]) -> Case:
    """Return the case whose units, parameters and models this one starts from."""
    if file.extends is None:
        return Case()
    parent = path.parent / file.extends
    if not is_file(parent):
        raise InputError(f"there is no file '{file.extends}' in {path.parent}", "extends")
    if parent.resolve() in (*children, path.resolve()):
        raise InputError("the cases extend each other in a circle", "extends")
    if len(children) >= MAX_EXTENSIONS:
        raise InputError(f"at most {MAX_EXTENSIONS} cases may extend one another in a row", "extends")
    base = read_case(parent, (*children, path.resolve()))
    inherited = {**asdict(Units()), **base.units}
    if {**inherited, **(file.units or {})} != inherited:
        raise InputError(f"a case keeps the units of the one that it extends, '{file.extends}'", "units")
    names_files = any({"mesh", "drawing", "deck"} & set(model) for model in models_of(base))
    if names_files and parent.parent.resolve() != path.parent.resolve():
        raise InputError("a case that names a mesh or a drawing can be extended only in its own folder", "extends")
    return base
