"""From the keywords of `fit` to a specification."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bftest.covariances.model_based import ModelBased
from bftest.errors import InputError, bad_option, choose_option, shorten
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Estimator
from bftest.inference.options import Options, covariance_name, texts
from bftest.keywords import named
from bftest.specification.conventions import DATA
from bftest.specification.covariance import CovarianceChoice
from bftest.specification.model import Specification


def specify(options: Options, instrumented: bool) -> Specification:
    """`instrumented` says whether the formula has a second part."""
    estimator, own = _estimator(options, instrumented), options["options"] or {}
    if not isinstance(own, Mapping):
        raise bad_option("options", "give a mapping, such as {'tuning': 2}.")
    if options["first_step"]:
        own = {**own, "first_step": options["first_step"]}
    given = ["instruments"] if instrumented else []
    given += [key for key in ("log_density", "absorb") if options[key]]
    if estimator.expression != "log_density":  # the formula's right side is its expression
        given.append(estimator.expression)
    name, clustered = covariance_name(options), bool(cluster_names(options["cluster"]))
    choice = CovarianceChoice.read(name, options["lags"], clustered, ModelBased.name)
    nonlinear = options["start"] is not None
    return Specification(estimator, DATA, given, own, nonlinear, choice.kind, _place)


def _estimator(options: Options, instrumented: bool) -> Estimator:
    """The one estimator that the keywords name, or else the one that the formula implies."""
    families = ["gaussian", *(name for name, entry in ESTIMATORS.items() if entry.is_family)]
    family = "logit" if options["family"] == "binomial" else options["family"]  # R's name
    names = [choose_option("family", family, families)]
    if options["estimator"] is not None:
        names.append(choose_option("estimator", options["estimator"], ESTIMATORS))
    names += [name for name in ("huber", "gmm") if options[name]]
    chosen = [ESTIMATORS[name] for name in dict.fromkeys(names) if name != "gaussian"]
    if len(chosen) > 1:
        raise InputError(
            f"{chosen[0].title} cannot be combined with {chosen[1].title}. Choose one."
        )
    linear = "2sls" if instrumented else "least-squares"
    implied = "likelihood" if options["log_density"] else linear
    return chosen[0] if chosen else ESTIMATORS[implied]


def _place(key: str) -> str:
    if key in ("mean", "index", "instruments"):
        return named("formula")
    is_keyword = key in ("log_density", "absorb", "first_step")
    return named(key) if is_keyword else f"the option {shorten(key)}"


def cluster_names(cluster: Any) -> list[str]:
    """The columns that `cluster` names. A column's name may be a number."""
    return texts("cluster", str(cluster) if np.isscalar(cluster) else cluster)
