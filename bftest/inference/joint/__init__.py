"""Several equations on one table, each fitted alone and then joined."""
