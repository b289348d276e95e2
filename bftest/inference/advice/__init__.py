"""All the advice that goes with a result."""
