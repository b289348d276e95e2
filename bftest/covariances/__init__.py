"""Estimators of B."""
