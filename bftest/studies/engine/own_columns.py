"""The columns of an entry, from what the user's function returned for it.

They are those of a built-in entry. A test also has `df`, and an estimate `low`, `high`, `truth`
and `error`. A refusal here completes the sentence "The function returned".
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.calibration import at_most
from bftest.errors import InputError, listing
from bftest.numerics import Array, Index, Mask, Status, flag
from bftest.numerics.batches import TINY
from bftest.studies.engine.columns import Columns, blanked
from bftest.studies.functions.calling import Outcomes
from bftest.studies.functions.problems import Problem
from bftest.studies.functions.returned import ESTIMATE_KEYS, TEST_KEYS, read_results
from bftest.studies.planning import OwnEntry, OwnEstimate, OwnTest, Study

Values = dict[str, Array]
_ROUNDING = 1e-9  # by which a p-value may pass 0 or 1, or a statistic 0
_OF_A_TEST = ("statistic", "df", "p_value", "reject", "compared")
_OF_AN_ESTIMATE = ("value", "std_error", "low", "high", "truth")
_NOTHING = "it returned None or NaN"
_UNUSABLE = {key: f"its {key} is NaN or infinite" for key in (*TEST_KEYS, *ESTIMATE_KEYS)}
_UNUSABLE["df"] = "its df is NaN or not positive"
_CAUSES = ("", _NOTHING, *_UNUSABLE.values())
_NEGATIVE = (
    "its statistic is negative, and only large values reject. For one such as t, return p_value, "
    "or give alternative with reference=simulated"
)
_UNBOUNDED = "it returned an unbounded interval, which counts for coverage but not for length"


class Converted(NamedTuple):
    """An entry's columns, its problems by their positions, and the keys that were returned."""

    columns: Columns
    problems: list[tuple[range, Problem]]
    keys: set[str]

    def may_have(self, name: str) -> bool:
        """False if the function has returned results, and none of them gives this."""
        is_implied = name == "p_value" and {"statistic", "df"} <= self.keys
        return not self.keys or name in self.keys or is_implied


def own_columns(entry: OwnEntry, outcomes: Outcomes, study: Study, size: int) -> Converted:
    """Those of a batch of so many samples."""
    found, causes, keys = _gathered(entry, outcomes, study, size)
    lost = np.ones(size, dtype=bool)  # where nothing was returned that can be used
    for which, _ in outcomes.returned:
        lost[which] = False
    for positions, problem in outcomes.problems:
        lost[positions] |= problem.is_failure
    failed, place = causes > 0, entry.call.function.place
    problems = outcomes.problems + [
        (range(i, i + 1), Problem(True, _CAUSES[causes[i]], place))
        for i in np.flatnonzero(failed & ~lost).tolist()
    ]
    status = flag(lost | failed, Status.FUNCTION_FAILED)
    if isinstance(entry, OwnTest):
        columns = _test_columns({name: blanked(x, status) for name, x in found.items()}, study)
        doubtful = (columns["statistic"] < -_ROUNDING) & _large_values_reject(entry, keys)
        warning = Problem(False, _NEGATIVE, place)
    else:
        columns = _estimate_columns(found, lost)
        doubtful = ~np.isnan(columns["covers"]) & np.isnan(columns["reach"])
        warning = Problem(False, _UNBOUNDED, place)
    problems += [(range(i, i + 1), warning) for i in np.flatnonzero(doubtful).tolist()]
    return Converted(columns | {"status": status}, problems, keys)


def _gathered(
    entry: OwnEntry, outcomes: Outcomes, study: Study, size: int
) -> tuple[Values, Index, set[str]]:
    """The values of all the calls, each sample's place in _CAUSES, and the keys that were used."""
    is_test = isinstance(entry, OwnTest)
    found = {name: np.full(size, np.nan) for name in (_OF_A_TEST if is_test else _OF_AN_ESTIMATE)}
    causes, keys = np.full(size, _CAUSES.index(_NOTHING)), set[str]()
    allowed = TEST_KEYS if is_test else ESTIMATE_KEYS
    for rows, values in read_results(outcomes.returned, entry.result, allowed):
        keys.update(values)
        if isinstance(entry, OwnTest):
            own, needed = _test_values(entry, values, study), _needed(entry, values)
        else:
            own, needed = _estimate_values(entry, values, study), values
        causes[rows] = _causes(values, needed)
        for name, column in own.items():
            found[name][rows] = column
    return found, causes, keys


def _large_values_reject(test: OwnTest, keys: set[str]) -> bool:
    """Whether its statistic is compared with a critical value, and no side was given for that."""
    decides = "p_value" in keys or ("reject" in keys and not test.calibration.is_simulated)
    return not (decides or test.has_alternative)


def _needed(test: OwnTest, values: Values) -> Iterable[str]:
    """What a test needs. Where its p-value decides, the statistic may be infinite or NaN."""
    return ["p_value"] if "p_value" in values and not test.has_alternative else values


def _causes(values: Values, needed: Iterable[str]) -> Index:
    """Why each sample fails, or 0. An end of an interval may be infinite, and so may df."""
    causes = np.zeros(len(next(iter(values.values()))), dtype=int)
    for key in reversed(list(needed)):
        if key == "df":
            usable = values[key] > 0
        else:
            usable = ~np.isnan(values[key]) if key in ("low", "high") else np.isfinite(values[key])
        causes[~usable] = _CAUSES.index(_UNUSABLE[key])
    return causes


def _refuse_any(wrong: Mask, values: Array, what: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"{values[wrong][0]:.12g} as its {what}. {remedy}")


def _test_values(test: OwnTest, values: Values, study: Study) -> Values:
    own, is_simulated = dict(values), test.calibration.is_simulated
    if "p_value" in values:
        p = values["p_value"]
        outside = (p < -_ROUNDING) | (p > 1 + _ROUNDING)
        _refuse_any(outside, p, "p_value", "Return one from 0 to 1, as with min(p, 1).")
    elif {"statistic", "df"} <= values.keys() and "reject" not in values:
        own["p_value"] = special.chdtrc(values["df"], np.maximum(values["statistic"], 0))
    if "reject" in values and is_simulated and "statistic" in values:
        del own["reject"]  # another entry may use it
    elif "reject" in values:
        _check_decisions(values, is_simulated, study)
    elif "p_value" not in own and not (is_simulated and "statistic" in values):
        raise InputError(
            f"{listing(values) or 'an empty mapping'}, which makes no test. Return p_value, or "
            "statistic and df; or give a statistic reference=simulated."
        )
    return own | {"compared": _compared(test, values)} if is_simulated else own


def _check_decisions(values: Values, is_simulated: bool, study: Study) -> None:
    if "p_value" in values:
        raise InputError("both p_value and reject. Keep one.")
    if is_simulated:
        raise InputError("reject, which reference=simulated cannot adjust. Return the statistic.")
    if len(study.alpha) > 1:
        raise InputError("reject, but the study has several levels. Return p_value, or keep one.")
    reject = values["reject"]
    _refuse_any(~np.isin(reject, (0, 1)) & ~np.isnan(reject), reject, "reject", "Return a bool.")


def _compared(test: OwnTest, values: Values) -> Array:
    """What a simulated critical value applies to. Large values of it reject."""
    if "p_value" in values and not test.has_alternative:
        return -np.log(values["p_value"].clip(TINY, 1))
    if "statistic" not in values:
        raise InputError("no statistic for alternative to apply to. Return it, or remove that.")
    statistic = values["statistic"]
    if sign := test.calibration.sign:
        return sign * statistic
    return np.abs(statistic) if test.has_alternative else statistic


def _test_columns(found: Values, study: Study) -> Columns:
    rejects = [at_most(found["p_value"], level) | (found["reject"] == 1) for level in study.alpha]
    reject = np.where(np.isnan(found["p_value"]), found["reject"], rejects[0])  # at the first level
    return found | {"rejects": np.array(rejects), "reject": reject}


def _estimate_values(estimate: OwnEstimate, values: Values, study: Study) -> Values:
    if "estimate" not in values:
        raise InputError(f"{listing(values) or 'an empty mapping'}, but no estimate. Add that key.")
    if estimate.truth is None and "truth" not in values:
        raise InputError("no truth, and the entry has none. Give it one, as in truth=0 or truth=b.")
    if estimate.truth is not None and "truth" in values:
        raise InputError("a truth, and the entry has one too. Keep one.")
    value = values["estimate"]
    own = {"value": value, "truth": values.get("truth", np.array(estimate.truth, dtype=float))}
    if "std_error" in values:
        error = values["std_error"]
        error = own["std_error"] = np.where(np.isinf(error), np.nan, error)
        _refuse_any(error < 0, error, "std_error", "Return one that is not negative.")
        tail = (1 - study.level) / 2
        quantile = special.stdtrit(values["df"], tail) if "df" in values else special.ndtri(tail)
        own |= {"low": value + quantile * error, "high": value - quantile * error}
    if "low" in values or "high" in values:
        own["low"] = values.get("low", np.full(len(value), -np.inf))
        own["high"] = values.get("high", np.full(len(value), np.inf))
        swapped = (own["low"] > own["high"]) & ~_is_empty(own["low"], own["high"])
        remedy = (
            "Swap them, if it is an interval. For an empty set, give low=inf and high=-inf. For "
            "two rays, return the test, and report it with --coverage."
        )
        _refuse_any(swapped, own["low"], "low, above its high", remedy)
    return own


def _estimate_columns(found: Values, lost: Mask) -> Columns:
    """An estimate may have a value where its interval fails."""
    lost = lost | ~np.isfinite(found["value"] - found["truth"])
    own = {name: blanked(column, lost.view(np.int8)) for name, column in found.items()}
    low, high, truth = own["low"], own["high"], own["truth"]
    covers = np.where(np.isnan(low) | np.isnan(high), np.nan, (low <= truth) & (truth <= high))
    reach = np.where(np.isfinite(high - low), (high - low) / 2, np.nan)
    reach[_is_empty(low, high)] = 0
    return own | {"error": own["value"] - truth, "covers": covers, "reach": reach}


def _is_empty(low: Array, high: Array) -> Mask:
    return (low == np.inf) & (high == -np.inf)
