"""Uses every public name and argument that release 0.3 added, and prints what it gets as JSON."""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import linearmodels
import pandas as pd
import pyfixest
import statsmodels.formula.api as smf

import bftest

HERE = Path(__file__).parent
DATA = pd.read_csv(HERE.parent / "0.2" / "data.csv")
ADVICE = ("test", "covariance", "reference", "statistic", "p_value", "set")


def advice(recommended):
    if recommended is None:
        return None
    assert recommended["reason"]
    return {key: recommended[key] for key in ADVICE if key in recommended}


def of_test(result):
    return {
        "n": result.n,
        "dropped": result.dropped,
        "first_stage": result.first_stage,
        "recommended": advice(result.recommended),
        "tests": result.to_dict()["tests"],
    }


def of_interval(result):
    return {
        "first_stage": result.first_stage,
        "recommended": {name: advice(each) for name, each in result.recommended.items()},
        "sets": result.sets,
    }


def from_estimates():
    names, values = ["x", "w"], pd.Series({"x": 0.8, "w": 0.5})
    matrix = pd.DataFrame([[0.04, 0.01], [0.01, 0.02]], names, names)
    yield bftest.from_estimates(estimates=values, covariance=matrix[::-1], df=12)
    yield bftest.from_estimates(dict(values), matrix.to_numpy())
    yield bftest.from_estimates(values, std_error={"w": 0.1, "x": 0.2})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "estimates.csv")
        path.write_text("name;estimate;std_error\nx;0,8;0,2\nw;0,5;0,1\n", encoding="cp1252")
        yield bftest.from_estimates(path, encoding="cp1252", decimal=",", sheet=None)


def from_data():
    yield bftest.fit(DATA, "y ~ x + w", estimator="huber", options={"tuning": 2})
    yield bftest.fit(DATA, "visits ~ x + w", family="poisson", freq_weights="trials")
    yield bftest.fit(DATA, "y ~ x + w | z + v + w", cov="CR2", cluster="firm")
    yield bftest.fit(DATA, "y ~ x + w", cov="EWC", time="day")


def from_other_libraries():
    panel = linearmodels.PanelOLS.from_formula(
        "y ~ x + w + EntityEffects", DATA.set_index(["firm", "year"])
    )
    fits = [
        pyfixest.feols("y ~ x + w | firm", DATA, vcov={"CRV1": "firm"}),
        pyfixest.fepois("visits ~ x + w | year", DATA, vcov="hetero"),
        panel.fit(cov_type="clustered", cluster_entity=True),
        linearmodels.IV2SLS.from_formula("y ~ 1 + w + [x ~ z + v]", DATA).fit(),
        smf.gee("y ~ x + w", "firm", DATA).fit(),
    ]
    return map(bftest.fit, fits)


def in_one_call():
    huber = {"estimator": "huber", "options": {"tuning": 2}, "freq_weights": "trials"}
    jackknife = {"cov": "CR3", "cluster": DATA.firm, "reference": "satterthwaite"}
    yield bftest.test(DATA, "y ~ x + w", "x/w = 2", **huber)
    yield bftest.test_fitted(smf.ols("y ~ x + w", DATA).fit(), "x/w = 2", **jackknife)
    yield bftest.test_fitted(pyfixest.feols("y ~ x + w", DATA), "x/w = 2")
    yield bftest.test_objective(lambda m: -((DATA.y - m) ** 2), {"m": 0}, "m = 1", cov="EWC")


def measures():
    rates = bftest.simulate(HERE / "studies" / "models.yaml", replications=50, workers=1)
    return {
        "scenarios": rates.scenario.unique().tolist(),
        "estimates": pd.DataFrame(rates.attrs["estimates"]).head(8).to_dict("list"),
    }


def files():
    """What the flags that `report` gained write. Each command must succeed."""
    results = HERE / "results" / "models.csv"
    shown = ["--measures", "bias,coverage", "--digits", "2", "--percent", "--hide", "mcse,notes"]
    figure = ["--plot", "rmse.png", "--figure", "rmse", "--x", "scenario"]
    with tempfile.TemporaryDirectory() as folder:
        for words in (
            [results, "--coverage", "--hide", "marks,kind", "--output", "rates.md"],
            [results.with_name("models.estimates.csv"), *shown, *figure, "--output", "bias.tex"],
        ):
            command = [sys.executable, "-m", "bftest", "report", *words]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return sorted(path.name for path in Path(folder).iterdir())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    models = [*from_estimates(), *from_data(), *from_other_libraries()]
    found = {
        "tests": [of_test(model.test("x/w = 2")) for model in models],
        "intervals": [of_interval(model.interval("x/w")) for model in models],
        "in_one_call": list(map(of_test, in_one_call())),
        "measures": measures(),
        "files": files(),
    }
    print(json.dumps(found, indent=1))
