"""Where a model on data comes from: a formula, an expression, a fitted model or a function."""
