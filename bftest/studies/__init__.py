"""Monte Carlo studies: from a study file to its rates and measures."""
