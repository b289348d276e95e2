"""A study that resamples the data on which a model was fitted."""
