"""Absorbed fixed effects: demeaning, their rank, and their profile in a Poisson model."""
