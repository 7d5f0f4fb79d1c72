"""Imports point down, and the built-in plug-ins get no more than anyone's."""

import ast

import pytest

import netsim
from tests.support import ROOT

BELOW = {
    "netsim": set(),
    "agents": {"netsim"},
    "policies": {"netsim"},
    "scenarios": {"netsim", "agents", "policies"},
}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", BELOW)
def test_imports_point_down(package):
    ours = {name.partition(".")[0] for name in imports(package)} & set(BELOW)
    assert ours - {package} == BELOW[package]


@pytest.mark.parametrize("package", ["agents", "policies"])
def test_plugins_use_only_public_names(package):
    used = {name.removeprefix("netsim.") for name in imports(package) if name.startswith("netsim.")}
    assert used <= set(netsim.__all__)
