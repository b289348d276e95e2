"""Confidence sets, found by inverting tests."""
