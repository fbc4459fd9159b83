"""Collects the least time of each benchmark, and prints the tables at the end."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent.parent))  # So that `bench` can be imported.

TIMES = pytest.StashKey[dict]()


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="put the results into docs/")


def pytest_configure(config):
    config.stash[TIMES] = {}
    config.addinivalue_line("filterwarnings", "ignore")  # Those of the peers.
    config.option.benchmark_quiet = True


@pytest.fixture
def measure(benchmark, request):
    """Time a function, and keep the result for the ``report`` function of its module."""

    def run(key, function):
        function()
        benchmark(function)
        times = request.config.stash[TIMES].setdefault(request.module.report, {})
        times[key] = min(benchmark.stats.stats.min, times.get(key, float("inf")))

    return run


def pytest_terminal_summary(terminalreporter, config):
    for report, times in config.stash[TIMES].items():
        report(times, terminalreporter.write_line)
