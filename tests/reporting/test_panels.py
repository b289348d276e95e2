import re
from pathlib import Path

from bftest.reporting.dots import suitable_kinds
from bftest.reporting.panels import arrange
from bftest.reporting.reading import read_results
from bftest.reporting.shape import Shape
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


FACTORS = """
sample_sizes: [25, 50, 100]
replications: 200
grid: {mu: [0, 0.2, 0.4], sd: [1, 2]}
data: {errors: "normal(0, sd)", parameters: {b: mu}}
model: {mean: b}
hypotheses: {h: b = 0}
statistics: {t: "wald(h, reference=F)", one: "wald(h, alternative=greater)"}
"""


def test_any_setting_can_make_the_curves_or_the_panels(cli):
    Path("s.yaml").write_text(FACTORS)
    cli("simulate", "--config", "s.yaml")
    files = {"r": read_results(Path("results.csv"), print)}

    def chart(**options):
        found = arrange(files, "power", Shape(**options))
        assert len(found.dots) == 36  # none has taken the place of another
        return found.x_name, list(found.curves), found.grid

    grid = [[f"μ = {mu}, sd = {sd}" for sd in (1, 2)] for mu in (0, 0.2, 0.4)]
    assert chart(x="n") == ("n", ["t", "one"], grid)
    turned = [[f"sd = {sd}, μ = {mu}" for mu in (0, 0.2, 0.4)] for sd in (1, 2)]
    assert chart(panels=("sd", "mu")) == ("n", ["t", "one"], turned)
    by_test = [[f"sd = {sd}, {label}" for label in ("t", "one")] for sd in (1, 2)]
    effects = ["μ = 0", "μ = 0.2", "μ = 0.4"]
    assert chart(x="n", curves=("mu",)) == ("n", effects, by_test)
    assert chart(x="n", panels=("sd", "statistic")) == ("n", effects, by_test)
    assert chart(x="n", curves=("mu",), panels=("sd",))[1][:2] == ["t, μ = 0", "one, μ = 0"]
    cli("report", "results.csv", "--plot", "f.png", "--panels", "sd,statistic", "--target", "0.8")
    for words, message in (
        (["--x", "mu", "--curves", "mu"], "--curves: mu is given twice"),
        (["--panels", "sigma"], "--panels: 'sigma' is not a setting"),
    ):
        assert message in cli("report", "results.csv", *words, status=2).stderr


def test_a_combination_that_the_design_lacks_leaves_a_gap(cli):
    scenarios = "scenarios: {small: {n: 25, sd: 1}, any: {sd: 2}}\ngrid: {mu: [0, 0.4]}"
    Path("s.yaml").write_text(re.sub("grid: .*", scenarios, FACTORS))
    cli("simulate", "--config", "s.yaml")
    files = {"r": read_results(Path("results.csv"), print)}
    grid = arrange(files, "power", Shape(x="mu")).grid
    assert grid == [["small, n = 25", None, None], [f"any, n = {n}" for n in (25, 50, 100)]]
    cli("report", "results.csv", "--plot", "f.png", "--x", "mu", "--panels", "n,scenario")
