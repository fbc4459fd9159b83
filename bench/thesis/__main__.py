"""``python -m bench.thesis [PART ...]``: the papers' tables and figures, from our own runs.

They go to ``bench/figures``. Figure 7 of Sousa-Vieira and Fernández-Veiga needs the Bellcore trace
BC-pAug89.TL, in the folder that the variable FASTFGN_TRACES names.
"""

import sys
import warnings

from . import accuracy, figures, hurst_curves, sousa_vieira

PARTS = {
    "tables": accuracy.main,
    "generators": hurst_curves.against_true_hurst,
    "aggregation": hurst_curves.against_aggregation,
    "sousa-vieira": sousa_vieira.main,
    "li": figures.cauchy_realisations,
    "estrada-vargas": figures.jitter,
}

warnings.simplefilter("ignore", UserWarning)  # The thesis clips, and estimates on bounds.
names = [word for word in sys.argv[1:] if word != "--write-docs"] or PARTS
if unknown := set(names) - PARTS.keys():
    sys.exit(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
for name in names:
    PARTS[name]()
