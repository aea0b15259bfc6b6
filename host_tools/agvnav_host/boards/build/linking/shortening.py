"""Short names for parameters and private attributes.

MicroPython keeps each distinct name once, so every function and class draws on the same few.
"""

import ast
import string
from collections.abc import Collection, Iterator

MOST_PARAMETERS = 24  # short names from this number on are for globals


def short_name(number: int) -> str:
    letters = string.ascii_letters
    high, low = divmod(number, len(letters))
    return (short_name(high - 1) if high else "_") + letters[low]


def shorten(program: list[ast.stmt], public: Collection[ast.stmt]) -> None:
    """The `public` functions and classes keep their parameters' names."""
    nodes = [node for statement in program for node in ast.walk(statement)]
    _shorten_attributes(program, nodes)
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)} | {"self"}
    for statement in program:
        for function in _functions_in(statement):
            name = getattr(function, "name", "_")
            if statement not in public or _is_private(name):
                _shorten_parameters(function, keywords, 0)


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _shorten_attributes(program: list[ast.stmt], nodes: list[ast.AST]) -> None:
    """Those that are only ever reached through `self`. A class shares its base's."""
    reached_otherwise = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self"
    }
    classes = {node.name: node for node in program if isinstance(node, ast.ClassDef)}
    families: dict[str, dict[str, str]] = {}
    for definition in classes.values():
        root = definition
        while root.bases and (base := classes.get(ast.unparse(root.bases[0]), root)) is not root:
            root = base
        names = families.setdefault(root.name, {})
        attributes = [node for node in ast.walk(definition) if isinstance(node, ast.Attribute)]
        methods = [node for node in definition.body if isinstance(node, ast.FunctionDef)]
        for holders, field in ((attributes, "attr"), (methods, "name")):
            for node in holders:
                name = getattr(node, field)
                if _is_private(name) and name not in reached_otherwise:
                    setattr(node, field, names.setdefault(name, short_name(len(names))))


def _functions_in(node: ast.AST) -> Iterator[ast.FunctionDef | ast.Lambda]:
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        yield node
    else:
        for child in ast.iter_child_nodes(node):
            yield from _functions_in(child)


def _shorten_parameters(
    function: ast.FunctionDef | ast.Lambda, kept: Collection[str | None], taken: int
) -> None:
    names: dict[str, str] = {}
    for parameter in function.args.args:
        if parameter.arg not in kept:
            names[parameter.arg] = parameter.arg = short_name(taken + len(names))
    assert taken + len(names) <= MOST_PARAMETERS
    for part in function.body if isinstance(function.body, list) else [function.body]:
        for node in ast.walk(part):
            if isinstance(node, ast.Name):
                node.id = names.get(node.id, node.id)
            elif isinstance(node, ast.arg):
                node.arg = names.get(node.arg, node.arg)
        for inner in _functions_in(part):
            _shorten_parameters(inner, kept, taken + len(names))
