from pathlib import Path

import pytest

import bftest
from bftest import InputError
from tests.cases.mixed import MIXED
from tests.cases.spector import SPECTOR


def test_every_choice_is_listed():
    with pytest.raises(InputError) as error:
        bftest.test(MIXED, "y ~ C(g) + x + z + w + pos", "qqqq = 0")
    assert str(error.value).endswith("x, z, w, pos.")
    with pytest.raises(InputError, match=r"abs, .*, tanh\."):
        bftest.test(MIXED, "y ~ x", "qqqq(x) = 0")


def test_python_users_are_told_keywords_and_others_flags(cli):
    counts = SPECTOR.assign(TUCE=SPECTOR.TUCE + 0.5)
    counts.to_csv("data.csv")
    model = bftest.fit(counts, "TUCE ~ GPA", family="poisson")
    for shown in (model, model.test("GPA = 0"), model.interval("GPA")):
        assert 'cov="HC3"' in str(shown) and "--cov" not in str(shown)
    with pytest.raises(InputError, match='Use cov="HC0" without'):
        model.test("GPA = 0", bootstrap=99)
    with pytest.raises(InputError, match='Use estimator="gmm"'):
        bftest.fit(counts, "TUCE ~ a*GPA | PSI", start={"a": 1})
    with pytest.raises(InputError, match=r"^replications: "):
        bftest.simulate("logit", replications=0)
    line = ("data.csv", "--formula", "TUCE ~ GPA", "--family", "poisson", "--json")
    assert "Use --cov HC3" in cli("interval", *line, "--of", "GPA").stdout
    assert "Use --cov HC0" in cli("test", *line, "--null", "GPA", "--bootstrap", 9, status=2).stderr


def test_an_error_names_its_option_as_its_user_would_type_it(cli):
    with pytest.raises(InputError, match=r"^freq_weights: there is no column '--weights'"):
        bftest.fit(SPECTOR, "GPA ~ PSI", freq_weights="`--weights`")
    line = ("test", "stackloss.csv", "--formula", "STACKLOSS ~ .", "--null", "AIRFLOW")
    assert "Error: --freq-weights: " in cli(*line, "--freq-weights", "n", status=2).stderr
    assert "Error: --first-step: " in cli(*line, "--first-step", "2sls", status=2).stderr
    Path("s.yaml").write_text(
        "k: 2\nsample_sizes: 9\nreplications: 9\nstatistics:\n W: lm(linear, lags=x)"
    )
    assert "'statistics.W': lags: " in cli("simulate", "--config", "s.yaml", status=2).stderr
