from pathlib import Path

import pytest

from bftest.inference.answers.forest import draw_forest
from bftest.inference.answers.record import answers_in
from tests.cases.answers import WAGES, results


def test_a_bar_is_its_set_a_ray_is_an_arrow_and_a_missing_answer_has_no_mark():
    saved = {name: answers_in(result.to_dict()) for name, result in results().items()}
    (axes,) = draw_forest(saved).axes
    bars = [tuple(line.get_xdata()) for line in axes.lines if len(line.get_xdata()) == 2]
    assert bars[0] == pytest.approx(results()["ols"].recommended["return"]["set"][0])
    markers = [line.get_marker() for line in axes.lines]
    assert markers.count("o") == 3 and "s" not in markers and {"<", ">"} <= set(markers)
    assert "no answer in weak_iv" in [text.get_text() for text in axes.texts]


def test_no_effect_is_marked_at_one_for_a_ratio_and_a_test_has_no_key():
    saved = {name: answers_in(result.to_dict()) for name, result in results().items()}
    figure = draw_forest(saved)
    assert [lines.get_segments()[0][0, 0] for lines in figure.axes[0].collections] == [0, 0, 1]
    assert [text.get_text() for text in figure.legends[0].texts] == ["ols", "weak_iv"]


def test_interval_draws_one(cli):
    line = ("interval", "mroz.csv", "--formula", WAGES, "--of", "$a$ = educ", "--of", "exper")
    cli(*line, "--plot", "f.svg", "--figure", "forest")
    assert "estimate and 95% set" in Path("f.svg").read_text()
