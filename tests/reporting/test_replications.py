import pandas as pd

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


def test_a_label_with_two_spaces_is_found_in_a_users_own_table(cli):
    ours = pd.read_csv(TABLE1)
    ours["statistic"] += "  (mine)"
    ours.to_csv("ours.csv", index=False)
    rates = ours.assign(rate=ours.rejections / ours.replications)
    rates[["k", "n", "statistic", "rate", "replications"]].to_csv("theirs.csv", index=False)
    assert "112 of 112" in cli("report", "ours.csv", "--against", "theirs.csv").stdout
