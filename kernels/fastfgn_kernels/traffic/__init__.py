"""The loops that draw traffic, and the queue."""
