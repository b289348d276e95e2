import re
from pathlib import Path

import pytest

from bftest.reporting.figures import draw
from bftest.reporting.reading import read_results
from bftest.reporting.shape import Shape

STUDY = """
sample_sizes: [25, 50, 100]
replications: 4000
grid: {mu: [0, 0.1, 0.4, 1.5], sd: [1, 0.5]}
data: {errors: "normal(0, sd)", parameters: {b: mu}}
model: {mean: b}
models: {known: {variance: 0.25}}
hypotheses: {h: b = 0}
statistics: {t: "wald(h, reference=F)", z: "wald(h, model=known)"}
"""


@pytest.fixture
def report(cli):
    Path("s.yaml").write_text(STUDY)
    cli("simulate", "--config", "s.yaml")
    return lambda *words, **status: cli("report", "results.csv", *words, **status)


def cells(text):
    """The rows of the last Markdown table, with the stubs that a group shares filled in."""
    rows, stubs = {}, ["", ""]
    for line in text.partition("The n for")[2].splitlines():
        if re.match(r"\|.*\| +[tz] \|", line) or re.match(r"\|.*\| [tz] +\|", line):
            *own, label, n, interval, size = (x.strip() for x in line.strip("|").split("|"))
            stubs = own if own[0] else stubs
            rows[*stubs, label] = n, interval, size
    return rows


def test_each_curve_gets_its_n_and_the_size_of_its_own_design(report):
    text = report("--target", "80%", "--format", "markdown").stdout
    rows = cells(text)
    assert len(rows) == 12
    # R 4.2: power.t.test(power = 0.8, delta = 0.4, type = "one.sample") has n = 51.01
    low, high = map(int, rows["0.4", "1", "t"][1].split(" to "))
    assert low <= 52 <= high <= low + 4
    assert rows["0.1", "1", "t"][:2] == ("not reached by n = 100", "")
    assert rows["1.5", "1", "t"][:2] == ("reached by n = 25", "")
    marked = {key for key, (_, _, size) in rows.items() if "†" in size}
    assert marked == {(mu, "1", "z") for mu in ("0.1", "0.4", "1.5")}
    assert "Warning: the size is too large for z." in text


@pytest.mark.parametrize("style", ["text", "latex", "html"])
def test_it_is_in_every_format(report, style):
    text = report("--target", "0.8", "--percent", "--format", style).stdout
    assert re.search(r"The n for a power of 80\\?% at the 5\\?% level", text)
    assert "not reached by n = 100" in text


def test_the_figure_has_the_line_where_a_null_is_false(report):
    figure = draw({"r": read_results(Path("results.csv"), print)}, "power", Shape(target=0.8))
    lined = {
        axes.get_title()
        for axes in figure.axes
        if any(list(line.get_ydata()) == [0.8, 0.8] for line in axes.lines)
    }
    assert lined == {f"μ = {mu}, sd = {sd}" for mu in (0.1, 0.4, 1.5) for sd in (1, 0.5)}
    assert {axes.get_xlabel() for axes in figure.axes} == {"n"}


def test_a_rate_of_a_few_surviving_samples_gives_no_n(cli):
    """The log is undefined at most estimates, and the other test looks on the wrong side."""
    statistics = 'statistics: {few: wald(g), wrong: "wald(h, alternative=greater)"}'
    text = re.sub("statistics.*", statistics, STUDY).replace(
        "b = 0}", "b = 0, g: log(b + 0.2) = 0}"
    )
    Path("s.yaml").write_text(re.sub("grid.*", "constants: {mu: -0.4, sd: 1}", text))
    cli("simulate", "--config", "s.yaml")
    report = " ".join(cli("report", "results.csv", "--target", "0.1").stdout.split())
    assert "few most samples failed" in report
    assert "The power is under the level for wrong." in report


def test_without_provenance_no_size_is_known(report):
    Path("results.json").unlink()
    assert "no size is known for t, z" in report("--target", "0.8").stdout


def test_what_is_no_target_is_refused(report, cli):
    for text in ("80", "1", "0", "nan", "high"):
        assert "is not a power" in report("--target", text, status=2).stderr
    assert "--coverage shows none" in report("--target", "0.8", "--coverage", status=2).stderr
    cli("simulate", "--config", "goh-king", "--replications", "10")
    assert "no null is false" in report("--target", "0.8", status=2).stderr
