import pytest

import bftest
from tests.designs import design


def test_uncentred_errors_get_a_warning():
    with pytest.warns(UserWarning, match="mean near 3"):
        bftest.simulate(design("HC3", "b = 1", 50, data={"errors": "chi2(3)"}))
