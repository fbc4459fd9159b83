"""The estimate command's tests, bootstrap and cycles, and the one verdict of every command."""

import json
import re

import numpy as np
import pytest

import fastfgn as ff
from fastfgn import estimate
from fastfgn.cli import main

WHITE = ff.fgn(4096, 0.5, size=1, rng=1)


def test_the_commands(tmp_path, capsys):
    np.save(path := str(tmp_path / "x.npy"), np.exp(WHITE[0]))
    assert main(["estimate", path, "--all"]) == main(["estimate", path, "--bootstrap"]) == 0
    printed = capsys.readouterr().out
    assert all(
        words in printed for words in ("lo_test:", "qu_test:", "too narrow", "200 replicates")
    )
    assert main(["estimate", path, "-m", "dfa", "--bootstrap", "30", "--json"]) == 0
    wanted = ff.bootstrap(estimate.dfa, np.exp(WHITE[0]), 30, rng=0).stderr
    assert json.loads(capsys.readouterr().out)["bootstrap"]["stderr"] == wanted


@pytest.fixture
def daily(tmp_path):
    """Two weeks of hourly values, as a file."""
    hours = np.arange(336)
    x = 100 + ff.fgn(hours.size, 0.7, rng=1) + 20 * np.sin(2 * np.pi * hours / 24)
    np.save(path := str(tmp_path / "daily.npy"), x)
    return path


def warnings_in(text):
    return [line for line in text.splitlines() if "warning" in line]


@pytest.mark.parametrize(
    "command",
    [
        "estimate",
        "estimate --all",
        "estimate -m wavelet",
        "estimate --exact",
        "estimate --bootstrap 5",
        "fit --model fgn",
        "forecast --model fgn",
    ],
)
def test_a_command_names_a_day_once_and_its_remedy_works(daily, capsys, command):
    name, *flags = command.split()
    assert main([name, daily, *flags]) == 0
    (warning,) = warnings_in(capsys.readouterr().err)
    assert "the trace has a period of 24 samples; take it out with --period auto" in warning

    assert main([name, daily, *flags, "--period", "auto"]) == 0
    told = capsys.readouterr().err
    assert "took out a period of 24 samples" in told
    assert not warnings_in(told)


def test_period_gives_the_h_of_deseasonalize(daily, capsys):
    assert main(["estimate", daily, "--period", "24", "--json"]) == 0
    steady = estimate.deseasonalize(np.load(daily), 24)
    assert json.loads(capsys.readouterr().out)["hurst"] == estimate.whittle(steady).hurst


def test_a_forecast_carries_the_day_on_across_a_gap(daily, capsys):
    x = np.load(daily)
    x[100:102] = np.nan
    np.save(daily, x)
    assert main(["forecast", daily, "--period", "24", "--model", "fgn", "-k", "24", "--json"]) == 0
    forecast = json.loads(capsys.readouterr().out)
    day = 100 + 20 * np.sin(2 * np.pi * np.arange(336, 360) / 24)
    # The noise has a standard deviation of 1, and the day one of 14.
    np.testing.assert_allclose(forecast["mean"], day, atol=2)
    assert 0.5 < min(forecast["stderr"]) < max(forecast["stderr"]) < 1.5


def test_overflow_points_to_the_twin_for_a_day(daily, capsys):
    flags = "--model fgn --capacity 200 --buffer 10 --horizon 10 --rtol 0.3 --seed 1"
    assert main(["overflow", daily, *flags.split()]) == 0
    first = warnings_in(capsys.readouterr().err)[0]
    assert "a period of 24 samples; these models have none, but fastfgn twin keeps" in first


def test_the_report_shows_the_verdict_that_it_warns_of(daily, tmp_path, capsys):
    page = tmp_path / "report.svg"
    assert main(["report", daily, "-o", str(page)]) == 0
    verdict = "the trace has a period of 24 samples; take it out with --period auto"
    (warning,) = warnings_in(capsys.readouterr().err)
    assert verdict in warning
    # An SVG has each text as a comment, in which two hyphens are parted.
    assert verdict.replace("--", "- -") in page.read_text()


def test_periods_are_in_samples_before_aggregate(daily, capsys):
    assert main(["estimate", daily, "--period", "24", "--aggregate", "5", "--json"]) == 0
    x = np.load(daily)
    expected = ff.estimate.whittle(ff.estimate.deseasonalize(x, 24), aggregate=5)
    assert json.loads(capsys.readouterr().out)["hurst"] == pytest.approx(expected.hurst)


def test_the_advice_for_seven_weeks_of_traffic_works(real_trace, capsys):
    command = ["estimate", str(real_trace("isp-5min.txt")), "--period", "auto"]
    assert main(command) == 0
    advice = r"--aggregate, by a factor of (\d+), and whittle gives (H = 0\.\d+)"
    size, hurst = re.search(advice, capsys.readouterr().err).groups()
    assert main([*command, "--aggregate", size]) == 0
    printed, told = capsys.readouterr()
    assert hurst in printed
    assert "warning" not in told


@pytest.mark.parametrize("name", ["abilene-5min.txt", "worldcup-1min.txt"])
def test_a_week_of_smooth_traffic_is_given_no_h(real_trace, name, capsys):
    assert main(["estimate", str(real_trace(name)), "--period", "auto", "--all"]) == 0
    printed, told = capsys.readouterr()
    assert "only a longer series can give H" in told
    assert "trust none of them" in printed
