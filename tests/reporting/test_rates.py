import json
from pathlib import Path

import pytest

from tests.cases.results import TABLE1, simulate
from tests.designs import design


def first_row(cli, *options):
    return cli("report", TABLE1, *options).stdout.splitlines()[4].split()


def test_digits_percent_coverage_and_hidden_parts(cli):
    """The first row has 580 and 2,461 rejections in 10,000."""
    assert first_row(cli, "--digits", 2)[2::7] == ["0.06†", "0.004"]
    assert first_row(cli, "--percent")[3::6] == ["24.6†", "0.43"]
    row = first_row(cli, "--percent", "--coverage", "--digits", 2, "--hide", "marks,mcse")
    assert row[2:4] == ["94.20", "75.39"] and len(row) == 9
    text = cli("report", TABLE1, "--coverage", "--hide", "notes").stdout
    assert text.startswith("Coverage at the 95% level") and text.rstrip().endswith("-")


@pytest.mark.slow
def test_a_constant_column_moves_to_the_title_or_the_notes(cli):
    def heading(*options):
        title, _, names, *rest = cli("report", "results.csv", *options).stdout.splitlines()
        return title, names.split(), " ".join(rest)

    simulate(cli, "goh-king-power", replications=20, sample_sizes=[25], grid={"b": [0.5, 2]})
    title, names, notes = heading()
    assert "n = 25" in title and names[:2] == ["b", "W"] and names[-1] == "MCSE"
    assert "Every null is false" in notes and heading("--rows", "b,n")[1][:2] == ["b", "n"]
    simulate(cli, "goh-king-power", replications=20, sample_sizes=[25], grid={"b": [1, 2]})
    assert heading()[1][-1] == "kind" and heading("--hide", "kind")[1][-1] == "MCSE"
    simulate(cli, "goh-king-power", replications=20, sample_sizes=[25], grid={"b": [1]})
    assert "b = 1, n = 25" in heading()[0] and heading()[1][0] == "W"
    for name in ("t.tex", "t.md", "t.html"):
        cli("report", "results.csv", "--output", name)


def test_only_the_same_test_is_marked_as_differing(cli):
    for name, kind, seed in (("a", "HC0", 1), ("b", "HC3", 1), ("c", "HC0", 2)):
        Path("s.yaml").write_text(json.dumps(design("HC3", "b = 1", 15, 400, {"covariance": kind})))
        cli("simulate", "--config", "s.yaml", "--seed", seed, "--output", f"{name}.csv")
    assert "‡" not in cli("report", "a.csv", "b.csv").stdout
    assert "‡" in cli("report", "a.csv", "c.csv").stdout
