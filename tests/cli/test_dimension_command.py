"""``fastfgn dimension``: the library's answer, in the user's units."""

import json

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.cli import main, quantities
from fastfgn.queueing import survey

#: Bytes in slots of 10 ms, at 8 Mbit/s.
TRACE = 100.0 * ff.traffic.mginf(ff.FGN(0.6), 2000, mean=100, rng=1)


@pytest.fixture(autouse=True)
def few_processes(monkeypatch):
    monkeypatch.setattr(survey, "CANDIDATES", 9)
    monkeypatch.setattr(survey, "_MOST_BATCHES", 1)


@pytest.fixture
def run(tmp_path, capsys):
    np.savetxt(tmp_path / "plain.txt", TRACE)

    def run(flags, file="plain.txt"):
        assert main(["dimension", str(tmp_path / file), *flags.split()]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in flags else out

    return run


def test_plain_numbers_give_the_answer_of_the_library(run):
    expected = ff.traffic.dimension(TRACE, buffer=2000, loss=1e-3, rng=0)
    assert run("--buffer 2000 --loss 0.1% --json") == expected.to_dict()
    assert f"{round(expected.capacity, -1):,.0f} (load" in run("--buffer 2000 --loss 1e-3")


def test_units_are_converted_both_ways(run):
    plain = run("--capacity 11000 --loss 1e-3 --horizon 3000 --json")
    flags = "--unit bytes --step 10ms --capacity 8.8Mbit/s --loss 1e-3 --horizon 30s"
    record = run(f"{flags} --json")
    assert record["buffer_bytes"] == pytest.approx(plain["buffer"])
    assert record["capacity_bits_per_second"] == pytest.approx(8.8e6)
    assert record["conf_int_delay_ms"] == pytest.approx(np.array(plain["conf_int"]) / 1100)
    assert record["horizon_seconds"] == pytest.approx(30)
    text = run(flags)
    assert "8.8 Mbit/s" in text and "ms of delay" in text and "30 s from an empty queue" in text


def test_a_file_of_rates_gives_its_own_unit_and_clock(run, tmp_path):
    times = np.datetime64("2024-01-01T00:00:00") + 60 * np.arange(TRACE.size)
    rows = [f"{time},{value / 100}" for time, value in zip(times, TRACE, strict=True)]
    (tmp_path / "rates.csv").write_text("\n".join(["time,rate (Mbit/s)", *rows]))
    record = run("--buffer 150MB --loss 1e-3 --json", "rates.csv")
    assert record["buffer"] == pytest.approx(20)  # 20 Mbit/s for a minute.
    assert record["capacity_bits_per_second"] == pytest.approx(1e6 * record["capacity"])
    assert record["capacity"] == pytest.approx(run("-b 2000 --loss 1e-3 --json")["capacity"] / 100)


def test_a_delay_sets_the_buffer_by_the_capacity_that_is_found(run):
    record = run("--step 0.01 --buffer 5ms --loss 1e-3 --json")
    assert record["buffer"] == pytest.approx(record["capacity"] / 2)
    assert record["delay_ms"] == pytest.approx(5)


@pytest.mark.parametrize(("delay", "is_warned"), [("5ms", True), ("20ms", False)])
def test_a_buffer_that_drains_within_a_slot_is_warned_of(delay, is_warned, tmp_path, capsys):
    np.savetxt(tmp_path / "x.txt", TRACE)
    flags = ["--step", "10ms", "--buffer", delay, "--loss", "1e-3"]
    assert main(["dimension", str(tmp_path / "x.txt"), *flags]) == 0
    assert ("drains in less than a slot of 10 ms" in capsys.readouterr().err) == is_warned


def test_a_period_counts_the_samples_of_the_file(run):
    record = run("--aggregate 4 --period 200 --buffer 40000 --loss 1e-2 --json")
    twin = ff.traffic.like(ff.estimate.aggregate(TRACE, 4), period=50)
    assert record["capacity"] == ff.traffic.dimension(twin, buffer=1e4, loss=1e-2, rng=0).capacity


def test_aggregating_keeps_the_terms_of_the_file(run):
    record = run("--aggregate 4 --unit B --step 10ms --load 0.98 --buffer 400B --json")
    means = ff.estimate.aggregate(TRACE, 4)
    expected = ff.traffic.dimension(means, capacity=means.mean() / 0.98, buffer=100, rng=0)
    assert record["loss"] == pytest.approx(expected.loss)
    assert (record["buffer"], record["horizon"]) == (400, 2000)
    assert record["mean_bits_per_second"] == pytest.approx(800 * TRACE.mean())


def test_a_saved_twin_gives_what_its_trace_does_and_a_picture(run, tmp_path):
    ff.traffic.like(TRACE, slot=0.01).save(tmp_path / "twin.npz")
    flags = "--buffer 2000 --loss 1e-2 --json"
    picture = tmp_path / "trade.png"
    of_trace = run(f"{flags} --step 10ms")
    del of_trace["observed"]  # A twin has not the order of the values.
    assert run(f"{flags} --plot {picture}", "twin.npz") == of_trace
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "value", "measure"),
    [
        ("1e3", 1000, "plain"),
        ("2.5Gbps", 2.5e9, "rate"),
        ("1 MB/s", 8e6, "rate"),
        ("60kbit/min", 1000, "rate"),
        ("64KiB", 65_536, "amount"),
        ("8Mb", 1e6, "amount"),
        ("250us", 2.5e-4, "time"),
    ],
)
def test_quantities_are_read(text, value, measure):
    assert quantities.reader("rate", "amount", "time")(text) == (pytest.approx(value), measure)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--loss 1e-3", "give two of"),
        ("--loss 2 --buffer 1", "--loss must"),
        ("--load 1.2 --buffer 1", "--load must"),
        ("--loss 1e-3 --buffer 2MB", "--unit bytes"),
        ("--loss 1e-3 --capacity 9Mbit/s --unit bytes", "--step 5min"),
        ("--loss 1e-3 --buffer 1 --log", "--log cannot"),
    ],
)
def test_what_is_missing_is_named(flags, message, tmp_path, capsys):
    np.savetxt(tmp_path / "x.txt", TRACE)
    assert main(["dimension", str(tmp_path / "x.txt"), *flags.split()]) == 1
    assert message in capsys.readouterr().err


def test_a_capacity_is_no_amount(capsys):
    with pytest.raises(SystemExit):
        main(["dimension", "x.txt", "--capacity", "100MB", "--loss", "1e-3"])
    assert "such as 100Mbit/s" in capsys.readouterr().err


def test_a_time_is_in_seconds_unless_it_has_a_unit():
    assert quantities.seconds("10ms") == quantities.seconds("0.01") == 0.01


def test_every_command_takes_the_same_units(tmp_path, capsys):
    capture = str(tmp_path / "link.pcap")
    ff.write_trace(capture, ff.traffic.like(TRACE), 2000, slot=0.01, rng=1)

    def answer(command):
        assert main([*command.split(), capture, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert answer("estimate --slot 10ms") == answer("estimate --slot 0.01")
    in_units = answer("overflow --slot 10ms --buffer 3kB --probability 0.1 --horizon 1s --seed 1")
    assert in_units == answer(
        "overflow --slot 0.01 --buffer 3000 --probability 0.1 --horizon 100 --seed 1"
    )
