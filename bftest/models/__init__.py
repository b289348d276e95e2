"""What an estimator must provide, and what it may."""
