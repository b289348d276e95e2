"""The estimates of a linearmodels fit: a panel, instruments, a system or a factor model."""

from typing import Any

import numpy as np
import pandas as pd

from bftest.inference.given import common
from bftest.inference.given.data import FitData, columns_of
from bftest.inference.given.problem import Estimates
from bftest.models import Origin

_SINGLE_EQUATIONS = ("IV2SLS", "IVLIML", "IVGMM", "IVGMMCUE")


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
    if _kind(estimator := _panel_covariance(result)) == "DriscollKraay":
        periods = common.fewest_clusters(estimator._time_ids)
        found.origin = found.origin._replace(unit="period", clusters=periods)
    if _kind(result.model) in _SINGLE_EQUATIONS:
        is_2sls = _kind(result.model) == "IV2SLS"
        return common.with_data(found, _equation(result, found.names), same_estimator=is_2sls)
    if _kind(result.model) == "AbsorbingLS":
        return common.with_data(found, _absorbing(result, found.names))
    return common.with_data(found, _panel(result, found.names))


def _kind(value: Any) -> str:
    return type(value).__name__


def _equation(result: Any, names: list[str]) -> FitData:
    model = result.model
    x = np.column_stack([model.exog.ndarray, model.endog.ndarray])
    data = FitData(model.dependent.ndarray, x, names, weights=model.weights.ndarray)
    if model.endog.shape[1]:
        data.instruments = np.column_stack([model.exog.ndarray, model.instruments.ndarray])
    return _with_dependence(data, result)


def _absorbing(result: Any, names: list[str]) -> FitData | None:
    """None if it absorbs more than factors."""
    model = result.model
    absorbed = getattr(model, "_absorb_inter", None)
    if absorbed is None or absorbed.cont.shape[1] or getattr(model, "_interaction_list", ()):
        return None
    x = model.exog.pandas[list(result.params.index)]
    data = FitData(model.dependent.ndarray, x, names, weights=model.weights.ndarray)
    data.factors = columns_of(absorbed.cat)
    return _with_dependence(data, result)


def _with_dependence(data: FitData, result: Any) -> FitData:
    data.clusters = columns_of(result.cov_config.get("clusters"))
    if data.clusters:
        data.covariance = "CR1"
    elif result.cov_type not in ("unadjusted", "homoskedastic"):
        data.covariance = "HAC" if result.cov_type == "kernel" else "HC1"
        data.lags = _lags(result.cov_config.get("bandwidth"))
    return data


def _lags(bandwidth: float | None) -> int | None:
    return None if bandwidth is None else int(bandwidth)


def _panel(result: Any, names: list[str]) -> FitData | None:
    """Every panel model but Fama and MacBeth's is least squares, on what its covariance holds."""
    model, estimator = result.model, _panel_covariance(result)
    if not hasattr(estimator, "_entity_ids"):
        return None
    data = FitData(estimator._y, estimator._x, names)
    if _kind(model) in ("PanelOLS", "PooledOLS"):
        data.y, data.x = model.dependent.values2d, model.exog.dataframe[list(result.params.index)]
        data.weights = model.weights.values2d
    if _kind(model) == "PanelOLS":
        factors = [estimator._entity_ids] if model.entity_effects else []
        factors += [estimator._time_ids] if model.time_effects else []
        others = model._other_effect_cats.values2d if model.other_effects else None
        data.factors = factors + columns_of(others)
    clusters = {
        "ClusteredCovariance": getattr(estimator, "_clusters", None),
        "DriscollKraay": estimator._time_ids,
        "ACCovariance": estimator._entity_ids,
    }
    data.clusters = columns_of(clusters.get(_kind(estimator)))
    if _kind(model) in ("PanelOLS", "PooledOLS") or _kind(estimator) == "DriscollKraay":
        data.panel, data.time = estimator._entity_ids, estimator._time_ids
        data.lags = _lags(getattr(estimator, "_bandwidth", None))
    if _kind(estimator) != "HomoskedasticCovariance":
        data.covariance = "CR1" if data.clusters else "HC1"
    return data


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
    return common.fewest_clusters(getattr(_panel_covariance(result), "_clusters", None))


def _panel_covariance(result: Any) -> Any:
    """The object that computes a panel result's covariance, which alone keeps its clusters."""
    return getattr(getattr(result, "_deferred_cov", None), "__self__", None)


def _weakest_f(result: Any, instruments: int) -> float:
    """Under a robust covariance the library's "f.stat" is χ², which is F times the instruments."""
    stages = result.first_stage.diagnostics
    is_f = stages["f.dist"].str.startswith("F")
    return float(stages["f.stat"].where(is_f, stages["f.stat"] / instruments).min())
