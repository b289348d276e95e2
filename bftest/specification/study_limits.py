"""How large a study may be. One that is saved from data must keep within these too."""

MAX_N = 1_000_000
MAX_NAMES = 100  # parameters, regressors, moments, models, hypotheses, statistics or estimates
MAX_SAMPLE = 10_000_000  # numbers in the working arrays of one replication
