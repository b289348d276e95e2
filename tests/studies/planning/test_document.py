import json
from pathlib import Path

import pytest

STUDY = """
sample_sizes: 30
replications: 50
data: {parameters: {b: 1}, regressors: {x: "normal(0, 1)"}}
model: {mean: b*x}
hypotheses: {h: b = 1}
"""


@pytest.mark.parametrize(
    "text",
    [
        STUDY.replace("data: {", "data: {outcome: b*x + errors, "),
        STUDY.replace("data: {", "data: {errors: null, ") + "k: null\ntitle: NULL",
        STUDY.replace("{mean: b*x}", "{<<: [{mean: b*x}, {mean: 2*b*x, covariance: model}]}"),
        STUDY.replace("{h: b = 1}", "{null: b = 1}")
        + "statistics: {W: wald(null), BF: bilinear(null), gradient: gradient(null),"
        " LM: lm(null), D: distance(null)}",
        "%YAML 1.0\n---" + STUDY,
        STUDY + 'title: "A smile \\ud83d\\ude00 and half of one \\ud83d"',
    ],
)
def test_studies_as_people_write_them(cli, text):
    for name, content in (("plain", STUDY), ("other", text)):
        Path(f"{name}.yaml").write_text(content)
        cli("simulate", "--config", f"{name}.yaml", "--output", f"{name}.csv")
    Path("again.yaml").write_text(json.dumps(json.loads(Path("other.json").read_text())["study"]))
    cli("simulate", "--config", "again.yaml", "--output", "again.csv")
    cli("simulate", "--config", "plain.json", "--output", "direct.csv")
    assert len({Path(f"{n}.csv").read_text() for n in ("plain", "other", "again", "direct")}) == 1
