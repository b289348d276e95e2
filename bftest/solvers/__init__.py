"""Batched unrestricted and restricted fits, each with a status per replication."""
