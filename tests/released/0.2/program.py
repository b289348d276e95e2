"""Uses every public name and argument that release 0.2 added, and prints what it gets as JSON."""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import statsmodels.api as sm
import statsmodels.formula.api as smf

import bftest
from bftest import FittedModel, IntervalResult

HERE = Path(__file__).parent
DATA = pd.read_csv(HERE / "data.csv")
SHARED = (
    "model",
    "covariance",
    "n",
    "dropped",
    "reference",
    "alternative",
    "bootstrap",
    "hansen_j",
)


def of_model(model):
    assert isinstance(model, FittedModel)
    assert "coefficient" in repr(model)
    assert "<table>" in model._repr_html_()
    return {"n": model.n, "estimates": model.estimates[["estimate", "std_error"]].to_dict()}


def of_test(result):
    return {
        **{name: getattr(result, name) for name in SHARED},
        "quantities": result.quantities[["estimate", "std_error"]].to_dict(),
        "tests": result.to_dict()["tests"],
    }


def of_interval(result):
    assert isinstance(result, IntervalResult)
    assert "LM" in repr(result)
    assert "<table>" in result._repr_html_()
    with tempfile.TemporaryDirectory() as folder:
        result.plot(path=Path(folder, "sets.svg"))
        assert Path(folder, "sets.svg").stat().st_size
    return {
        **{name: getattr(result, name) for name in (*SHARED, "level")},
        "estimates": result.estimates[["estimate", "std_error"]].to_dict(),
        "sets": result.sets,
        "quantities": result.to_dict()["quantities"],
        "notes": type(result.notes).__name__,
    }


def models():
    fit, start = bftest.fit, {"a": 0, "b": 0}
    yield fit(data=DATA, formula="y ~ x + w", weights="wt", where="year > 2000", covariance="HC1")
    yield fit(DATA, "y ~ x + w", absorb=["firm", "year"], cluster=["firm", "year"])
    yield fit(DATA, "y ~ x + lag(x)", panel="firm", time="year", lags=1)
    yield fit(DATA, "y ~ x + w | z + v + w", gmm=True, first_step="identity", cov="HC0")
    yield fit(DATA, "visits ~ x + w", family="negbin")
    yield fit(DATA, "y ~ x + w", huber=True)
    yield fit(DATA, log_density="a + b*x - exp(a + b*x)*cost", start=start)
    yield fit(HERE / "data.csv", "y ~ x + w", encoding="utf-8", decimal=".", sheet=None)
    yield fit(polars.read_csv(HERE / "data.csv"), "y ~ x + sector")
    yield fit(DATA.set_index(["firm", "year"]), "y ~ x", absorb="firm")
    yield fit(smf.wls("y ~ x + w", DATA, weights=DATA.wt).fit(), cluster=DATA.firm)
    poisson = sm.families.Poisson()
    yield fit(smf.glm("visits ~ x + w", DATA, family=poisson, exposure=DATA.wt).fit())
    yield fit(smf.glm("visits ~ x + w", DATA, family=poisson, freq_weights=DATA.trials).fit())
    yield fit(smf.mnlogit("region ~ x", DATA[DATA.region < 3]).fit(disp=0, tol=1e-12))


def questions(model):
    def normal(theta):
        return -np.log(theta[1]) - (DATA.y - theta[0]) ** 2 / (2 * theta[1] ** 2)

    wild = {"bootstrap": 99, "multipliers": "webb", "seed": 5, "cluster": "firm"}
    mapped = {"reworded": "x^3 = 1", "inverse_map": {"x": "x^3"}, "forward_map": {"x": "x^(1/3)"}}
    tests = [
        model.test(null="x/w = 2", reference="F", alternative="less", covariance="HC2"),
        model.test("x = 1", bounds=["x > 0"], reference="edgeworth", **mapped),
        model.test(["x = 1", "w = 0.5"], **wild),
        model.test("x*w = 0.5", cov="HAC", lags=2),
        bftest.test(DATA, "y ~ x + w | z + v + w", "x = 1", gmm=True, weights="wt", reference="F"),
        bftest.test_fitted(smf.ols("y ~ x + w", DATA).fit(), "x = 1", covariance="HC3"),
        bftest.test_objective(
            normal, {"m": 1, "s": 1}, "s/m = 2", covariance="model", alternative="greater"
        ),
    ]
    intervals = [
        model.interval(of=["x/w", "x"], level=0.9, reference="F"),
        model.interval("x*w", 0.8, covariance="HC1", alternative="less", bounds="w > 0"),
        model.interval("x - w", **wild),
        model.interval("exp(x)", cov="HAC", lags=2),
    ]
    return {"tests": list(map(of_test, tests)), "intervals": list(map(of_interval, intervals))}


def files():
    """What the flags that `report` and `interval` gained write. Each command must succeed."""
    results = HERE / "results" / "simulated.csv"
    own = pd.read_csv(results)[["t", "n", "statistic", "alpha", "replications", "rate"]]
    shape = ["--rows", "statistic", "--columns", "alpha,n", "--x", "t", "--label", "t=Truth"]
    sets = ["interval", HERE / "data.csv", "--formula", "y ~ x", "--of", "x", "--plot", "sets.png"]
    with tempfile.TemporaryDirectory() as folder:
        own.to_csv(Path(folder, "own.csv"), index=False)
        for words in (
            ["report", results, *shape, "--output", "report.html", "--plot", "power.pdf"],
            ["report", results, "--against", "own.csv", "--output", "against.md"],
            sets,
        ):
            command = [sys.executable, "-m", "bftest", *words]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return sorted(path.name for path in Path(folder).iterdir())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = {
        "models": list(map(of_model, models())),
        **questions(bftest.fit(DATA, "y ~ x + w")),
        "files": files(),
    }
    print(json.dumps(found, indent=1))
