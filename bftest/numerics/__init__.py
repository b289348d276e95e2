"""Batched linear algebra, numerical derivatives and status codes."""
