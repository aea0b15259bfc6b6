"""Turns firmware source into what mpy-cross is given, with less to keep in a board's RAM.

MicroPython spends about 500 bytes on each module and 40 on each global name. So the three core
packages each become one module, imports are pointed at those, `codes.NAME` and `state.NAME`
become numbers, and what only CPython and mypy need is left out. Behaviour stays the same.
"""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

from agvnav.planning import state
from agvnav.protocol import codes
from agvnav_host.inlining import inline_calls

MERGED_PACKAGES = ("planning", "protocol", "vehicle")
_FOLDED = {"codes": codes, "state": state}
_HOST_ONLY = ("TYPE_CHECKING =", "if TYPE_CHECKING:", "from agvnav.viper ", "__all__ =")


def is_merged_away(relative: Path) -> bool:
    """Whether this file, named from the import root, reaches a board inside its package's."""
    return _merged_package(relative.parent.parts) is not None and relative.stem != "__init__"


def linked_source(source: Path, relative: Path) -> str:
    package = _merged_package(relative.parent.parts)
    files = _in_import_order(source.parent) if package else [source]
    body: list[ast.stmt] = []
    defined: dict[str, str] = {}
    for file in files:
        tree = ast.parse(file.read_bytes())
        if file.stem == "state" and package:
            tree = _PrivateConstants().visit(tree)
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith(_HOST_ONLY)]
        for statement in _Relink(package).visit(tree).body:
            if not package or _is_new(statement, defined):
                body.append(statement)
    if package == "planning":
        inline_calls(body, "advance", ("next_level", "load_at"))
    return ast.unparse(ast.Module(body, []))


def _merged_package(parts: tuple[str, ...]) -> str | None:
    is_merged = len(parts) > 1 and parts[0] == "agvnav" and parts[1] in MERGED_PACKAGES
    return parts[1] if is_merged else None


def _in_import_order(folder: Path) -> list[Path]:
    files = {file.stem: file for file in sorted(folder.glob("*.py")) if file.stem != "codes"}
    needs = {
        name: [
            other
            for node in ast.parse(file.read_bytes()).body
            if isinstance(node, ast.ImportFrom)
            for other in files
            if node.module == f"agvnav.{folder.name}.{other}"
            or (node.module == f"agvnav.{folder.name}" and other in [a.name for a in node.names])
        ]
        for name, file in files.items()
    }
    return [files[name] for name in TopologicalSorter(needs).static_order()]


def _is_new(statement: ast.stmt, defined: dict[str, str]) -> bool:
    """False for a repeated definition. Two different ones of one name cannot be merged."""
    if isinstance(statement, ast.Assign):
        name = ast.unparse(statement.targets[0])
    elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
        name = statement.name
    else:
        return True
    text = ast.unparse(statement)
    is_new = name not in defined
    if defined.setdefault(name, text) != text:
        raise ValueError(f"two modules of one firmware package define {name} differently")
    return is_new


class _PrivateConstants(ast.NodeTransformer):
    """Once every use is folded, an underscore keeps a `const` from being stored at all."""

    def visit_Name(self, node: ast.Name) -> ast.Name:
        is_public = node.id.isupper() and node.id[0] != "_"
        return ast.Name("_" + node.id) if is_public else node


class _Relink(ast.NodeTransformer):
    def __init__(self, package: str | None) -> None:
        self._package = package

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in _FOLDED and node.attr.isupper():
            return ast.Constant(getattr(_FOLDED[node.value.id], node.attr))
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        parts = tuple((node.module or "").split("."))
        package = _merged_package(parts)
        if package is None:
            return [node]
        lines = []
        for alias in node.names:
            if len(parts) == 2 and alias.name.islower():  # one of the package's modules
                if alias.name != "codes":
                    lines.append(f"from agvnav import {package} as {alias.asname or alias.name}")
            elif package != self._package:
                lines.append(f"from agvnav.{package} import {ast.unparse(alias)}")
        return ast.parse("\n".join(lines)).body
