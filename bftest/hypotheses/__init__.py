"""Restrictions, bounds and reparametrizations."""
