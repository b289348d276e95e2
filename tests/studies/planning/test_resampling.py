import numpy as np
import pandas as pd
import pytest

import bftest
from bftest import InputError
from tests.helpers import within_binomial
from tests.resampled import schools

SCHOOLS = schools()
pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("scratch")]


def run(frame=SCHOOLS, data=None, model=None, **keys):
    frame.to_csv("d.csv", index=False)
    config = {
        "sample_sizes": 12,
        "replications": 1000,
        "data": {"file": "d.csv", "resample": "school", "parameters": {"a": 0, "b": 0}}
        | (data or {}),
        "model": {"mean": "a + b*x"} | (model or {}),
        "hypotheses": {"h": "b = 0"},
        "statistics": {"W": "wald(h)"},
    }
    return bftest.simulate(config | keys)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": {"file": None}}, "resample': there is nothing to draw from"),
        ({"data": {"resample": "shool"}}, "resample': .*no column 'shool'.*school"),
        ({"data": {"clusters": 4}}, "clusters are those of the file"),
        ({"data": {"panel": True}}, "no order in time"),
        ({"data": {"regressors": {"u": "normal()"}, "fixed": True}}, "none can be fixed"),
        ({"generator": "R"}, "not available for resampling"),
        ({"model": {"mean": "a + b*lag(x)"}}, r"Put lag\(x\) in the file"),
        ({"data": {"outcome": "y + lag(w)"}}, r"Put lag\(w\) in the file"),
        ({"data": {"outcome": "y + by_period(normal())"}}, "no periods"),
        ({"model": {"mean": "a + b*period()"}}, "no periods"),
        ({"model": {"covariance": "HAC"}}, "no order in time, as HAC needs"),
        ({"statistics": {"W": "wald(h, covariance=two-way)"}}, "no order in time"),
        ({"data": {"resample": "rows"}, "model": {"covariance": "CR1"}}, "in data.resample"),
        ({"data": {"outcome": "y + by_cluster(normal(x, 1))"}}, "x varies within a cluster"),
        ({"data": {"outcome": "y + treated(49)"}}, "49 of 48 rows cannot be treated"),
        ({"frame": SCHOOLS.rename(columns={"y": "score"})}, "the file has no column y"),
        ({"frame": SCHOOLS.assign(rows=1), "data": {"resample": "rows"}}, "a column called rows"),
        ({"frame": SCHOOLS.replace({"s3": None})}, "column 'school': the value is missing"),
        ({"model": {"absorb": "class"}}, "absorb': .*no column 'class'"),
        ({"data": {"resample": None}, "model": {"absorb": "room"}}, "needs data.resample"),
        ({"model": {"absorb": "room"}}, "these effects absorb a"),
        ({"model": {"weights": "trust"}}, "use prior_weights"),
        (
            {"grid": {"e": [0, 1], "s": [0.5, 0.2]}, "data": {"outcome": "e + treated(n*s)"}},
            "grid.s': .* other than 0.2",
        ),
        ({"sample_sizes": 500_000}, "Use at most 1[0-9]{2},"),
    ],
)
def test_what_cannot_be_resampled_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_samples_do_not_depend_on_how_the_clusters_are_labelled():
    renamed = SCHOOLS.assign(school=100 - SCHOOLS.school.str[1:].astype(int))
    assert run(renamed).equals(run())


def warnings_of(**changes):
    return " ".join(run(replications=5, **changes).attrs["warnings"])


def test_a_stated_truth_that_is_not_the_files_gets_a_warning():
    slope = np.polyfit(SCHOOLS.x, SCHOOLS.y, 1)[0]
    assert not warnings_of(data={"parameters": {"a": 99, "b": round(slope, 3)}})
    found = warnings_of(data={"parameters": {"a": 0, "b": slope}, "outcome": "y + 0.1*x"})
    assert f"on the whole file, b is {slope + 0.1:.12f}"[:-1] in found
    for assignment in ("by_cluster(treated(n/2))", "cluster() <= n/2"):
        planted = {"regressors": {"x": assignment}, "outcome": "y + 2*x"}
        assert not warnings_of(data=planted | {"parameters": {"a": 0, "b": 2}})
        assert "and not 0" in warnings_of(data=planted)


def test_so_does_a_null_that_is_only_nearly_true_where_it_is_said_to_be():
    changes = {"constants": {"v": 1e-5}, "null_at": {"v": 1e-5}, "hypotheses": {"h": "b = v"}}
    assert "the parameters miss 'h' by 1e-05" in warnings_of(**changes)


def test_and_a_small_file_or_table_of_counts():
    assert "only 4 clusters" in warnings_of(data={"resample": "district"})
    poisson = {"model": {"estimator": "poisson", "mean": None, "index": "a + b*x"}}
    data = {"resample": "rows", "outcome": "count"}
    assert "On 58 degrees of freedom" in warnings_of(frame=SCHOOLS[:60], data=data, **poisson)
    assert "degrees of freedom" not in warnings_of(data=data, **poisson)


def test_the_notes_say_that_n_counts_clusters():
    assert "n counts clusters. A sample is n of the 30 clusters" in run().attrs["notes"][0]


def test_a_resample_that_loses_a_level_is_a_counted_failure():
    frame = SCHOOLS.assign(x=SCHOOLS.school.isin(["s1", "s2"]) * 1)
    found = run(frame)
    assert within_binomial(found.failures[0], 1000, (28 / 30) ** 12)
    assert found.attrs["failures"] == {"singular": found.failures[0]}


@pytest.mark.parametrize("estimator", ["least-squares", "poisson"])
def test_so_is_one_in_which_the_effects_leave_only_rounding_error(estimator):
    level = SCHOOLS.groupby("school").w.transform("mean")
    frame = SCHOOLS.assign(x=level + SCHOOLS.x * SCHOOLS.school.isin(["s28", "s29"]))
    key = "index" if estimator == "poisson" else "mean"
    model = {"estimator": estimator, "mean": None, key: "b*x", "absorb": "school"}
    found = run(frame, {"parameters": {"b": 0}, "outcome": "count + 1"}, model)
    assert within_binomial(found.failures[0], 1000, (28 / 30) ** 12)


def test_so_is_one_that_is_fitted_exactly():
    frame = pd.DataFrame({"x": [0.1, 0.7, 1.3], "y": [0.3, 1.9, 1.1]})
    found = run(frame, {"resample": "rows"}, sample_sizes=5)
    assert within_binomial(found.failures[0], 1000, 1 - 150 / 243)  # under three distinct rows


@pytest.mark.parametrize("covariance", ["model", "CR1", "CR3"])
def test_so_is_one_with_no_more_rows_than_parameters(covariance):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.standard_normal((44, 3)), columns=list("xwy"))
    frame["school"] = np.minimum(frame.index, 4)
    data, mean = {"parameters": {"a": 0, "b": 0, "c": 0}}, "a + b*x + c*w"
    found = run(
        frame,
        data,
        {"mean": mean},
        sample_sizes=3,
        estimates={"b": f"estimate(b, covariance={covariance})"},
    )
    assert within_binomial(found.failures[0], 1000, 0.8**3)


def test_a_placebo_can_stand_beside_an_outcome_that_never_changes():
    data = {"resample": None, "regressors": {"x": "treated(40)"}, "outcome": "cost"}
    found = run(data=data, sample_sizes=len(SCHOOLS))
    assert (found.failures[0], 0.02 < found.rate[0] < 0.08) == (0, True)
