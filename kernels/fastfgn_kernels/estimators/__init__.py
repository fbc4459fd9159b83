"""The loops that measure a series."""
