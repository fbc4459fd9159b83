"""Advice that names an argument is given with the flag of the command in hand."""

import pickle

import pytest

import surface
from fastfgn.cli.wording import reworded
from fastfgn.runtime.messages import Argument, Message, Remedy

COMMANDS = surface.command_parsers()


@pytest.mark.parametrize(
    ("argument", "in_python", "in_a_shell"),
    [
        (Argument("kind", "path"), "kind='path'", "--kind path"),
        (Argument("slot"), "slot=", "--slot"),
        (Argument("header", False), "header=False", "--no-header"),
        (Argument("time", False), "time=False", "--no-time"),
        (Argument("count", True), "count=True", "--count"),
        (Argument("where", {"a b": "c"}), "where={'a b': 'c'}", "--where 'a b=c'"),
        (
            Argument("period", 48, text="deseasonalize(x, 48)"),
            "deseasonalize(x, 48)",
            "--period 48",
        ),
    ],
)
def test_an_argument_becomes_its_flag(argument, in_python, in_a_shell):
    error = ValueError(Message("a.csv: ", ValueError("pass " + argument + ".")))
    assert str(error) == f"a.csv: pass {in_python}."
    for one in error, pickle.loads(pickle.dumps(error)):
        assert reworded(one, COMMANDS["estimate"]) == f"a.csv: pass {in_a_shell}."


def test_a_remedy_that_the_command_has_no_flag_for_is_left_out():
    message = "it fits badly" + Remedy("; pass ", Argument("order", (1, 0)))
    assert reworded(message, COMMANDS["fit"]) == "it fits badly; pass --order 1 0"
    assert reworded(message, COMMANDS["estimate"]) == "it fits badly"
