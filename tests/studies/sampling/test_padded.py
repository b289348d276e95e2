"""Padded resamples give what each gives on its own rows."""

from dataclasses import replace

import numpy as np
import pytest

from bftest.studies.engine.entries import Entries
from bftest.studies.planning import Plan, load_study
from tests.resampled import Case, schools

pytestmark = pytest.mark.usefixtures("scratch", "quiet")
BY_SCHOOL = Case(
    seed=2,
    estimator="least-squares",
    absorb=[],
    covariance="CR1",
    weights=None,
    null=["b = 0.4"],
    calibration={},
    resample="school",
)


def compared(config, count):
    """The padded columns by label, and how many batches they took."""
    plan = Plan(*load_study(config))
    cell = plan.cells[0]
    samples = cell.sample.first(count)
    assert cell.sample.pads
    padded = Entries.of(plan, cell, samples)
    apart = Entries.of(plan, replace(cell, sample=replace(cell.sample, pads=False)), samples)
    assert len(apart.batches) == count
    for entry in cell.entries:
        for name, column in padded.columns(entry).items():
            expected = apart.columns(entry)[name]
            assert np.allclose(column, expected, 1e-5, 1e-7, equal_nan=True), (entry.label, name)
    return {entry.label: padded.columns(entry) for entry in cell.entries}, len(padded.batches)


@pytest.mark.parametrize(
    ("estimator", "absorb", "covariance", "weights", "calibration"),
    [
        ("least-squares", [], "model", None, {"reference": "F"}),
        ("least-squares", ["room"], "HC1", "trust", {"reference": "F"}),
        ("least-squares", ["school"], "HC3", None, {"reference": "satterthwaite"}),
        ("least-squares", ["room"], "CR1", None, {"bootstrap": 39}),
        ("nonlinear", [], "CR2", "trust", {}),
        ("2sls", ["room", "school"], "CR1", "trust", {}),
        ("gmm", [], "CR1", None, {}),
        ("likelihood", [], "CR0", None, {}),
        ("logit", [], "CR3", None, {}),
        ("poisson", ["school"], "CR1", None, {}),
        ("quasipoisson", [], "model", None, {"reference": "F"}),
        ("negbin", [], "CR1", None, {}),
    ],
)
def test_padding_changes_no_result(estimator, absorb, covariance, weights, calibration):
    schools().to_csv("d.csv", index=False)
    case = replace(
        BY_SCHOOL,
        estimator=estimator,
        absorb=absorb,
        covariance=covariance,
        weights=weights,
        null=["b/c = 1"],
        calibration=calibration,
    )
    found, batches = compared(case.study("d.csv"), 8)
    assert batches == 1
    assert not found["W"]["status"].any()


def test_nor_the_rule_of_advice_that_a_sample_gets():
    frame = schools()
    frame["x"] *= np.where(frame.school.isin(["s25", "s26", "s27", "s28"]), 2, 0.6)
    frame["y"] += 12 * (frame.x > 2) * (frame.z > 1)
    frame.to_csv("d.csv", index=False)
    found, _ = compared(BY_SCHOOL.study("d.csv") | {"sample_sizes": 40, "replications": 60}, 60)
    assert set(found["advised"]["rule"]) == {11, 12, 14}


def test_samples_that_lose_rows_are_fitted_apart():
    frame = schools()
    frame.loc[frame.index[frame.school == "s0"][0], "school"] = "alone"
    frame.to_csv("d.csv", index=False)
    case = replace(BY_SCHOOL, absorb=["school"])
    assert 3 < compared(case.study("d.csv"), 12)[1] < 11
