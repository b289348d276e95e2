"""An estimator from statsmodels, with its own standard error and interval."""

import statsmodels.api as sm


def median_regression(sample):
    """The slope of y on x."""
    fit = sm.QuantReg(sample["y"], sm.add_constant(sample["x"])).fit(q=0.5)
    low, high = fit.conf_int(1 - sample.level)[1]
    return {"estimate": fit.params[1], "std_error": fit.bse[1], "low": low, "high": high}
