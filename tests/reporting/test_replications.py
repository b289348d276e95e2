import pandas as pd
import pytest
from scipy import stats

from tests.cases.measured import OMITTED, run
from tests.cases.results import TABLE1


def test_against_a_users_own_table(cli):
    rates = pd.read_csv(TABLE1).query("statistic == 'W*'")[["k", "n", "statistic", "rate"]]
    rates = rates.assign(replications=10**9, rate=rates.rate.round(2))

    def verdict(frame, status=0, **options):
        frame.to_csv("theirs.csv", index=False, **options)
        return " ".join(
            cli("report", TABLE1, "--against", "theirs.csv", status=status).output.split()
        )

    assert "is reproduced: 16 of 16" in verdict(rates)  # rounding alone puts some 2 errors apart
    assert "16 of 16" in verdict(
        rates.assign(rate=(100 * rates.rate).map("{:.0f}%".format)), sep=";"
    )
    off = rates.assign(rate=rates.rate + 0.04 * (rates.n == 25))
    assert "is not reproduced: 12 of 16 cells agree; 4 differ (!)" in verdict(off, 1)
    assert "16 of 16" in verdict(off.assign(replications=200))
    assert "a: Another design." in verdict(off.assign(known="Another design."))
    verdict(off.assign(known="Why:\n\n# Heading\n- item\n\n    code\x1b[1m"))
    page = cli("report", TABLE1, "--against", "theirs.csv", "--format", "markdown").stdout
    assert "\n\na: Why: # Heading - item code \\[1m\n\n" in page
    assert "1 of its cells are not in" in verdict(pd.concat([rates, rates[:1].assign(n=7)]), 1)
    assert "as 5.2%" in verdict(rates.assign(rate=100 * rates.rate), 2)
    assert "no such column" in verdict(rates.drop(columns="k"), 2)
    assert "hansen-9.2" in cli("report", TABLE1, "--against", "hansn", status=2).stderr


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "html"])
@pytest.mark.parametrize("against", ["table1", "theirs.csv"])
def test_the_comparison_alone(cli, against, style):
    rates = pd.read_csv(TABLE1)[["k", "n", "statistic", "replications", "rate"]]
    rates.assign(rate=rates.rate + 0.1 * (rates.n == 25)).to_csv("theirs.csv", index=False)
    line, status = (
        ("report", TABLE1, "--against", against, "--format", style),
        int(against != "table1"),
    )
    whole = cli(*line, status=status).stdout
    alone = cli(*line, "--hide", "results", status=status).stdout
    assert "MCSE" in whole and "MCSE" not in alone and "<svg" not in alone and "<img" not in alone
    assert "of 112 cells agree" in alone and set(alone.splitlines()) < set(whole.splitlines())


def test_results_are_hidden_only_beside_a_comparison(cli):
    assert "Add --against" in cli("report", TABLE1, "--hide", "results", status=2).stderr


def test_a_label_with_two_spaces_is_found_in_a_users_own_table(cli):
    ours = pd.read_csv(TABLE1)
    ours["statistic"] += "  (mine)"
    ours.to_csv("ours.csv", index=False)
    rates = ours.assign(rate=ours.rejections / ours.replications)
    rates[["k", "n", "statistic", "rate", "replications"]].to_csv("theirs.csv", index=False)
    assert "112 of 112" in cli("report", "ours.csv", "--against", "theirs.csv").stdout


def test_absent_cells_are_named_and_files_are_judged_together(cli):
    rates = pd.read_csv(TABLE1)
    rates.to_csv("theirs.csv", index=False)
    rates.query("n < 100").to_csv("small.csv", index=False)
    rates.query("n >= 100").to_csv("large.csv", index=False)
    rates.query("n >= 100 and statistic != 'D'").to_csv("fewer.csv", index=False)
    for against in ("theirs.csv", "table1"):
        alone = cli("report", "fewer.csv", "--against", against, status=1).stderr
        assert "absent: all of D; all with n = 25; all with n = 50." in alone
        assert "differ" not in alone
        cli("report", "small.csv", "large.csv", "--against", against)
        both = cli("report", "small.csv", "fewer.csv", "--against", against, status=1).stderr
        assert "absent: D at k = 5, n = 100; D at k = 5, n = 500; D at k = 2" in both


@pytest.mark.slow
def test_against_published_measures(cli):
    """Another seed stands for the paper, which prints r where we have scenarios."""

    def verdict(frame, status=0):
        frame.to_csv("theirs.csv", index=False)
        return " ".join(
            cli("report", "results.csv", "--against", "theirs.csv", status=status).output.split()
        )

    config = OMITTED | {"scenarios": {"mild": {"r": "1/3"}, "strong": {"r": 0.8, "n": 60}}}
    run(cli, config, "--seed", 2, "--replications", 1000, "--output", "paper.csv")
    run(cli, config)
    paper = pd.read_csv("paper.estimates.csv").query("estimate != 'ratio'").round(3)
    paper["r"] = paper.pop("scenario").map({"mild": 0.33, "strong": 0.8})
    assert "is reproduced: 32 of 32" in verdict(paper)
    assert "32 of 32" in verdict(paper.drop(columns="mcse").replace({"r": {0.33: "1/3"}}))
    off = paper.assign(value=paper.value + 0.08 * (paper.measure == "bias"))
    assert "28 of 32 cells agree; 4 differ" in verdict(off, 1)
    assert "32 of 32" in verdict(off.assign(mcse=0.1))
    rates = pd.read_csv("paper.csv").assign(r=[0.33, 0.33, 0.8, 0.8]).drop(columns="scenario")
    both = verdict(pd.concat([paper, rates]))
    assert "36 of 36" in both and "Our rates" in both and "Our measures" in both
    assert "all of other" in verdict(pd.concat([paper, paper[:1].assign(estimate="other")]), 1)
    assert "Did you mean rmse" in verdict(paper.replace("rmse", "mse"), 2)


def test_the_limit_is_two_sided_and_shared_among_the_cells(cli):
    pd.read_csv(TABLE1)[["k", "n", "statistic", "replications", "rate"]].to_csv(
        "t.csv", index=False
    )
    report = " ".join(cli("report", TABLE1, "--against", "t.csv").stdout.split())
    assert f"over {stats.norm.isf(0.025 / 112):.2f} standard errors apart" in report


@pytest.mark.parametrize(("replications", "is_short"), [(10, True), (1000, False)])
def test_agreement_in_a_very_short_run_gets_a_caution(cli, replications, is_short):
    cli("simulate", "--config", "hansen-9.2", "--replications", replications)
    printed = " ".join(cli("report", "results.csv", "--against", "hansen-9.2").stdout.split())
    assert (f"short: with {replications} replications here against 50,000" in printed) == is_short
