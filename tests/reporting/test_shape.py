from bftest.reporting.shape import fixed, setting_text
from bftest.studies.planning.schema import read_real


def test_a_setting_is_shown_as_it_would_be_typed():
    values = map(read_real, (1 / 3, -2 / 7, 2**0.5, 0.123456789, 1e14 + 1, 1e-7))
    texts = ["1/3", "-2/7", "1.41421", "0.123456789", "100000000000001", "1e-07"]
    assert list(map(setting_text, values)) == texts


def test_no_value_is_minus_zero_or_endless():
    assert [fixed(x, 2) for x in (-0.001, float("nan"), -3.14159e20)] == [
        "0.00",
        "n/a",
        "-3.14e+20",
    ]
