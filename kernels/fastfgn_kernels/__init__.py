"""Compiled loops of fastfgn. Private: arrays and scalars go in, arrays are filled.

No kernel checks a bound, so the caller checks every shape, type and stride first. Arrays are
C-contiguous, and float64 unless their kernel says otherwise. ``lo`` and ``hi`` bound the items,
usually paths, that one call works on.
"""
