"""Each keyword of a public function reaches the field of its own name."""

import ast
import inspect

import pytest

from bftest.inference import api, fitted, options


@pytest.mark.parametrize("module", [api, fitted])
def test_the_records_are_filled_in_their_own_order(module):
    calls = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(module)))
        if isinstance(node, ast.Call)
    ]
    filled = [call for call in calls if ast.unparse(call.func).endswith("Options") and call.args]
    assert filled
    for call in filled:
        fields = getattr(options, call.func.id)._fields
        assert tuple(map(ast.unparse, call.args)) == fields[: len(call.args)]


@pytest.mark.parametrize("function", [api.test, api.test_fitted, api.test_objective])
def test_a_function_that_fits_and_tests_passes_on_every_keyword(function):
    nodes = list(ast.walk(ast.parse(inspect.getsource(function))))
    assert all(ast.unparse(n.value) == n.arg for n in nodes if isinstance(n, ast.keyword))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert set(inspect.signature(function).parameters) <= used
