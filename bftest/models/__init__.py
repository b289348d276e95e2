"""Objectives Q with their scores, A and B, batched over replications."""
