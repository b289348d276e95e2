import pytest

from bftest.reporting.layout import lay_out
from bftest.reporting.plain import to_markdown
from bftest.reporting.reading import read_results
from tests.cases.results import TABLE1


@pytest.mark.parametrize(
    ("text", "line"),
    [("# a\n---", r"\# a ---"), ("1. a", r"1\. a"), ("    > a", r"\> a"), ("5% of 12", "5% of 12")],
)
def test_a_title_or_a_note_starts_no_markdown_block(text, line):
    (layout,) = lay_out({"results": read_results(TABLE1, print)})
    layout.title, layout.notes = text, [text]
    lines = to_markdown(layout).splitlines()
    assert lines[0] == lines[-1] == line
