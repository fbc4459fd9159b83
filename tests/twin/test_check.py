"""The thresholds of a twin's check, on curves that are made to differ by a known amount."""

import json

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.twin import check, summary

N = 4000
TRACE, RHYTHM = summary.summarise(np.exp(ff.fgn(N, 0.8, rng=1)), is_traffic=True)


def compared(trace=TRACE, scatter=0.001, **changed):
    """Compare a trace with three twins that scatter about its curves, or about changed ones."""
    curves = trace._replace(**changed)
    factors = 1 + scatter * np.array([-1, 0, 1])
    twins = summary.Summary(*(np.multiply.outer(factors, curve) for curve in curves))
    no_details = summary.Rhythm(np.empty(0), ())
    return check.compare(N, (trace, no_details), (twins, no_details), (), [])


@pytest.mark.parametrize(
    ("factor", "ok"), [(1.14, True), (1.16, False), (1 / 1.14, True), (1 / 1.16, False)]
)
def test_a_variance_may_be_off_by_15_percent(factor, ok):
    assert compared(variances=TRACE.variances * factor).ok == ok


def test_a_variance_from_few_blocks_is_not_judged():
    blocks = N // summary.scales(N)
    assert compared(variances=TRACE.variances * np.where(blocks < 100, 3, 1)).ok
    assert not compared(variances=TRACE.variances * np.where(blocks < 120, 3, 1)).ok


def test_a_trace_within_the_scatter_of_its_twins_passes():
    assert compared(variances=TRACE.variances * 1.3, scatter=0.3).ok
    assert not compared(variances=TRACE.variances * 1.3, scatter=0.2).ok


@pytest.mark.parametrize(("shift", "ok"), [(0.09, True), (0.11, False), (-0.11, False)])
def test_a_correlation_may_be_off_by_a_tenth(shift, ok):
    assert compared(correlation=TRACE.correlation + shift).ok == ok


@pytest.mark.parametrize(("deviations", "ok"), [(0.14, True), (0.16, False)])
def test_the_median_may_be_off_by_15_percent_of_a_standard_deviation(deviations, ok):
    assert compared(quantiles=TRACE.quantiles + deviations * TRACE.variances[0] ** 0.5).ok == ok


@pytest.mark.parametrize(
    ("loss", "factor", "ok"),
    [
        (0.1, 1.45, True),
        (0.1, 1.55, False),
        (0.1, 1 / 1.55, False),
        (0.005, 2.9, True),
        (0.005, 3.1, False),
        (1e-4, 25, True),
        (1e-4, 35, False),
    ],
)
def test_how_far_a_loss_may_be_off(loss, factor, ok):
    trace = TRACE._replace(losses=np.full_like(TRACE.losses, loss))
    assert compared(trace, losses=trace.losses * factor).ok == ok


def test_a_check_as_plain_values():
    found = compared(variances=TRACE.variances * 2)
    plain = json.loads(json.dumps(found.to_dict()))
    assert (plain["n"], plain["ok"], plain["problems"]) == (N, False, found.problems)
    assert [tuple(row.values()) for row in plain["rows"]] == found.rows
    assert list(plain["rows"][0]) == ["measure", "trace", "twins", "low", "high", "ok"]


def compared_rhythms(trace, twins, periods=()):
    """Compare a trace's details and cycles with those of three twins that scatter by little."""
    factors = np.array([0.999, 1, 1.001])
    curves = summary.Summary(*(np.multiply.outer(factors, curve) for curve in TRACE))
    cycles = tuple(np.multiply.outer(factors, cycle) for cycle in twins.cycles)
    rhythms = summary.Rhythm(np.multiply.outer(factors, twins.details), cycles)
    return check.compare(N, (TRACE, trace), (curves, rhythms), periods, [])


@pytest.mark.parametrize(("factor", "ok"), [(1.45, True), (1.55, False), (1 / 1.55, False)])
def test_details_may_be_off_by_half(factor, ok):
    details = RHYTHM.details * np.where(summary.scales(N) == 128, factor, 1)
    details[summary.scales(N) > 128] *= 5  # Those have under 30 blocks.
    assert compared_rhythms(RHYTHM, RHYTHM._replace(details=details)).ok == ok


@pytest.mark.parametrize(("correlation", "ok"), [(0.91, True), (0.89, False), (-1, False)])
def test_a_cycle_must_have_the_traces_shape(correlation, ok):
    angles = 2 * np.pi * np.arange(24) / 24
    trace = RHYTHM._replace(cycles=(5 + np.cos(angles),))
    twins = RHYTHM._replace(cycles=(5 + np.cos(angles + np.arccos(correlation)),))
    found = compared_rhythms(trace, twins, (24,))
    assert (found.ok, found.rows[-1].trace) == (ok, pytest.approx(correlation))


def test_a_row_is_printed_as_ok_only_if_the_trace_lies_in_its_band():
    lines = repr(compared(variances=TRACE.variances * 1.1)).splitlines()
    (line,) = (line for line in lines if line.startswith("variance"))
    assert line.rstrip().endswith("outside, but tolerable")
