"""All the advice: which test to report, and what a user must be told about a result."""
