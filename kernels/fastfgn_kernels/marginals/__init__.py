"""The loops that turn normal scores into the values of a marginal distribution."""
