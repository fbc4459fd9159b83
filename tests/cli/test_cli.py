import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import fastfgn as ff
from fastfgn.cli import main
from fastfgn.compat import abbreviations
from fastfgn.methods.catalogue import METHODS

COMMAND = [sys.executable, "-m", "fastfgn"]
X = ff.fgn(3000, 0.75, rng=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("x.txt", X)


@pytest.fixture
def cli(capsys):
    def call(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return call


@pytest.mark.parametrize("name", ["o.npy", "o.csv", "o.txt", "o.csv.gz", "o.npy.xz", "o.txt.bz2"])
def test_files_hold_the_values_of_the_library(cli, name):
    cli(f"generate -n 3e3 -H 0.75 --seed 1 -o {name}")
    np.testing.assert_array_equal(ff.read_trace(name), X)
    cli(f"generate -n 3000 -H 0.75 --seed 1 --size 3 --path -o {name}")
    np.testing.assert_array_equal(
        ff.read_trace(name, column=2), ff.fbm(3000, 0.75, size=3, rng=1)[2]
    )


@pytest.mark.parametrize(
    ("flags", "model", "method"),
    [
        *((f"--hurst 0.7 --method {name}", ff.FGN(0.7), name) for name in METHODS),
        ("--hurst 0.7 --a 0.5", ff.GeneralizedFGN(0.7, 0.5), "auto"),
        ("--model cauchy --alpha 1 --beta 0.5", ff.GeneralizedCauchy(1, 0.5), "auto"),
        ("--dimension 1.5 -H 0.75 --method filter", ff.GeneralizedCauchy(1, 0.5), "filter"),
        ("--d -0.2 --ar 0.5 -0.1 --ma 0.3", ff.FARIMA(-0.2, [0.5, -0.1], [0.3]), "auto"),
    ],
)
def test_every_model_and_method(cli, flags, model, method):
    found = np.array(cli(f"generate -n 20 --seed 2 --sigma 3 {flags}").split(), float)
    np.testing.assert_array_equal(found, ff.sample(model, 20, method=method, rng=2, sigma=3))


def test_long_outputs_come_from_a_stream(cli, monkeypatch):
    monkeypatch.setattr("fastfgn.io.writing.api._AT_ONCE", 100)
    monkeypatch.setattr("fastfgn.io.writing.api._PIECE", 64)
    cli("generate -n 500 --size 2 --seed 1 --path -o o.npy")
    noise = ff.stream(ff.FGN(0.8), size=2, rng=1).take(500)
    np.testing.assert_array_equal(np.load("o.npy"), np.pad(noise, ((0, 0), (1, 0))).cumsum(axis=1))
    counts = list(map(int, cli("generate -n 500 --mginf 9 --seed 1").split()))
    assert counts == ff.traffic.mginf(ff.FGN(0.8), 500, mean=9, rng=1).tolist()


def test_like_with_a_family_keeps_the_marginal_and_the_correlation(cli):
    observed = np.round(np.exp(ff.fgn(20_000, 0.75, rng=1) / 2) * 10)
    np.save("observed.npy", observed)
    cli("generate -n 100000 --like observed.npy --model fgn --seed 1 -o o.npy")
    found = np.load("o.npy")
    assert np.isin(found, observed).all()
    # The fit to 20,000 values has a standard error near 0.005.
    assert ff.estimate.whittle(found).hurst == pytest.approx(
        ff.estimate.whittle(observed).hurst, abs=0.015
    )


@pytest.mark.filterwarnings("ignore")
def test_like_on_a_smooth_real_trace(cli, real_trace):
    cli(f"generate -n 20000 --like {real_trace('videoVBR.txt')} --seed 1 -o o.npy")
    assert ff.estimate.acf(np.load("o.npy"), 1)[1] > 0.9


def test_estimate_and_fit(cli, monkeypatch):
    assert cli("estimate x.txt").strip() == repr(ff.estimate.whittle(X))
    found = json.loads(cli("estimate x.txt --all --json"))
    assert {r["method"]: r["hurst"] for r in found} == {
        k: f(X).hurst for k, f in ff.estimate.ESTIMATORS.items()
    }
    assert found[-1]["stderr"] is None
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(map(str, X.cumsum())).encode()))
    )
    assert json.loads(cli("estimate --kind path -m dfa --json"))["hurst"] == pytest.approx(
        ff.estimate.dfa(X[1:]).hurst
    )
    (fit,) = json.loads(cli("fit x.txt --model farima --order 1 0 --json"))
    assert fit["parameters"] == ff.fit(X, ff.FARIMA, order=(1, 0)).parameters
    assert "AIC - best" in cli("fit x.txt")


def test_a_packet_list_is_binned(cli):
    counts = ff.traffic.mginf(ff.FGN(0.8), 500, mean=20, rng=1)
    times = ff.traffic.arrival_times(counts, slot=0.5, rng=1)
    sizes = np.random.default_rng(1).integers(64, 1500, times.size)
    np.savetxt("packets.txt", np.column_stack([1.7e9 + times, sizes]))
    for flag, series in (
        ("--count", counts),
        ("", ff.traffic.bin_events(times, slot=0.5, weights=sizes)),
    ):
        assert cli(f"estimate packets.txt --slot 0.5 {flag}").strip() == repr(
            ff.estimate.whittle(series)
        )


def test_a_gap_in_the_times_is_not_hidden_by_the_packet_numbers(capsys):
    rows = [f"{i},{i * i / 100 if i != 50 else ''},{64 + i * 577 % 900}\n" for i in range(200)]
    with open("packets.csv", "w") as file:
        file.writelines(["no,time,size\n", *rows])
    assert main(["estimate", "packets.csv", "--slot", "2"]) == 1
    assert "line 52: a value is missing" in capsys.readouterr().err


def test_report(cli):
    cli("report x.txt -o r.png")
    with open("r.png", "rb") as file:
        assert file.read(4) == b"\x89PNG"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("estimate missing.txt", "missing.txt: No such file"),
        ("estimate .", "directory"),
        ("estimate x.txt --column 4", "no column 4"),
        ("estimate x.txt --slot 1", "times"),
        ("estimate x.txt --aggregate 1000", "too short"),
        ("generate -n 5 -H 2", "hurst"),
        ("generate -n five", "whole number"),
        ("generate -n 5 --alpha 1", "--beta"),
        ("generate -n 5 --d 0.1 --method rmd", "circulant"),
        ("generate -n 5 --mginf 3 --sigma 2", "--sigma"),
        ("generate -n 1e13 --method circulant", "GiB"),
        ("generate -n 5 -o no/such.npy", "no/such.npy"),
        ("generate -n 5 --like x.txt -o ./x.txt", "is the input"),
        ("report x.txt -o x.txt", "is the input"),
        ("report x.txt -o r.doc", "not supported"),
        ("generate -n 5 -o o.xlsx", "cannot write"),
        ("", "required"),
    ],
)
def test_an_error_is_one_line(capsys, line, words):
    with pytest.raises(SystemExit) as caught:
        sys.exit(main(line.split()))
    (message,) = capsys.readouterr().err.splitlines()
    assert caught.value.code
    assert message.startswith("fastfgn: error: ")
    assert words in message
    assert os.listdir() == ["x.txt"]
    np.testing.assert_array_equal(np.loadtxt("x.txt"), X)


def test_a_closed_pipe_ends_it_quietly():
    with subprocess.Popen(
        [*COMMAND, "generate", "-n", "1000000000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        assert abs(float(child.stdout.readline())) < 10
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_leaves_the_old_file(name):
    code = """
import re
import signal, sys, fastfgn.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
sys.exit(fastfgn.cli.main())
"""
    with subprocess.Popen(
        [sys.executable, "-c", code, "generate", "-n", "1e9", "-o", "x.txt"], stderr=subprocess.PIPE
    ) as child:
        while child.poll() is None and not any(
            f.endswith(".part") and os.path.getsize(f) for f in os.listdir()
        ):
            time.sleep(0.02)
        child.send_signal(getattr(signal, name))
        assert b"Traceback" not in child.stderr.read()
    assert child.returncode == 128 + getattr(signal, name)
    assert os.listdir() == ["x.txt"]
    np.testing.assert_array_equal(np.loadtxt("x.txt"), X)


def test_the_flags_of_reading(cli, capsys):
    prices = 100 * np.exp(X.cumsum() / 100)
    rows = [f"{i},{s},{p!r}\n" for i, p in enumerate(prices.tolist()) for s in "AB"]
    Path("p.csv").write_text("".join(["day,symbol,close\n", *rows, "3000,A,-999\n"]))
    assert main(["estimate", "p.csv"]) == 1
    assert "--where 'symbol=A'" in capsys.readouterr().err
    line = "estimate p.csv --where symbol=A --na -999 --missing drop --log --kind path --json"
    assert json.loads(cli(line))["hurst"] == pytest.approx(ff.estimate.whittle(X[1:]).hurst)
    assert main(["estimate", "x.txt", "--log"]) == 1
    assert "positive" in capsys.readouterr().err


def test_aggregating_noise_and_its_path_agree(cli):
    np.savetxt("path.txt", np.append(0, X.cumsum()))
    wanted = ff.estimate.whittle(X.reshape(-1, 5).mean(axis=1)).hurst
    for flags in "x.txt", "path.txt --kind path":
        found = json.loads(cli(f"estimate {flags} --aggregate 5 --json"))
        assert (found["n"], found["hurst"]) == (600, pytest.approx(wanted))


def test_from_a_capture_to_a_twin_and_back(cli, capsys):
    cli("generate -n 3000 --mginf 4 --packets 0.01 --packet-size 500 --seed 1 -o in.pcap")
    x = ff.read_trace("in.pcap", slot=0.01)
    np.testing.assert_array_equal(
        x, np.trim_zeros(500 * ff.traffic.mginf(ff.FGN(0.8), 3000, mean=4, rng=1))
    )
    assert "loss at load 0.9" in cli("twin in.pcap --slot 0.01 -o twin.npz --plot twin.png")
    assert Path("twin.png").read_bytes().startswith(b"\x89PNG")
    wanted = ff.sample(ff.traffic.like(x), 500, rng=2)
    for like in "twin.npz", "in.pcap --slot 0.01":
        assert main(f"generate -n 500 --like {like} --seed 2".split()) == 0
        out, err = capsys.readouterr()
        assert list(map(int, out.split())) == wanted.tolist()
        assert err.startswith("fastfgn: twin of")
        assert err.count("fastfgn: read the bytes of") == ("pcap" in like)
        assert err.count("\n") == 1 + ("pcap" in like)
        for output in "out.pcap", "out.csv --packets":
            cli(f"generate -n 500 --like {like} --seed 2 -o {output}")
            np.testing.assert_array_equal(
                ff.read_trace(output.split()[0], slot=0.01), np.trim_zeros(wanted)
            )


def test_like_warns_of_a_rejected_family(capsys):
    np.save("ripple.npy", ff.sample(ff.FARIMA(0, [0.2, -0.8]), 3000, rng=1))
    assert main(["generate", "-n", "9", "--like", "ripple.npy", "--model", "fgn"]) == 0
    assert "warning: the fit of FGN is rejected" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("fit x.txt --m fgn", "fit x.txt --model fgn"),
        ("fit x.txt --m=fgn --j", "fit x.txt --model fgn --json"),
        ("estimate x.txt --e dfa --n", "estimate x.txt --estimator dfa --no-header"),
        ("estimate x.txt --m dfa --mi drop", "estimate x.txt --method dfa --missing drop"),
        ("forecast x.txt --mo fgn --st 2", "forecast x.txt --model fgn --steps 2"),
    ],
)
def test_a_flag_abbreviated_as_in_an_earlier_release(cli, short, full):
    assert cli(short) == cli(full)


@pytest.mark.parametrize("command", abbreviations._FLAGS)
def test_no_flag_takes_the_place_of_an_abbreviation(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--hel"])
    flags = re.findall(r"(?<![\w-])--[a-z][\w-]*", capsys.readouterr().out)
    assert abbreviations.spelled_out([command, *flags]) == [command, *flags]
    released = {f"--{flag}" for flag in abbreviations._FLAGS[command][-1].split()}
    assert released <= set(flags)


def test_what_follows_two_dashes_is_not_a_flag(cli):
    os.rename("x.txt", "--j")
    assert cli("estimate -- --j") == cli("estimate ./--j")


@pytest.mark.parametrize("flags", ["--method rmd", "--method paxson --model fgn"])
def test_like_by_a_method_for_fgn_alone(flags, capsys):
    assert main(f"generate -n 20000 --like x.txt --seed 1 -o o.npy {flags}".split()) == 0
    assert "draws only fGn" in capsys.readouterr().err
    noise = ff.sample(ff.fit(X, "fgn").model, 20000, method=flags.split()[1], rng=1)
    np.testing.assert_array_equal(np.load("o.npy"), ff.traffic.marginal(noise, X))


def test_the_periods_of_a_twin(cli, capsys):
    cycle = 3 * np.sin(2 * np.pi * np.arange(1000) / 50)
    np.save("daily.npy", 10 + cycle + ff.fgn(1000, 0.7, rng=1))
    assert "their cycle of 50 samples" in cli("twin daily.npy -o twin.npz")
    assert "their cycles of 50 and 125 samples" in cli("twin daily.npy --period 50,125")
    assert main(["generate", "-n", "5", "--like", "daily.npy", "--period", "none"]) == 0
    assert "the trace has a period of 50" in capsys.readouterr().err
    for command in (
        "twin twin.npz --period 50",
        "generate -n 5 -H 0.7 --period 50",
        "generate -n 5 --like daily.npy --model fgn --period 50",
    ):
        assert main(command.split()) == 1
        assert "--period cannot be used" in capsys.readouterr().err
