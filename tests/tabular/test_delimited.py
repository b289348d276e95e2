import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.mixed import MIXED, run
from tests.helpers import FAULTS


def test_an_empty_cell_between_spaces(tmp_path):
    found = run("gaps.txt", "y ~ x + z", "x = z")
    assert (found.n, round(found.tests.statistic["W"], 4)) == (108, 14.9505)
    (tmp_path / "aligned.txt").write_text((FAULTS / "gaps.txt").read_text().replace(" ", "   "))
    with pytest.raises(InputError, match="row 2: a cell is missing"):
        bftest.test(tmp_path / "aligned.txt", "y ~ x + z", "x = z")


PLAIN = MIXED[["y", "x", "z"]]
ACCOUNTS = PLAIN.map(lambda value: f"({-value!r})" if value < 0 else repr(value))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.assign(essay=["word " * 40_000] + ["short"] * 119).to_csv(index=False),
        PLAIN.to_csv(index=False, sep="\t").replace("\t", " ", 2),
        ACCOUNTS.to_csv(index=False),
        PLAIN.rename(columns=str.upper).to_csv(index=False),
    ],
    ids=["long cell", "spaced header", "brackets", "letter case"],
)
def test_files_that_must_be_read(tmp_path, text):
    (tmp_path / "data.txt").write_text(text)
    found, plain = (bftest.test(d, "y ~ x + z", "x = z") for d in (tmp_path / "data.txt", PLAIN))
    assert_allclose(found.tests.statistic, plain.tests.statistic)


def test_files_that_must_be_explained(tmp_path):
    with pytest.raises(InputError, match="may or may not be negative"):
        bftest.test(ACCOUNTS.assign(x=["-1", *ACCOUNTS.x[1:]]), "y ~ x", "x = 0")
    (tmp_path / "j.csv").write_bytes(PLAIN.assign(名前="あ、い").to_csv().encode("shift_jis"))
    with pytest.raises(InputError, match="encoding="):
        bftest.test(tmp_path / "j.csv", "y ~ x", "x = 0")
