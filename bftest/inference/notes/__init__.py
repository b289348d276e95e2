"""What a user must be told about a fit, its statistics and its confidence sets."""
