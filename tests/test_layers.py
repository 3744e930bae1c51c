"""Imports go one way, and every package is shipped."""

import ast
import graphlib
import tomllib
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Each may import those before it, and no other.
LAYERS = (
    *("errors", "arrays", "utterance", "storage", "parallel", "simd", "dsp", "stats"),
    *("phonetics", "text", "formats", "prosody", "costs", "voice", "training", "synthesis"),
    *("shrinking", "evaluation", "speech", "catalog", "api", "server", "speechd", "recording"),
    "cli",
)
SPEAKING = ("synthesis", "speech", "server", "speechd")
NOT_FOR_SPEAKING = {"training", "shrinking", "evaluation"}


@cache
def import_graph():
    """The modules of unitsel that each one imports, at its top or inside a function."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("unitsel/**/*.py")
    }
    graph = {}
    for module, path in paths.items():
        names = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                names.update(member if member in paths else node.module for member in members)
        graph[module] = names.intersection(paths) - {module}
    return graph


def layer_of(module):
    return "api" if module == "unitsel" else module.split(".")[1]


def imported_by(layer):
    modules = (names for module, names in import_graph().items() if layer_of(module) == layer)
    return {layer_of(name) for names in modules for name in names} - {layer}


def test_every_module_has_a_layer():
    assert set(map(layer_of, import_graph())) == {*LAYERS, "__main__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    assert imported_by(layer) <= set(LAYERS[: LAYERS.index(layer)])


def test_no_modules_import_each_other():
    order = graphlib.TopologicalSorter(import_graph()).static_order()  # raises for a circle
    assert set(order) == set(import_graph())


@pytest.mark.parametrize("layer", SPEAKING)
def test_speaking_never_imports_training(layer):
    assert not imported_by(layer) & NOT_FOR_SPEAKING


def test_every_package_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for path in ROOT.glob("unitsel/**/*.py")}
    assert {".".join(folder.parts) for folder in folders} <= set(listed)
