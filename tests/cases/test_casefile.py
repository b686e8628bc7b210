import pytest

import verifem
from verifem.cases.case import scope_of
from verifem.cases.casefile import MAX_BYTES, MAX_EXTENSIONS
from verifem.cases.discovery import catalogue, find_cases

CHECK = '[[check]]\nmeasure = "a"\n'
BASE = """
units = { length = "m" }
[parameters]
a = "20 cm"
b = { value = "2 * a", basis = "assumed", note = "no drawing" }
[model]
kind = "bridge"
method = "first"
"""


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_a_file_gives_the_case_that_code_would(write):
    path = write("strip.toml", f"[parameters]\na = 1\n{CHECK}formula = 2\n[sweep]\na = [1, 2]")
    checks = (verifem.Check(measure="a", formula=2),)
    built = verifem.Case(title="strip", parameters={"a": 1}, checks=checks, sweep={"a": [1, 2]}, path=path)
    assert verifem.load(path) == built


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, encoding):
    text = f'title = "Träger"\n[parameters]\na = "235 N/mm²"\n{CHECK}'
    (tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (case,) = verifem.check(tmp_path / "case.toml").cases
    assert (case.title, case.checks[0].value) == ("Träger", 235)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = 10 cm", "not valid TOML.*line 1.*in quotes"),
        ("a = 1\nb = a/2\n", "line 2.*in quotes"),
        ("a = 0,3", "decimals take a point"),
        ("a = “10 cm”", "curly quotes"),
        ("a =\u00a01", "no-break space"),
        ('extends = "..\\cases\\a.toml"', "path with /"),
        ("a = " + "9" * 5000, "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * (MAX_BYTES + 1), "may have 2 MB"),
        ("", "check: .*at least one"),
        ("format = 2", "format: .*upgrade"),
        ("[paramters]", "did you mean 'parameters'"),
        ('[check]\nmeasure = "1"', "check: .*double brackets"),
        ("[[check]]\nformula = 1", r"check\[1\].measure: .*missing"),
        (CHECK + "tolerence = 1", r"check\[1\]: .*did you mean 'tolerance'"),
        ('units = { force = "kg" }\n' + CHECK, "units.force: .*kgf"),
        ("[parameters]\npi = 3\n" + CHECK, "parameters.pi: .*cannot be the name"),
        ('[parameters]\na = { value = 1, basis = "guessed" }\n' + CHECK, "parameters.a.basis: .*'assumed'"),
        ('[model]\nkind = "plane stress"\n' + CHECK, "model.kind: .*did you mean 'plane-stress'"),
        ("[budget]\nunknowns = 1e9\n" + CHECK, "budget.unknowns: at most"),
        ('extends = "absent.toml"', "extends: there is no file"),
        ('extends = "bad.toml"', "extends: .*circle"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_names_file_key_and_remedy(write, text, said):
    with pytest.raises(verifem.InputError, match=f"bad.toml: .*{said}"):
        verifem.check(write("bad.toml", text))


def test_extends_takes_units_parameters_and_model_but_not_the_checks(write):
    write("base.toml", BASE + CHECK + "[sweep]\na = [1, 2]")
    own = 'extends = "../base.toml"\nunits = { force = "N" }\n[parameters]\na = 3\n[model]\nmethod = "second"'
    case = verifem.load(write("more/child.toml", own))
    assert case.units == {"length": "m", "force": "N"}
    assert (case.parameters["a"], case.parameters["b"]["value"]) == (3, "2 * a")
    assert case.model == {"kind": "bridge", "method": "second"}
    assert (case.checks, case.sweep) == ((), {})


def test_extends_cannot_change_the_meaning_of_bare_numbers(write):
    write("base.toml", BASE)
    with pytest.raises(verifem.InputError, match="keeps the units"):
        verifem.load(write("child.toml", 'extends = "base.toml"\nunits = { length = "mm" }'))


def test_a_mistake_in_the_base_names_the_base(write):
    write("base.toml", "titel = 'x'")
    with pytest.raises(verifem.InputError, match=r"base\.toml: unknown key"):
        verifem.load(write("child.toml", 'extends = "base.toml"'))


def test_the_length_of_a_chain_is_limited(write):
    paths = [write(f"{i}.toml", f'extends = "{i + 1}.toml"') for i in range(MAX_EXTENSIONS + 2)]
    with pytest.raises(verifem.InputError, match="in a row"):
        verifem.load(paths[0])


def test_a_folder_stands_for_its_cases_but_not_for_bases_or_other_toml(write, tmp_path):
    for name in ("base.toml", "pyproject.toml", ".hidden/x.toml"):
        write(name, BASE)
    cases = [write("a.toml", f'extends = "base.toml"\n{CHECK}'), write("deep/b.toml", 'extends = "../a.toml"')]
    assert find_cases(tmp_path) == cases


def test_the_catalogue_by_name_and_by_group():
    name, path = next(iter(catalogue().items()))
    assert find_cases(name) == [path]
    assert path in find_cases(name.split("/")[0])
    with pytest.raises(verifem.InputError, match=f"did you mean '{name}'"):
        find_cases(name + "x")


def test_a_scope_follows_every_change_of_the_parameters_and_the_units():
    parameters, units = {"a": "2 cm", "b": "3 * a"}, {"length": "mm"}
    case = verifem.Case(parameters=parameters, units=units)
    assert scope_of(case).names["b"] == 60
    parameters["a"] = "1 cm"
    scope_of(case).names["b"] = 0
    assert (scope_of(case).names["b"], scope_of(case, {"a": "2 mm"}).names["b"]) == (30, 6)
    units["length"] = "cm"
    assert scope_of(case).names["b"] == 3
