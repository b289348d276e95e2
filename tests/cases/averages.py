"""Models with many kinds of term, for averages over their rows."""

from functools import cache

import numpy as np
import pandas as pd

import bftest
from bftest.inference.estimates import quantities
from bftest.inference.options import QuestionOptions
from bftest.inference.questions import Question
from bftest.inference.sets.estimation import read_expression
from tests.helpers import PANEL, R_FILES

DATA = pd.read_csv(R_FILES / "data.csv")
WEIGHED = PANEL[PANEL.wt > 0]
MODELS = {
    "line": (DATA, "y ~ x*f + I(x^2) + log(pos) + scale(z):w", {}),
    "shapes": (DATA, "y ~ poly(x, 3) + bs(z, df=4) + factor(k)*t", {}),
    "logit": (DATA, "b ~ x*t + I(x^2) + f + log(pos)", {"family": "logit"}),
    "probit": (DATA, "b ~ x*z + g", {"family": "probit"}),
    "cloglog": (DATA, "b ~ poly(x, 2) + f", {"family": "cloglog"}),
    "rates": (WEIGHED, "count ~ x*z + factor(region) + offset(log(expo))", {"family": "poisson"}),
    "grouped": (WEIGHED, "cbind(dead, trials - dead) ~ x + z", {"family": "logit"}),
    "weighted": (WEIGHED, "y ~ x*z + I(z^2)", {"weights": "wt"}),
    "costs": (WEIGHED, "cost ~ x + z", {"family": "gamma"}),
    "negbin": (WEIGHED, "count ~ x + z", {"family": "negbin"}),
    "curve": (WEIGHED, "cost ~ a*exp(c*x + e*z)", {"start": {"a": 1, "c": 0, "e": 0}}),
}
RISK_RATIO = "avg_prediction(t=TRUE)/avg_prediction(t=FALSE)"


@cache
def model(name):
    data, formula, options = MODELS[name]
    return bftest.fit(data, formula, **options)


def usual_question(fitted):
    """A question to that model, with every option at its default."""
    return Question.read(fitted._problem, QuestionOptions(None, "two-sided", 0, None, 1, ()), [])


def estimate(fitted, quantity):
    """With its standard error, and without the search for its sets."""
    with np.errstate(all="ignore"):
        question = usual_question(fitted)
        expression = read_expression(question, quantity)
        return quantities(fitted._fits, question.space, {quantity: expression}).iloc[0]
