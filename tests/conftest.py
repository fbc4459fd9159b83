"""The tests run against the installed package, which ``pip install -e .`` makes the checkout."""

import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
os.environ["PYTHONPATH"] = str(ROOT / "tests")  # For the programs that the tests start.
os.environ["PYTHONSAFEPATH"] = "1"  # Nor may they import the checkout in its place.
os.environ["MPLBACKEND"] = "agg"
os.environ.setdefault("NUMBA_NUM_THREADS", "2")
# Idle threads that spin would take the cores from the other processes of ``pytest -n``.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def real_trace():
    """Give the path of a public trace that is not part of the project, or skip the test."""

    def find(name):
        folder = os.environ.get("FASTFGN_TRACES")
        if not (folder and (path := Path(folder) / name).exists()):
            pytest.skip(f"set FASTFGN_TRACES to a folder that holds {name}")
        return path

    return find


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
