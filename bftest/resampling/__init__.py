"""Drawing bootstrap samples."""
