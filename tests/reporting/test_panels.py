from bftest.reporting.dots import suitable_kinds
from bftest.reporting.panels import arrange
from bftest.reporting.reading import read_results
from tests.cases.results import CORRECTED, simulate


def test_figures_suit_the_results(cli):
    chart = arrange({"t": read_results(CORRECTED, print)}, "size")
    assert list(chart.curves) == ["W = BF = BFc = LM = D", "W*", "BF*"]
    assert chart.panels == ["k = 5", "k = 2", "k = -2", "k = -5"]
    power = simulate(cli, "goh-king-power", replications=100)
    assert suitable_kinds(power)[0] == "power"
    assert arrange(power, "power").x_name == "b"
    assert (arrange(power, "size").x_name, arrange(power, "size").panels) == ("n", ["b = 1"])
    rows = [line.split() for line in cli("report", "results.csv").stdout.splitlines()]
    assert [row[0] for row in rows if row and row[-1] == "size" and len(row) == 11] == ["1"]
    assert suitable_kinds(simulate(cli, "logit", replications=50))[0] == "discrepancy"
    cli("report", "results.csv", "--plot", "figure.svg")
