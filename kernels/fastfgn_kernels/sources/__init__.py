"""The loops that draw traffic as counts: M/G/infinity, ON/OFF and chaotic maps."""
