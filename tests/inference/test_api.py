import bftest
from tests.helpers import STACK_FORMULA, STACK_NULL, STACKLOSS


def test_the_public_surface():
    assert all(hasattr(bftest, name) for name in bftest.__all__)
    assert isinstance(bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL), bftest.TestResult)
