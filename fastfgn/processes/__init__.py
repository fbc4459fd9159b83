"""The processes that are no plain Gaussian noise, one to a module or a folder."""
