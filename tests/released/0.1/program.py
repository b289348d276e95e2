"""Uses every public name and argument of release 0.1, and prints what it gets as JSON."""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import bftest
from bftest import ComputationError, InputError, TestResult

HERE = Path(__file__).parent
DATA = pd.read_csv(HERE / "data.csv")
QUESTION = {
    "null": "x = 1.2",
    "bounds": ["x > 0"],
    "reworded": "x^3 = 1.2^3",
    "inverse_map": {"x": "x^3 - 1.2^3 + 1.2"},
    "forward_map": {"x": "(x + 1.2^3 - 1.2)^(1/3)"},
}


def parts(result):
    assert isinstance(result, TestResult)
    assert "LM" in repr(result)
    assert "<table>" in result._repr_html_()
    fields = ("model", "covariance", "n", "dropped", "null", "reworded", "df", "bootstrap")
    stored = result.to_dict()
    return {
        **{name: getattr(result, name) for name in fields},
        "estimates": result.estimates[["estimate", "std_error", "restricted"]].to_dict(),
        "tests": stored["tests"],
        "p": result.tests.loc["LM", "p_value"],
        "conditions": result.conditions and result.conditions["conditions"]["B1"]["holds"],
        "notes": type(result.notes).__name__,
    }


def raised(call):
    try:
        call()
    except (InputError, ComputationError) as error:
        return [kind.__name__ for kind in type(error).__mro__[:2]]


def files():
    with tempfile.TemporaryDirectory() as folder:
        text, book = Path(folder, "data.csv"), Path(folder, "data.xlsx")
        DATA.rename(columns={"w": "průtok"}).to_csv(text, sep=";", decimal=",", encoding="cp1250")
        DATA.to_excel(book, sheet_name="second")
        yield bftest.test(text, "y ~ x + průtok", "x = 1", encoding="cp1250", decimal=",")
        yield bftest.test(str(book), "y ~ x + w", ["x = 1", "w = x/2"], sheet="second")


def studies():
    config = {"k": [5, 2], "sample_sizes": [25], "replications": 50}
    frame = bftest.simulate(config=config, replications=200, seed=3, workers=2, scheduler=None)
    found = bftest.check(config=HERE / "studies" / "bundled-gregory-veall.yaml")
    return {
        "rates": frame.to_dict("list"),
        "seed": frame.attrs["study"]["seed"],
        "by name": bftest.simulate("goh-king", replications=50).rejections.tolist(),
        "check": [{k: c["holds"] for k, c in f["conditions"].items()} for f in found],
    }


def everything():
    x, y = DATA[["x", "w"]].assign(one=1).to_numpy(), DATA.won.to_numpy()
    start = {"x": 0, "w": 0, "one": 0}

    def logit(theta):
        return y * (x @ theta) - np.logaddexp(0, x @ theta)

    fitted = smf.ols("y ~ x + w", DATA).fit(cov_type="HC1")
    results = [
        bftest.test(data=DATA, formula="y ~ x + w", **QUESTION, bootstrap=99, seed=5),
        bftest.test(DATA, "won ~ x + w", "x/w = 2", family="probit", cov="HC0"),
        bftest.test(DATA, "y ~ x + w", "x/w = 2", cluster="firm", huber=True),
        bftest.test(DATA, "visits ~ a*exp(b*x)", "a*b = 0.5", start={"a": 1, "b": 0}, lags=2),
        *files(),
        bftest.test_fitted(result=fitted, **QUESTION, bootstrap=99, seed=5),
        bftest.test_objective(objective=logit, start=start, **QUESTION, cov="model"),
        bftest.test_objective(logit, start, "x*w = 0.3", cluster=DATA.firm),
        bftest.test_objective(logit, start, "x*w = 0.3", lags=3),
    ]
    return {
        "results": [parts(result) for result in results],
        "studies": studies(),
        "errors": [
            raised(lambda: bftest.test(DATA, "y ~ x", "q = 1")),
            raised(
                lambda: bftest.test(DATA, "won ~ I(won - 0.5)", "Intercept = 0", family="logit")
            ),
        ],
        "version": type(bftest.__version__).__name__,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(everything(), indent=1))
