"""The estimates of a linearmodels fit: a panel, instruments, a system or a factor model."""

from typing import Any

import pandas as pd

from bftest.inference.given import common
from bftest.inference.given.problem import Estimates
from bftest.models import Origin


def read(result: Any) -> Estimates:
    """The estimates. Only a `debiased` fit takes p-values from t, and has degrees of freedom."""
    title = f"{type(getattr(result, 'model', result)).__name__} of linearmodels"
    if not isinstance(getattr(result, "cov", None), pd.DataFrame):
        raise common.no_estimates(title)
    params = _factor_model(result) if hasattr(result, "risk_premia") else result.params
    vcov, kind = result.cov.loc[params.index, params.index], getattr(result, "_cov_type", None)
    found = common.own_estimates(title, params.index, params, vcov, kind)
    if getattr(result, "debiased", getattr(result, "_debiased", False)):
        found.df = float(result.df_resid)
    found.n, found.origin = int(result.nobs), Origin(clusters=_clusters(result))
    if hasattr(result, "first_stage") and (endogenous := result.model.endog.shape[1]):
        instruments = result.model.instruments.shape[1]
        found.origin = found.origin._replace(
            first_stage_f=_weakest_f(result, instruments),
            spare_instruments=instruments - endogenous,
        )
    return found


def _factor_model(result: Any) -> pd.Series:
    """The alphas, betas and risk premia, under the names that the covariance has for them."""
    values = {f"alpha-{portfolio}": alpha for portfolio, alpha in result.alphas.items()}
    for portfolio, betas in result.betas.iterrows():
        values |= {f"beta-{portfolio}-{factor}": beta for factor, beta in betas.items()}
    values |= {f"lambda-{factor}": premium for factor, premium in result.risk_premia.items()}
    return pd.Series({name: values[name] for name in result.cov.index if name in values})


def _clusters(result: Any) -> int | None:
    if hasattr(result, "cov_config"):
        return common.fewest_clusters(result.cov_config.get("clusters"))
    # A panel result keeps its clusters only in the object that computes its covariance.
    estimator = getattr(getattr(result, "_deferred_cov", None), "__self__", None)
    return common.fewest_clusters(getattr(estimator, "_clusters", None))


def _weakest_f(result: Any, instruments: int) -> float:
    """Under a robust covariance the library's "f.stat" is χ², which is F times the instruments."""
    stages = result.first_stage.diagnostics
    is_f = stages["f.dist"].str.startswith("F")
    return float(stages["f.stat"].where(is_f, stages["f.stat"] / instruments).min())
