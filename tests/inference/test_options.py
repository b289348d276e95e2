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
