"""Results files, tables, figures, and the comparison with the published table."""
