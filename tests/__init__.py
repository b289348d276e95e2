"""The tests of bftest/ROOM/NAME.py are in ROOM/test_NAME.py. `cases` has what they share."""

import pytest

pytest.register_assert_rewrite("tests.cases")
