import numpy as np
import pytest

from tests.cases.profiles import PROBLEMS, every_problem, fitted
from tests.cases.sets import STACK


@pytest.mark.parametrize("name", every_problem("treated: K", distinct="formula"))
def test_the_plot_is_about_the_estimate_and_its_bars_agree_with_its_curves(name, tmp_path):
    of, estimate = PROBLEMS[name]["of"], PROBLEMS[name]["estimate"]
    result = fitted(name).interval(of)
    curves, _ = result.plot(tmp_path / "p.svg").axes
    (left, right), recommended = curves.get_xlim(), result.recommended[of]["set"]
    ((low, high),) = (piece for piece in recommended if piece[0] < estimate < piece[1])
    assert left < estimate < right and min(high, right) - max(low, left) > 0.3 * (right - left)
    drawn = {"recommended": recommended, **result.sets[of]}
    lines = [line for line in curves.lines if line.get_label() in drawn]
    assert len(lines) == len(drawn)
    for line in lines:
        pieces, (values, p) = np.array(drawn[line.get_label()]), line.get_data()
        if np.isnan(pieces).any():  # an unknown end
            continue
        inside = ((values[:, None] > pieces[:, 0]) & (values[:, None] < pieces[:, 1])).any(axis=1)
        at_an_end = np.isclose(values[:, None], pieces.ravel(), 1e-4, 0).any(axis=1)
        clear = np.isfinite(p) & ~at_an_end
        assert (inside == (p > 0.05))[clear].all(), line.get_label()


def test_a_very_skewed_set_gets_a_log_scale_with_plain_labels(tmp_path):
    _, bars = STACK.interval("exp(8*WATERTEMP)").plot(tmp_path / "p.png").axes
    assert bars.get_xscale() == "log"
    assert "10000" in [label.get_text() for label in bars.get_xticklabels()]
