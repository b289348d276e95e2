"""A formula of fixest's gets no answer by two-stage least squares."""

import pytest

import bftest
from tests.advice.cases import noise, real
from tests.helpers import ROOT, notes

CASTLE = real("castle")
UNEVEN = CASTLE.sample(frac=0.8, random_state=0).assign(state=lambda d: "s" + d.sid.astype(str))


@pytest.mark.parametrize(
    ("data", "effects", "options"),
    [
        (CASTLE, "sid + year", {}),
        (CASTLE.sample(frac=1, random_state=0), "sid", {}),
        (UNEVEN.sort_index(), "sid", {}),
        (UNEVEN, "year", {}),
        (UNEVEN, "state", {}),
        (UNEVEN, "sid", {"cluster": "sid"}),
    ],
)
def test_columns_that_look_like_effects_get_no_answer(data, effects, options):
    model = bftest.fit(data, f"l_homicide ~ post | {effects}", **options)
    found = model.test("post = 0")
    assert found.recommended is None and "may be meant as effects" in notes(found)
    assert model.interval("post").recommended == {"post": None}


def test_the_remedy_gets_an_answer_and_no_caution():
    found = bftest.test(CASTLE, "l_homicide ~ post | I(year)", "post = 0")
    assert found.recommended and "fixest" not in notes(found)


def test_years_of_schooling_get_an_answer_with_a_caution():
    found = bftest.test(
        ROOT / "bftest" / "data" / "mroz.csv", "lwage ~ educ | fatheduc + motheduc", "educ = 0"
    )
    assert found.recommended and "fixest" in notes(found)


@pytest.mark.parametrize("instrument", ["1*(t < 100)", "t < 100", "(t < 100).astype('str')"])
def test_a_binary_instrument_gets_no_caution(instrument):
    data = noise(200).assign(z=lambda d: d.eval(instrument), x=lambda d: d.x + 3 * (d.t < 100))
    found = bftest.test(data, "y ~ x | z", "x = 0")
    assert found.recommended and "fixest" not in notes(found)
