"""A layer uses only what another layer exports."""

import ast
import importlib
from pathlib import Path

import pytest

import control_diskmargin as cdm

ROOT = Path(cdm.__file__).parent


@pytest.mark.parametrize("path", sorted(ROOT.glob("*/*.py")),
                         ids=lambda path: f"{path.parent.name}/{path.name}")
def test_imports_from_other_layers_are_exported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == 2:
            assert "." not in node.module
            layer = importlib.import_module(f"{cdm.__name__}.{node.module}")
            assert {name.name for name in node.names} <= set(layer.__all__)
