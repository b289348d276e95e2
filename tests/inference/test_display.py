import io

import pytest

import bftest
from tests.helpers import STACKLOSS


def test_names_stay_text_in_a_notebook():
    data = STACKLOSS.rename(columns={"ACIDCONC": "<i>acid</i>"})
    page = bftest.test(data, "STACKLOSS ~ .", "`<i>acid</i>` = 0")._repr_html_()
    assert "<i>" not in page
    assert page.count("&lt;i&gt;acid") == 3


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_where_the_output_is_not_unicode(monkeypatch, encoding):
    output = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", output)
    model = bftest.from_estimates({"größe": 1, "体重": 0.5}, std_error=[0.2, 0.4])
    print(model, model.test("größe = 1.5"), model.interval("größe/体重"), flush=True)
    printed = output.buffer.getvalue().decode(encoding)
    assert "chi" in printed and "inf) " in printed.replace(",", " ") and " U " in printed


def test_the_notes_of_a_set_are_all_that_the_json_has():
    model = bftest.from_estimates({"a": 1, "b": 0.5}, std_error=[0.2, 0.4], df=20)
    result = model.interval("a/b")
    assert sorted(result.notes) == sorted(result.to_dict()["notes"])
    assert any("unbounded" in note for note in result.notes)
