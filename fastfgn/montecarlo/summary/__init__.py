"""From replications to a mean and its error.

`sums` reduces any number of replications to a fixed size, by `exact_addition`. `groups` finds the
error from those under any sampling, with any `controls`. `kept` does more with independent values
that are all at hand: it fits their `heavy_tails`. Either gives `Statistics`.
"""
