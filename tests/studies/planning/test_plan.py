import bftest
from tests.designs import design
from tests.helpers import bundled


def test_a_grid_may_name_a_parameter_and_use_n():
    config = design("least squares", "b = 1", 100, 2000) | {"grid": {"b": [1, 1.5]}}
    config["data"]["parameters"] = {"a": "1/sqrt(n)", "b": "b", "c": "b/2"}
    results = bftest.simulate(config).query("statistic == 'LM'")
    assert results.kind.tolist() == ["size", "power"]
    assert results.rate.iloc[1] > 3 * results.rate.iloc[0]


def test_counts_do_not_depend_on_the_rest_of_the_study():
    base = bundled("gregory-veall", sample_sizes=[20], grid={"b": [0.5]}, replications=300)
    wider = base | {"sample_sizes": [30, 20], "grid": {"b": [1, 0.5]}, "alpha": [0.1, 0.05]}
    wider["statistics"] = {"C": "calpha(ratio)", **base["statistics"]}
    few, many = bftest.simulate(base), bftest.simulate(wider)
    assert len(few.merge(many)) == len(few)
