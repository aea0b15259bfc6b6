import ast

import pytest

from agvnav_host.boards.build.linking.inlining import inline_calls

SOURCE = """
def scaled(table, at):
    at += 1
    found = table[at] * 2
    return found

def total(table):
    found = 0
    for index in range(2):
        scratch = index
        term = int(scaled(table, scratch))
        found += term
    return found
"""


def test_an_inlined_call_gives_the_same_result_and_the_callee_goes():
    module = ast.parse(SOURCE)
    inline_calls(module.body, "total", ("scaled",))
    names = {}
    exec(ast.unparse(module), names)
    assert names["total"]([1, 20, 300]) == 640 and "scaled" not in names


def test_a_callee_that_returns_early_is_refused():
    module = ast.parse(SOURCE.replace("at += 1", "if at: return 0"))
    with pytest.raises(ValueError, match="scaled breaks the rules"):
        inline_calls(module.body, "total", ("scaled",))
