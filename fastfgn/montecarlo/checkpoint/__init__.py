"""The file that keeps an experiment, and how a later run knows it for its own."""
