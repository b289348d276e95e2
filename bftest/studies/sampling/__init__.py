"""Random streams, and the variables that are drawn from them."""
