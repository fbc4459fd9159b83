"""``python -m bench.reading``: `read_trace` on tables of each kind, beside Arrow and pandas alone.

``python -m bench.reading PYTHON`` adds the `read_trace` of another installation, such as an earlier
release. Each reader has a process of its own, and they take turns. All have one thread, but for the
last column, which is `read_trace` with its second. Times are the best of several. Memory is the
peak of the whole process, as Linux counts it. A reader that refuses a table has nan for its time.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 10**6
ROUNDS = 7
WORKER = """
import sys, time, warnings
warnings.simplefilter("ignore")
def on_one_thread(pandas):
    if hasattr(pandas.options.mode, "max_threads"):
        pandas.options.mode.max_threads = 1
for call in sys.stdin:
    start = time.perf_counter()
    try:
        exec(call)
        seconds = time.perf_counter() - start
    except ValueError:
        seconds = "nan"
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
    print(seconds, peak.split()[1], flush=True)
"""
OURS = "import fastfgn; fastfgn.read_trace('trace', {arguments})"
BOTH_THREADS = "with two threads"
#: Arrow alone leaves dates as text unless they follow ISO 8601.
ARROW = (
    "from pyarrow import csv; csv.read_csv('trace', csv.ReadOptions(use_threads=False), "
    "csv.ParseOptions(delimiter={delimiter!r}), csv.ConvertOptions(decimal_point={mark!r}))"
)
PANDAS = (
    "import pandas; on_one_thread(pandas); pandas.read_csv('trace', sep={delimiter!r}, "
    "decimal={mark!r}, skipinitialspace=True, parse_dates={dated}, dayfirst={mark!r} == ',', "
    "float_precision='round_trip')"
)


def tables():
    """Yield a name, columns, a delimiter, a decimal mark, and the arguments of `read_trace`."""
    rng = np.random.default_rng(1)
    floats = rng.normal(size=ROWS)
    short = (100 + 10 * floats).round(2)
    sizes = rng.integers(60, 1515, ROWS)
    dates = pd.date_range("2020-01-01", periods=ROWS, freq="s")
    seconds = rng.exponential(0.001, ROWS).cumsum().round(6)
    packets = {"No.": range(ROWS), "Time": seconds, "Protocol": "TCP", "Length": sizes}
    aligned = {"time": np.char.mod("%12.6f", seconds), "size": np.char.mod("%5d", sizes)}
    wide = {f"c{index}": np.roll(short, index) for index in range(12)}
    yield "integers", {"v": sizes}, ",", ".", ""
    yield "floats", {"v": floats}, ",", ".", ""
    yield "ISO dates", {"date": dates, "v": short}, ",", ".", ""
    yield "day first", {"date": dates.strftime("%d.%m.%Y %H:%M:%S"), "v": short}, ";", ",", ""
    yield "Unix times", {"time": dates.as_unit("s").asi8, "v": short}, ",", ".", ""
    yield "packets, blanks", {"time": seconds, "size": sizes}, " ", ".", "slot=0.1"
    yield "packets, four columns", packets, ",", ".", "slot=0.1"
    yield "ragged", packets | {"Note": np.where(sizes % 3, "seen", "")}, ",", ".", "slot=0.1"
    yield "packets, aligned", aligned, " ", ".", "slot=0.1"
    yield "packets, quoted", packets | {"Info": "443 > 5 [ACK] Seq=1, Ack=2"}, ",", ".", "slot=0.1"
    yield "twelve columns", wide, ",", ".", "column='c7'"


def run(worker, call):
    """Return the seconds that a call takes, and the worker's peak so far in MB."""
    print(call, file=worker.stdin, flush=True)
    seconds, kilobytes = worker.stdout.readline().split()
    return float(seconds), int(kilobytes) / 1000


def main():
    readers = {"`read_trace`": OURS, "Arrow": ARROW, "pandas": PANDAS}
    pythons = dict.fromkeys(readers, sys.executable)
    if sys.argv[1:]:
        readers["the other"] = OURS
        pythons["the other"] = sys.argv[1]
    readers[BOTH_THREADS] = OURS
    pythons[BOTH_THREADS] = sys.executable
    print(f"| ns a row | {' | '.join(readers)} |")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        workers = []
        for reader, python in pythons.items():
            threads = {"NUMBA_NUM_THREADS": "2" if reader == BOTH_THREADS else "1"}
            worker = subprocess.Popen([python, "-c", WORKER], env=os.environ | threads, **pipes)
            workers.append(stack.enter_context(worker))
        for name, columns, delimiter, mark, arguments in tables():
            frame = pd.DataFrame(columns)
            text = frame.to_csv(sep=delimiter, decimal=mark, index=False, lineterminator="\n")
            if delimiter == " ":  # pandas quotes the blanks that align a column.
                text = text.replace('"', "")
            Path(folder, "trace").write_text(text.replace(",\n", "\n"))  # Empty ends are cut off.
            dated = ["date"] if "date" in columns else []
            calls = [
                call.format(arguments=arguments, delimiter=delimiter, mark=mark, dated=dated)
                for call in readers.values()
            ]
            results = np.array([list(map(run, workers, calls)) for _ in range(ROUNDS)])
            best = results[:, :, 0].min(axis=0) * 1e9 / ROWS
            print(f"| {name} | {' | '.join(f'{time:,.0f}' for time in best)} |", flush=True)
        print(f"| peak, MB | {' | '.join(f'{peak:.0f}' for peak in results[-1, :, 1])} |")


if __name__ == "__main__":
    main()
