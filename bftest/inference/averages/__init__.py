"""Averages over the rows: avg_prediction(), avg_slope() and mean() in a question."""
