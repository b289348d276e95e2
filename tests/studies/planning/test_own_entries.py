import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bftest import InputError
from tests.cases.functions import NO_MODEL, REGRESSION, as_estimate, as_test, measures, run, save


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("199", 199),
        ("1e3", 1000),
        ("2.0", 2.0),
        ("1e-12", 1e-12),
        ("floor(n/5)", 2),
        ("k - 1", 2),
        ("k", 3),
        ("d", 1.0),
        ("b/4", 0.5),
        ("median", "median"),
        ("two-sided", "two-sided"),
        ("n-k", 9),
        ("'k'", "k"),
        ("FALSE", False),
        ("None", None),
        ("none", "none"),
    ],
)
def test_an_option_arrives_as_python_would_have_it(text, value):
    seen = []
    data = NO_MODEL["data"] | {"parameters": {"b": 2}}
    settings = {"constants": {"k": 3}, "grid": {"d": [1, 0.5]}, "data": data, "replications": 1}
    as_estimate(lambda s, o: seen.append((o, s.constants)) or 0, f", truth=0, o={text}", **settings)
    assert repr(seen[0]) == repr((value, {"k": 3, "d": 1.0, "n": 12, "b": 2.0}))


def mine(sample, center="mean"):
    return {"p_value": 0.5}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (", centre=median", "Did you mean center"),
        (", truth=1", "option for estimates"),
        (", alternative=less", "not passed on"),
        (", reference=F", "not offered"),
        (", reference=simulated", "null_at"),
        (", center=1 +", "center: "),
        (", median", r"Write a function's name"),
    ],
)
def test_a_wrong_call_is_refused(options, cause):
    with pytest.raises(InputError, match=f"statistics.T.*{cause}"):
        as_test(mine, options)


def test_an_argument_that_has_the_name_of_one_of_ours():
    with pytest.raises(InputError, match="truth is bftest's"):
        as_estimate(lambda sample, truth: 0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"statistics": {"T": "python(mien)"}}, "Did you mean mine"),
        ({"statistics": {"T": "mine(x)"}}, r"write python\(mine\)"),
        ({"estimates": {"E": "estimate(b)"}}, "model: none"),
        ({"hypotheses": {"h": "b = 0"}}, "there is no model"),
        ({"statistics": {}}, "nothing to find"),
        ({"model": REGRESSION["model"]}, "parameters.*model: none"),
    ],
)
def test_a_wrong_study_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        run(NO_MODEL | {"statistics": {"T": "python(mine)"}} | changes, mine=mine)


def test_a_function_gets_a_data_file_as_pandas_reads_it(scratch):
    Path("d.csv").write_text(
        "y,w,state,cluster,day,children\n1.5,4,Ohio,7.5,2020-01-31,0\n"
        "2,,,7.5,2020-02-29,1\n3,6,Iowa,9,2020-03-31,2+\n"
    )
    seen = []
    as_estimate(lambda s: seen.append(s.frame) or 0, data={"file": "d.csv"}, sample_sizes=3)
    pd.testing.assert_frame_equal(seen[0], pd.read_csv("d.csv"))


def test_the_text_of_a_data_file_is_in_its_digest_and_reaches_workers_and_replay(cli):
    study = NO_MODEL | {"sample_sizes": 3, "replications": 3000, "data": {"file": "d.csv"}}
    study["estimates"] = {"E": "python(f, truth=0)"}
    files = save(study, "def f(s): return (s['state'] == 'Ohio').sum()")
    digests = set()
    for last, count in (("Ohio", 2), ("Iowa", 1)):
        Path("d.csv").write_text(f"w,state\n4,Ohio\n,Utah\n6,{last}\n")
        cli("simulate", *files, "--workers", "2")
        assert pd.read_csv("results.estimates.csv").value[0] == count
        digests.add(json.loads(Path("results.json").read_text())["data_sha256"])
    assert len(digests) == 2
    cli("replay", *files, "--replication", "1", "--data", "one.csv")
    pd.testing.assert_frame_equal(pd.read_csv("one.csv"), pd.read_csv("d.csv"))


def test_a_column_that_cannot_be_read_is_left_out_with_its_cause(scratch):
    Path("d.csv").write_text("x,w,w\n1,4,1\n2,5,1\n3,6,1\n")
    rates = as_estimate(lambda s: len(list(s)), data={"file": "d.csv"}, sample_sizes=3)
    assert measures(rates).value["E", "mean"] == 1
    assert re.search("do not get the column w.*two columns", rates.attrs["said"])


@pytest.mark.parametrize("other", ["y", "n", "b"])
@pytest.mark.parametrize("mean", ["a + b*x", "a + b*z"])
@pytest.mark.parametrize("form", ["{},{}", "{};{}"])
@pytest.mark.parametrize("title", ["", "Wages, in 1980\n\n"])
def test_a_function_does_not_move_the_header_of_a_data_file(scratch, other, mean, form, title):
    rows = [("x", other), *((f"{i}.5", f"{i}0.25") for i in range(1, 40))]
    text = "\n".join(form.format(*row) for row in rows)
    Path("d.csv").write_text(title + (text.replace(".", ",") if ";" in form else text))
    data = {"file": "d.csv", "regressors": {"z": "normal(0, 1)"}, "parameters": {"a": 1, "b": 1}}
    rates = as_estimate(lambda s: s["x"][0], data=data, model={"mean": mean}, replications=5)
    assert measures(rates).value["E", "mean"] == 1.5


@pytest.mark.parametrize("file", ["d.dta", "d.xlsx"])
def test_codes_that_are_stored_as_text_stay_text(scratch, file):
    stored = pd.DataFrame({"x": [1.5, 2, np.nan, 4], "icd": ["250.1", "250.10", "038", "38"]})
    stored.to_excel("d.xlsx", index=False)
    stored.to_stata("d.dta", write_index=False)
    seen = []
    as_estimate(lambda s: seen.append(s.frame) or 0, data={"file": file}, sample_sizes=4)
    pd.testing.assert_frame_equal(seen[0], stored)


def test_a_note_says_that_the_order_of_a_files_levels_is_lost(scratch):
    dose = pd.Categorical(["low", "high"], ["low", "high"])
    pd.DataFrame({"dose": dose}).to_parquet("d.parquet")
    rates = as_estimate(lambda s: s["dose"][0] == "low", data={"file": "d.parquet"}, sample_sizes=2)
    assert measures(rates).value["E", "mean"] == 1 and "order of its levels" in rates.attrs["said"]
