"""Vectors of eight lanes, and the arithmetic that is built on them."""
