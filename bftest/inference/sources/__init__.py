"""Where a model on data comes from: a formula, an expression, a statsmodels fit or a function."""
