"""Means, indexes, moments and log-densities, as functions of the parameters and the data."""
