import functools
import json
import operator

import numpy as np

from bftest.studies.functions import problems
from bftest.studies.functions.problems import Problem, ProblemLog


def test_logs_give_exact_counts_in_any_order_and_stay_small(monkeypatch):
    monkeypatch.setattr(problems, "_MOST_GROUPS", 4)
    rng = np.random.default_rng(0)
    kinds = rng.choice(list("abcdefgh"), 300)
    found = [
        ("T", range(i, i + 1), Problem(True, f"{kind} is {rng.normal():.3g}", "f.py, line 2"))
        for i, kind in enumerate(kinds)
    ]
    parts = [ProblemLog.of(0, found[i : i + 5]) for i in range(0, 300, 5)]
    total = functools.reduce(operator.add, parts)
    assert total == functools.reduce(operator.add, rng.permutation(parts))
    assert total == ProblemLog.restored(json.loads(json.dumps(total.stored())))
    assert [(x.message[0], x.replication, x.samples) for x in total.groups.values()] == [
        (kind, np.argmax(kinds == kind), np.sum(kinds == kind)) for kind in "abcd"
    ]
