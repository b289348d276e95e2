from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import bftest
from bftest import InputError
from bftest.studies.engine.replay import find_cell, replay
from bftest.studies.planning import Plan, load_study
from bftest.studies.sampling.resamples import Population, Resamples
from tests.helpers import PANEL, within_binomial
from tests.replayed import LOG_DENSITY
from tests.resampled import schools

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("scratch")]
SCHOOLS = schools().assign(
    arm=lambda frame: np.array(["a b", "c: #d", "é\n"])[frame.index % 3],
    lost=lambda frame: frame["count"] // 2 + 1,
    n=lambda frame: frame.w,
    value=lambda frame: frame.v,
    times=lambda frame: frame.index % 3,
)
START = {"a": 0.2, "b": 0.5, "c": 0.3}
BY_SCHOOL = {"cluster": "school"}


def on_the_whole_file(monkeypatch, units):
    """What the saved study gives by scenario, if its resample is the file itself."""

    def whole(self, streams, size, n):
        return Resamples(self, np.tile(np.arange(n) % units, (size, 1)))

    monkeypatch.setattr(Population, "resample", whole)
    plan = Plan(*load_study("plan.yaml", replications=2))
    cells = {name: find_cell(plan, {"scenario": name, "n": units}) for name in ("size", "power")}
    assert [cell.is_size(plan.requests[0]) for cell in cells.values()] == [True, False]
    return {name: replay(plan, cell, 1)["tests"] for name, cell in cells.items()}


@pytest.mark.parametrize(
    ("formula", "null", "options"),
    [
        ("y ~ x + w", "x/w = 1", {}),
        ("y ~ x + w", "1 = x/w", {"cov": "HC3"}),
        ("y ~ 1", "Intercept = 1", BY_SCHOOL),
        ("log(cost) ~ x*C(arm) + I(w^2)", "`x:C(arm)[T.é]` = 2*x", {"weights": "1/trust"}),
        ("w ~ y + value + poly(x, 2)", ["y = value", "Intercept = 0"], {"where": "z > -1"}),
        ("y ~ n + x", "exp(n/1e6) = 1", {"freq_weights": "times"}),
        ("won ~ x + w + C(district)", "x = w", {"family": "probit", **BY_SCHOOL}),
        ("cbind(count, lost) ~ x + w", "x*w = 0.1", {"family": "logit"}),
        ("count ~ x + offset(log(trust))", "exp(x) = 1", {"family": "quasipoisson"}),
        ("count ~ x + w", "x = 0", {"family": "negbin", "weights": "trust"}),
        ("count ~ x + w", "x = 0", {"family": "poisson", "absorb": "room", **BY_SCHOOL}),
        ("y ~ x + w + district", "x = 0", {"absorb": "school", "cov": "CR2", **BY_SCHOOL}),
        ("y ~ x + w", "x/w = 1", {"absorb": ["room", "year"], "weights": "trust", **BY_SCHOOL}),
        ("y ~ x + w", "x = 0", {"huber": True, "options": {"tuning": 2}}),
        ("y ~ x + w | z + w", "x = 0", {"absorb": "school", **BY_SCHOOL}),
        ("y ~ x + w | z + w", "x = 0", {"gmm": True, "weights": "trust"}),
        ("y ~ a + exp(b*x) + c*n*(arm == 'a b')", "b/c = 1", {"start": START}),
        ("y ~ n + exp(b*x) | z", "b = 1", {"start": {"n": 0, "b": 0.5}, "gmm": True, "drop": "n"}),
        ("cost ~ 1", "b = c", {"start": START, "log_density": LOG_DENSITY, "drop": "y"}),
        (None, "b = c", {"start": START, "log_density": LOG_DENSITY, **BY_SCHOOL}),
    ],
)
def test_on_the_pilot_itself_the_study_gives_what_test_does(formula, null, options, monkeypatch):
    options = dict(options)
    model = bftest.fit(SCHOOLS.drop(columns=options.pop("drop", [])), formula, **options)
    model.save_study("plan.yaml", null)
    result = model.test(null)
    found = on_the_whole_file(monkeypatch, 30 if "cluster" in options else model.n)
    valid = result.tests.statistic.dropna().drop("gradient")
    assert list(found["power"]) == [*valid.index, "recommended"]
    for label, expected in valid.items():
        assert found["power"][label]["statistic"] == pytest.approx(expected, rel=1e-5)
        assert found["size"][label]["statistic"] == pytest.approx(0, abs=1e-7)
    advised = found["power"]["recommended"]["statistic"]
    assert advised == (result.recommended and pytest.approx(result.recommended["statistic"], 1e-5))


def test_so_it_does_for_a_fit_of_statsmodels(monkeypatch):
    fitted = smf.glm("count ~ x + C(district)", SCHOOLS, family=sm.families.Poisson()).fit()
    bftest.fit(fitted).save_study("plan.yaml", "x = 0.3", cluster=SCHOOLS.school)
    model = bftest.fit(fitted, cluster=SCHOOLS.school)
    found = on_the_whole_file(monkeypatch, 30)["power"]["LM"]["statistic"]
    assert found == pytest.approx(model.test("x = 0.3").tests.statistic["LM"])


def test_and_for_a_panel_with_lags_whose_units_are_the_clusters(monkeypatch):
    options = {"panel": "firm", "time": "year", "cluster": "firm", "absorb": "firm + year"}
    model = bftest.fit(PANEL, "y ~ x + lag(x)", **options)
    model.save_study("plan.yaml", "x + lag(x) = 0")
    found = on_the_whole_file(monkeypatch, PANEL.firm.nunique())["power"]["W"]["statistic"]
    assert found == pytest.approx(model.test("x + lag(x) = 0").tests.statistic["W"])


@pytest.mark.parametrize("null", ["x/w = 1", "1 = x/w", "w = x"])
def test_the_options_of_the_question_are_kept(null, monkeypatch):
    model, options = bftest.fit(SCHOOLS, "y ~ x + w", cov="HC2"), {"alternative": "greater"}
    options |= {"reference": "satterthwaite", "bounds": "w > 0"}
    model.save_study("plan.yaml", null, **options)
    found, result = (
        on_the_whole_file(monkeypatch, model.n)["power"],
        model.test(null, **options),
    )
    assert list(found) == ["W", "MD", "recommended"]
    assert found["W"]["p_value"] == pytest.approx(result.tests.p_value["W"])
    assert found["recommended"]["p_value"] == pytest.approx(result.recommended["p_value"])
    assert "bounds: [b_w>0]" in Path("plan.yaml").read_text()


@pytest.mark.parametrize("gmm", [False, True])
def test_spare_instruments_are_valid_in_the_saved_population(gmm):
    invalid = SCHOOLS.assign(y=SCHOOLS.y + 2 * SCHOOLS.v)
    model = bftest.fit(invalid, "y ~ x | z + v", weights="trust", gmm=gmm)
    model.save_study("plan.yaml", "x = 0")
    saved = pd.read_csv("plan.data.csv")
    again = bftest.fit(saved, "I(y - misfit) ~ x | z + v", weights="weight", gmm=True)
    assert np.allclose(again.estimates.estimate, model.estimates.estimate)
    assert again.test("x = 0").hansen_j["statistic"] == pytest.approx(0, abs=1e-12)
    assert "outcome: y - misfit" in Path("plan.yaml").read_text()


def test_on_the_boston_data_the_wald_test_rejects_too_often_and_the_advice_does_not(cli):
    formula = "medv ~ rm + lstat + ptratio + nox"
    cli("test", "boston.csv", "--formula", formula, "--null", "rm = 3", "--save-study", "b.yaml")
    rates = bftest.simulate("b.yaml", workers=1).set_index(["scenario", "n", "statistic"])
    assert rates.index.levels[1].tolist() == [253, 506, 1012, 2024]
    sizes = rates.rejections["size"].unstack()
    assert (sizes.W > 0.2 * 2000).all()
    assert (sizes.recommended[[506, 1012, 2024]] / 2000).between(0.035, 0.08).all()


def test_a_resample_that_separates_is_a_counted_failure():
    frame = pd.DataFrame({"d": [0] * 40 + [1] * 20, "y": [0, 1] * 20 + [1] * 18 + [0] * 2})
    bftest.fit(frame, "y ~ d", family="logit").save_study("plan.yaml", "d = 0")
    rates = bftest.simulate("plan.yaml", replications=500)
    failures = rates.query("scenario == 'size' and statistic == 'W'").set_index("n").failures
    assert all(within_binomial(failures[n], 500, (58 / 60) ** n) for n in (30, 60, 120))
    assert max(rates.attrs["failures"], key=rates.attrs["failures"].get) == "separation"


def test_the_largest_model_and_the_smallest_pilot_still_run():
    rng = np.random.default_rng(0)
    wide = pd.DataFrame(rng.standard_normal((150, 99))).add_prefix("a_rather_long_name_" * 3)
    for frame, sizes in ((wide, [150, 300, 600]), (wide.iloc[:5, :3], [5, 10, 20])):
        frame = frame.rename(columns={frame.columns[0]: "y", frame.columns[1]: "x"})
        bftest.fit(frame, "y ~ .").save_study(path := f"{len(frame)}.yaml", "x = 0")
        assert bftest.simulate(path, replications=2).n.unique().tolist() == sizes


def test_no_file_is_replaced_by_another(cli):
    command = ["test", "stackloss.csv", "--formula", "STACKLOSS ~ .", "--save-study", "p.yaml"]
    for _ in range(2):
        assert "Wrote p.yaml and p.data.csv" in cli(*command, "--null", "AIRFLOW = 0").stderr
    before = Path("p.yaml").read_bytes()
    assert "p.yaml: it exists" in cli(*command, "--null", "AIRFLOW = 1", status=2).stderr
    assert Path("p.yaml").read_bytes() == before
    Path("p.yaml").unlink()
    Path("p.data.csv").write_text("mine")
    assert "p.data.csv: it exists" in cli(*command, "--null", "AIRFLOW = 0", status=2).stderr
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


IN_A_PANEL = {"panel": "firm", "time": "year"}


@pytest.mark.parametrize(
    ("data", "formula", "options", "message"),
    [
        (SCHOOLS, "y ~ x", {"lags": 2}, "the rows are a time series"),
        (SCHOOLS, "y ~ x + lag(x)", BY_SCHOOL, "the rows are a time series"),
        (SCHOOLS.assign(t=SCHOOLS.index), "y ~ x", {"time": "t"}, "the rows are a time series"),
        (PANEL, "y ~ x", IN_A_PANEL, "would break up its units"),
        (PANEL, "y ~ x", {**IN_A_PANEL, "cluster": "year"}, "would break up its units"),
        (PANEL, "y ~ x + lag(y)", {**IN_A_PANEL, "cluster": "firm"}, "would hide the bias"),
        (PANEL, "y ~ x", {"cluster": ["firm", "year"]}, "two clusterings cross"),
        (PANEL, "y ~ x", {"absorb": "firm"}, "break up the levels of firm"),
        (PANEL, "y ~ x + C(firm)", {"cluster": "firm"}, "so few clusters .* to absorb"),
        (SCHOOLS[:2], "cbind(count + 1, lost) ~ x", {"family": "logit"}, "is saturated"),
        (SCHOOLS, "won ~ x + I(won*(z > 1))", {"family": "logit"}, "predicted perfectly"),
        (SCHOOLS, "y ~ x + I(w + 2000) + I((w + 2000)^2)", {}, "nearly collinear"),
        (SCHOOLS, "y ~ x + C(room) + C(school):w", {}, "a study can have 99 terms"),
    ],
)
def test_what_resampling_would_misrepresent_is_refused(data, formula, options, message):
    with pytest.raises(InputError, match=f"no study can be saved: .*{message}"):
        bftest.fit(data, formula, **options).save_study("plan.yaml", "x = 0")
    assert not list(Path().iterdir())


def test_so_is_an_estimate_beyond_a_bound():
    with pytest.raises(InputError, match="breaks a bound"):
        bftest.fit(SCHOOLS, "y ~ x + w").save_study("plan.yaml", "x = 0", bounds="w < 0")


def test_so_are_estimates_without_their_data_and_a_family_that_no_study_has():
    with pytest.raises(InputError, match="needs the rows"):
        bftest.from_estimates({"x": 1}, std_error={"x": 1}).save_study("plan.yaml", "x = 0")
    family = sm.families.Gaussian(sm.families.links.Log())
    with pytest.raises(InputError, match="cannot fit this"):
        bftest.fit(smf.glm("cost ~ x", SCHOOLS, family=family).fit()).save_study("p.yaml", "x = 0")
