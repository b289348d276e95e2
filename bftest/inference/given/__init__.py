"""Estimates that were made elsewhere: in a file, in Python objects or in a library's fit."""
