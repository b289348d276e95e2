"""The formulas that match the studies in `designs`."""

PLAIN, INSTRUMENTED = "y ~ x + w", "y ~ x + w | w + z1 + z2"
