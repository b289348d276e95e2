from hypothesis import given
from hypothesis import strategies as st

from bftest.hypotheses.confidence_sets import ConfidenceSet, End
from bftest.inference.sets.spelling import spelt
from tests.cases.profiles import fitted
from tests.cases.sets import STACK


def pieces_at(*values):
    ends = [End(value, "test") for value in values]
    return ConfidenceSet(list(zip(ends[::2], ends[1::2], strict=True)), [])


def test_distant_pieces_are_counted():
    found = pieces_at(-9, -8, 1, 2, 30, 40)
    assert spelt(found, found.near(pieces_at(0, 3), 1.5), 1.5, 60).text == (
        "[1, 2] and 2 distant pieces"
    )
    assert spelt(found, found.pieces, 1.5, 60).text == "[-9, -8] ∪ [1, 2] ∪ [30, 40]"


@given(st.lists(st.floats(-1e30, 1e30), min_size=2, max_size=40, unique=True))
def test_any_set_fits_and_every_piece_is_shown_or_counted(values):
    found = pieces_at(*sorted(values)[: len(values) // 2 * 2])
    text, shown = spelt(found, found.pieces, found.pieces[0][0].value, 67)
    assert len(text) <= 67 and found.pieces[0] in shown
    left_out = len(found.pieces) - len(shown)
    assert f"and {left_out} other piece" in text if left_out else text.endswith("]")


def test_the_text_counts_what_the_json_lists():
    result = fitted("treated: K", cov="HC1").interval("K")
    count = len(result.to_dict()["quantities"][0]["sets"]["LM"])
    assert f"[0.0433801, 0.0909471] and {count - 1} distant pieces" in str(result)
    assert str(result).startswith("Report:   K = 0.0641, 95% interval [0.0434, 0.0909] (")


def test_a_long_expression_makes_no_long_line():
    of = "(" + "+".join(["AIRFLOW*WATERTEMP"] * 9) + ")/ACIDCONC"
    for result in (STACK.interval(of), STACK.test(f"{of} = 1")):
        assert max(map(len, str(result).splitlines())) <= 100
