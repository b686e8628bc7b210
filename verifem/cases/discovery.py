"""A file, a folder or a name in the catalogue stands for one or more case files, which are found here."""

import re
from os import PathLike
from os.path import realpath
from pathlib import Path

from verifem.errors import InputError, unknown
from verifem.files.paths import is_file, is_folder
from verifem.files.text import read_text

CATALOGUE = Path(__file__).parent / "catalogue"
_PLAIN_NAME = re.compile(r"[a-z][a-z\d/-]*")
_EXTENDS = re.compile(r"""^ *extends *= *["']([^"'\n]+)""", re.MULTILINE)
_CHECK = re.compile(r"""^[ \t\["']*check""", re.MULTILINE)


def catalogue(group: str = "") -> dict[str, Path]:
    """Return the shipped cases by name, such as "yverdon/model-1": all of them, or those in the folder `group`."""
    folder = next((folder for folder in CATALOGUE.iterdir() if folder.name == group), CATALOGUE)
    return {path.relative_to(CATALOGUE).with_suffix("").as_posix(): path for path in _cases_in(folder)}


def find_cases(target: str | PathLike[str]) -> list[Path]:
    """Return the case files that `target` stands for. The user's own file or folder comes before the catalogue."""
    path = Path(target)
    if is_file(path):
        return [path]
    if is_folder(path) and (found := _cases_in(path)):
        return found
    name = path.as_posix()
    if _PLAIN_NAME.fullmatch(name) and is_file(file := CATALOGUE / f"{name}.toml") and _CHECK.search(_text(file)):
        return [file]
    shipped = catalogue(name.split("/")[0])
    if found := [file for key, file in shipped.items() if name == key or key.startswith(f"{name}/")]:
        return found
    if is_folder(path):
        raise InputError("this folder holds no case file (*.toml)", file=name)
    if path.suffix == ".toml":
        raise InputError("there is no such file", file=name)
    shipped = catalogue()
    groups = {key.split("/")[0] for key in shipped}
    raise InputError("there is no such file or folder, and it is an " + unknown("case", name, {*groups, *shipped}))


def _cases_in(folder: Path) -> list[Path]:
    def wanted(path: Path) -> bool:
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        return path.is_file() and not hidden and path.name != "pyproject.toml"

    texts = {path: _text(path) for path in sorted(filter(wanted, folder.rglob("*.toml")))}
    # A file without checks that another extends is only a base, and no case of its own.
    bases = {realpath(path.parent / name) for path, text in texts.items() for name in _EXTENDS.findall(text)}
    return [path for path, text in texts.items() if _CHECK.search(text) or realpath(path) not in bases]


def _text(path: Path) -> str:
    try:
        return read_text(path)
    except InputError:  # it is reported when the case is read
        return ""
