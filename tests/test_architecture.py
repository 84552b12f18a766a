"""Imports point one way, down the list of folders, and each job has one home."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

import seistool
from seistool.segy.headers import WORDS

PACKAGE = Path(seistool.__file__).parent
PHYSICS = [
    *("imaging", "inversion", "marchenko", "surface"),
    *("conditioning", "modelling", "transform", "signals"),
]
FOLDERS = ["cli", "stages", "figures", "survey", *PHYSICS, "streaming", "segy", "text", "runtime"]
TOP = {"api", "gather", "wavelets", "fft", "errors", "report", "__init__", "__main__"}
TRACES = {"gather", "segy", "streaming"}
ALSO_FORBIDDEN = {
    "cli": {*PHYSICS, "scipy", "numba"},
    "stages": {"scipy", "numba", "fft", "matplotlib"},
    **dict.fromkeys(PHYSICS, TRACES | {"pathlib", "text"}),
    "text": TRACES,
    "runtime": TRACES,
}
POSITION_WORDS = {"sx", "sy", "gx", "gy", "cdpx", "cdpy"}


def modules(folder):
    return sorted((PACKAGE / folder).rglob("*.py"))


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imported(path):
    """The top names that a module imports anywhere, those of seistool without that prefix."""
    for node in nodes(path):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (
                (prefix + alias.name).removeprefix("seistool.").split(".")[0]
                for alias in node.names
            )


def offenders(paths, forbidden):
    assert paths
    return [(path.name, name) for path in paths for name in imported(path) if name in forbidden]


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_folder_imports_from_one_above_it(folder):
    forbidden = {*FOLDERS[: FOLDERS.index(folder)], *ALSO_FORBIDDEN.get(folder, ())}
    forbidden |= {"api"} if folder == "cli" else {"api", "click"}
    assert not offenders(modules(folder), forbidden)


def test_the_top_modules_import_no_folder_above_the_formats():
    paths = [path for path in PACKAGE.glob("*.py") if path.stem not in ("api", "__main__")]
    assert not offenders(paths, {"api", "click", *FOLDERS[: FOLDERS.index("segy")]})


def test_every_module_lies_in_a_folder_of_the_list():
    assert {path.stem for path in PACKAGE.glob("*.py")} == TOP
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(FOLDERS)


@pytest.mark.parametrize("folder", PHYSICS)
def test_the_physics_knows_no_gather_and_no_header_word(folder):
    for path in modules(folder):
        for node in nodes(path):
            assert getattr(node, "id", None) != "Gather", path
            assert getattr(node, "attr", None) not in ("header", "headers", "description"), path
            if isinstance(node, ast.Subscript):
                assert getattr(node.slice, "value", None) not in WORDS, path


@pytest.mark.parametrize("folder", ["cli", "stages", "figures"])
def test_only_the_survey_reads_and_writes_coordinates(folder):
    for path in modules(folder):
        for node in nodes(path):
            named = node.value if isinstance(node, ast.Constant) else getattr(node, "arg", None)
            assert named not in POSITION_WORDS, f"{path} line {node.lineno}"


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in modules("")
        for node in nodes(path)
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert not [name for name, count in names.items() if count > 1]


@pytest.mark.parametrize(
    ("library", "owner"),
    [("pyfftw", "fft.py"), ("segyio", "segy"), ("pyproj", "segy"), ("matplotlib", "figures")],
)
def test_one_place_owns_each_library(library, owner):
    loads = re.compile(rf'(import|from) {library}|"{library}[."]')
    users = [path for path in modules("") if loads.search(path.read_text("utf-8"))]
    assert {path.relative_to(PACKAGE).parts[0] for path in users} == {owner}
