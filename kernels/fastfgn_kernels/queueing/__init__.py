"""The queue: its backlog, its losses and its rare overflows."""
