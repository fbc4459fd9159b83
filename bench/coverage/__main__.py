"""``python -m bench.coverage [STUDY ...]``: how often 95% intervals hold a known truth.

The studies are the modules of this folder. ``--quick`` runs a quarter of each one's trials.
"""

import importlib
import sys

STUDIES = "monte_carlo", "sampling", "bootstrap", "forecast", "overflow", "tail"

if __name__ == "__main__":
    share = 0.25 if "--quick" in sys.argv else 1
    for name in [word for word in sys.argv[1:] if not word.startswith("--")] or STUDIES:
        importlib.import_module(f"bench.coverage.{name}").study(share)
