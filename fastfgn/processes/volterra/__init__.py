"""Riemann-Liouville and multifractional motion: integrals of a power against Brownian motion."""
