"""The loops that draw Gaussian paths."""
