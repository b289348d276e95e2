"""Tests on real data: formulas, fitted statsmodels results, users' objectives, the bootstrap."""
