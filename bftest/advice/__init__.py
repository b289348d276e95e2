"""Which test to report: the rules, the facts on which they decide, and their reasons."""
