"""Expressions, restrictions g with their Jacobians G, and reparametrizations with their K."""
