"""Random numbers by address, and draws from tables."""
