"""What is to be fitted and tested, checked by the same rules wherever it was written."""
