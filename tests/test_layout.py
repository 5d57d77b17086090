"""The package's shape: imports point down, and each name has one meaning."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "tempreach"
MODULES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}
#: From the top. A module may import from its own floor and from those below.
FLOORS = [
    *("cli", "__init__", "api", "analysis", "plots", "engine", "io", "model", "options"),
    *("runtime", "core", "frozen", "errors", "version"),
]


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", sorted(MODULES), ids=str)
def test_imports_point_down(path):
    own = FLOORS.index(path.parts[0].removesuffix(".py"))
    for name in imported(MODULES[path]):
        if name.startswith("tempreach."):
            assert FLOORS.index(name.split(".")[1]) >= own, name
        if name.startswith(("cffi", "tempreach.core._native", "tempreach.core.base.native")):
            assert path.parts[0] == "core", name


def test_few_modules_lie_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 6


def test_no_class_name_is_used_twice():
    names = Counter(
        node.name.lstrip("_")
        for tree in MODULES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_every_module_and_package_says_what_it_is_for():
    assert [path for path, tree in MODULES.items() if not ast.get_docstring(tree)] == []
    assert {path.parent / "__init__.py" for path in MODULES} <= MODULES.keys()


def test_every_c_folder_opens_with_an_overview():
    folders = {path.parent for path in (PACKAGE.parent / "csrc").rglob("*.c")}
    assert len(folders) > 5
    assert [folder for folder in folders if not (folder / "README.md").exists()] == []
