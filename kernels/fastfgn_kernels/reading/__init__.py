"""Loops over the bytes of a file."""
