"""The manual repeats the rules, and each rule decides on one side of its threshold alone."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bftest
from bftest.advice import recommending
from bftest.advice.joint_rules import JOINT_RULES
from bftest.advice.rules import RULES, choose_rules
from tests.advice.cases import (
    ORDER,
    ar1,
    binary_panel,
    dynamic_panel,
    method,
    noise,
    rare_events,
    treated_clusters,
)
from tests.advice.manual import PAGE, cells


def test_the_manual_repeats_every_rule_in_order():
    for number, rule in enumerate(every := (*RULES, *JOINT_RULES), start=1):
        case, advice = cells(str(number))
        assert case == rule.case
        assert (advice == "None") == (rule.method is None)
    assert f"\n| {len(every) + 1} |" not in PAGE


def asked(data, formula="y ~ x", null="x = 0", **options):
    return partial(bftest.test, data, formula, null, **options)


def orthogonal(n, columns):
    """Normal columns with a mean of 0 and a mean square of 1, exactly uncorrelated."""
    basis = np.linalg.qr(noise(n, [*columns, "one"]).assign(one=1)[["one", *columns]])[0]
    return pd.DataFrame(basis[:, 1:] * np.sqrt(n), columns=list(columns))


def instrumented(f, spare=1, n=4000, **options):
    """The first stage has that F, and errors of ±1, so that its robust F is about the same."""
    names = [f"z{j}" for j in range(spare + 1)]
    half = orthogonal(n // 2, [*names, "e"])
    data = pd.concat([half.assign(v=1), half.assign(v=-1)], ignore_index=True)
    data["x"] = np.sqrt(f / (n - spare - 2)) * data[names].sum(axis=1) + data.v
    return asked(data.eval("y = e + v"), f"y ~ x | {' + '.join(names)}", **options)


def bounded(low):
    return asked(orthogonal(200, "yxw"), "y ~ x + w", "x = w", bounds=f"x >= {low}")


def logit(n, terms=1, events=None, **options):
    data = noise(n, "xabcdef").assign(y=lambda d: 1 * (d.t < (events or n / 2)))
    return asked(data, "y ~ " + " + ".join("xabcdef"[:terms]), family="logit", **options)


def grouped_logit(groups):
    return asked(binary_panel(groups), "y ~ x + C(unit)", "x = 1", family="logit")


def dynamic(units):
    return asked(dynamic_panel(units, 100), "y ~ lag(y)", "lag(y) = 0.5", absorb="unit", **ORDER)


def series(n, rho=0, restrictions=1):
    data = noise(n, "yxab").assign(x=lambda d: ar1(d.x, rho), y=lambda d: ar1(d.y, rho))
    return asked(data, "y ~ x + a + b", [f"{name} = 0" for name in "xab"[:restrictions]], cov="HAC")


def balanced(n):
    return asked(noise(n).assign(x=lambda d: d.t % 2), cov="HC1")


def density(n):
    options = {"log_density": "-(y - m)^2/2", "start": {"m": 0}, "cov": "HC1"}
    return asked(noise(n), None, "m = 0", **options)


def arms(treated, n=200, **options):
    return asked(noise(n).assign(x=lambda d: 1 * (d.t < treated)), cov="HC1", **options)


def clustered(treated, clusters, *others):
    terms = ["x", *others]
    nulls = [f"`{term}` = 0" for term in terms]
    return asked(
        treated_clusters(treated, clusters), f"y ~ {' + '.join(terms)}", nulls, cluster="g"
    )


def few_clusters(treated, f):
    """An instrument that only a few of 100 clusters have, too few for LM."""
    data = orthogonal(2000, "ev").assign(g=lambda d: d.index // 20, z=lambda d: 1 * (d.g < treated))
    data["v"] = data.v - data.groupby("g").v.transform("mean") + np.where(data.g % 2, 1, -1)
    data["x"] = np.sqrt(f * (1 / treated + 1 / (100 - treated))) * data.z + data.v
    return asked(data.eval("y = e + v"), "y ~ x | z", cluster="g")


def curved(sd):
    data = orthogonal(400, "e").eval(f"y = 1 + {sd}*e")
    return asked(data, "y ~ exp(x)", start={"x": 0}, cov="HC1")


def poisson(power):
    data = noise(4000).assign(mean=lambda d: np.exp(4 + d.x / 2))
    data["y"] = data["mean"] + np.resize([1, -1], 4000) * data["mean"] ** (power / 2) / 2
    return asked(data, family="poisson", cov="HC1")


def two_way(treated):
    data = noise(400).assign(g=lambda d: d.t // 20, h=lambda d: d.t % 20)
    return asked(data.assign(x=1 * (data.g < treated)), cluster=["g", "h"])


# A rule's number, a case that it decides, and one just across its threshold
THRESHOLDS = {
    "a bound": (1, bounded(0.01), bounded(-0.01)),
    "rows for each parameter": (2, logit(29, 5), logit(30, 5)),
    "few parameters": (2, logit(24, 5), logit(24, 4)),
    "their bias": (2, grouped_logit(10), grouped_logit(9)),
    "the least F": (3, instrumented(9.9), instrumented(10.1)),
    "F with spare instruments": (3, instrumented(17.9, 4), instrumented(18.1, 4)),
    "Anderson and Rubin": (3, instrumented(2), instrumented(2, 0)),
    "feedback": (4, dynamic(7), dynamic(4)),
    "rows for the own variance": (5, logit(60, 5), logit(59, 5)),
    "few events": (5, logit(500, events=29, cov="HC1"), logit(500, events=30, cov="HC1")),
    "cosines": (6, series(20, restrictions=3), series(21, restrictions=3)),
    "persistence": (6, series(1000, 0.96), series(1000, 0.94)),
    "ample rows": (7, balanced(10_002), balanced(9998)),
    "enough rows without a jackknife": (7, density(51), density(49)),
    "one row": (8, arms(1), arms(2)),
    "strong instruments": (9, instrumented(104, cov="HC1"), instrumented(106, cov="HC1")),
    "curvature": (9, curved(2.4), curved(2.1)),
    "F for MD": (10, few_clusters(4, 14), few_clusters(4, 16)),
    "Huber's rows": (10, arms(26, huber=True), arms(28, huber=True)),
    "degrees of freedom": (10, clustered(2, 40, "x:w"), clustered(4, 40, "x:w")),
    "few for the bootstrap": (12, clustered(5, 60), clustered(4, 60)),
    "many for the bootstrap": (12, clustered(13, 200), clustered(14, 200)),
    "skewness": (11, asked(rare_events(200), cov="HC1"), asked(rare_events(230), cov="HC1")),
    "a growing variance": (11, poisson(1.35), poisson(1.15)),
    "two clusterings": (13, two_way(6), two_way(5)),
    "any other case": (14, two_way(5), two_way(6)),
}


@pytest.fixture
def rule_of(monkeypatch):
    numbers = []

    def watched(*arguments):
        chosen = choose_rules(*arguments)
        numbers.append(chosen[0] + 1)
        return chosen

    monkeypatch.setattr(recommending, "choose_rules", watched)

    def rule(question):
        question()
        return numbers[-1]

    return rule


@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_rule_decides_on_one_side_of_its_threshold(rule_of, name):
    number, inside, outside = THRESHOLDS[name]
    assert (rule_of(inside), rule_of(outside) == number) == (number, False)


@pytest.mark.parametrize("name", THRESHOLDS)
def test_the_manual_names_the_test_that_a_rule_gives(name):
    number, inside, _ = THRESHOLDS[name]
    advice, found = cells(str(number))[1], inside().recommended
    if advice.startswith(f"As in rule {len(RULES)},"):
        advice = cells(str(len(RULES)))[1]
    assert (found is None) == (advice == "None")
    if found:
        words = re.findall(r"\w+", advice)
        assert found["test"] in words and found["covariance"] in words
        assert ("Satterthwaite" in words) == (found["reference"] == "satterthwaite")
        assert ("bootstrap" in words) == ("bootstrap" in found)


def test_every_rule_has_such_a_test():
    assert {case[0] for case in THRESHOLDS.values()} == set(range(1, len(RULES) + 1))


def test_instruments_are_judged_by_the_weakest_regressor():
    data = orthogonal(1000, ["e", "u", "v", "a", "b", "c"])
    data = data.eval("x = a + u").eval("w = 0.05*b + v").eval("y = e + u + v")
    found = bftest.test(data, "y ~ x + w | a + b + c", "x = 0")
    assert found.recommended is None and "weak for w" in found.notes[0]


@pytest.mark.parametrize(("df", "reference"), [(99, "F"), (100, "chi2")])
def test_a_likelihood_ratio_is_compared_with_f_in_a_small_sample(df, reference):
    assert method(logit(df + 2)().recommended) == ("D", "model", reference)


@pytest.mark.parametrize(("f", "share"), [(9.9, 1), (10.1, 0.5)])
def test_a_weak_instrument_does_not_halve_a_one_sided_p_value(f, share):
    both, one = (
        bftest.test(*instrumented(f, 0).args[:2], "x = -1", alternative=side).recommended["p_value"]
        for side in ("two-sided", "greater")
    )
    assert one == pytest.approx(share * both)
