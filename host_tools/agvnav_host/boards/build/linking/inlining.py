"""Puts a function's body in place of its call, since in viper a call costs about 700 cycles."""

import ast
import copy


def inline_calls(module: list[ast.stmt], caller: str, callees: tuple[str, ...]) -> None:
    """Within `caller`, expand each `callee(...)` or `name = int(callee(...))` statement.

    A callee's parameters must be the caller's locals of the same names. One that it assigns to
    is scratch, and spoils the local that is passed for it. A callee may return only in its last
    statement. One that nothing else calls is left out.
    """
    functions = {node.name: node for node in module if isinstance(node, ast.FunctionDef)}
    for name in callees:
        _Expansion(functions[name], _names_in(functions[caller])).visit(functions[caller])
        if not any(name in _names_in(node) for node in module):
            module.remove(functions[name])


def _names_in(tree: ast.AST) -> set[str]:
    return {
        node.id if isinstance(node, ast.Name) else node.arg
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.arg)
    }


class _Expansion(ast.NodeTransformer):
    def __init__(self, callee: ast.FunctionDef, callers_names: set[str]) -> None:
        self._callee = callee
        self._callers_names = callers_names

    def visit_Expr(self, node: ast.Expr) -> ast.stmt | list[ast.stmt]:
        return self._body_for(node) or node

    def visit_Assign(self, node: ast.Assign) -> ast.stmt | list[ast.stmt]:
        if not (body := self._body_for(node)):
            return node
        *statements, last = body
        assert isinstance(last, ast.Return) and last.value
        return [*statements, ast.copy_location(ast.Assign(node.targets, last.value), node)]

    def _body_for(self, statement: ast.stmt) -> list[ast.stmt]:
        """Empty if the statement does not call the callee."""
        callee = self._callee
        calls = (node for node in ast.walk(statement) if isinstance(node, ast.Call))
        call = next((call for call in calls if ast.unparse(call.func) == callee.name), None)
        if not call:
            return []
        body = copy.deepcopy(callee.body[bool(ast.get_docstring(callee)) :])
        nodes = [node for part in body for node in ast.walk(part)]
        names = [node for node in nodes if isinstance(node, ast.Name)]
        assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        passed = {
            parameter.arg: ast.unparse(argument)
            for parameter, argument in zip(callee.args.args, call.args, strict=True)
        }
        returns_early = any(isinstance(n, ast.Return) and n is not body[-1] for n in nodes)
        if returns_early or passed.keys() - assigned - self._callers_names:
            raise ValueError(f"{callee.name} breaks the rules for inlining")
        for name in names:
            if name.id in assigned:
                name.id = passed.get(name.id, f"{callee.name}_{name.id}")
        return body
