"""Reading and running the examples on a page of the manual.

An example is a fenced block of ``python`` or ``sh``. A block of ``output`` may follow it, with what
it prints. Python in a comment that opens with ``<!-- check`` runs too, but readers do not see it.
"""

import contextlib
import importlib.util
import io
import re
import shlex
import warnings

EXAMPLE = re.compile(
    r"```(?P<language>python|sh)\n(?P<code>.*?)```(?:\s*```output\n(?P<output>.*?)```)?"
    r"|<!-- check\n(?P<check>.*?)-->",
    re.DOTALL,
)


def _example(found):
    return [found["language"], found["code"]] if found["language"] else ["python", found["check"]]


def examples_in(page):
    """Return the language and the code of each example on a page."""
    return [_example(found) for found in EXAMPLE.finditer(page.read_text("utf-8"))]


def _run(language, code, namespace):
    from fastfgn.cli import main

    if "import torch" in code and not importlib.util.find_spec("torch"):
        return  # It is too large to be a dependency of the tests.
    if language == "python":
        exec(compile(code, "example", "exec"), namespace)
    for arguments in re.findall(r"(?:^|&& )fastfgn (.+?)(?= &&|$)", code, re.MULTILINE):
        assert main(shlex.split(arguments, comments=True)) == 0


def run_examples(examples):
    """Run the Python code and the ``fastfgn`` commands of one page, in order."""
    namespace = {"__name__": "__main__"}
    for language, code in examples:
        _run(language, code, namespace)


def _printed(language, code, namespace):
    """Run an example, and return what a terminal would show, with the warnings."""
    screen = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with (
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(screen),
        warnings.catch_warnings(action="always", category=UserWarning),
    ):
        warnings.showwarning = lambda message, kind, *_: print(f"{kind.__name__}: {message}")
        _run(language, code, namespace)
    return "".join(line.rstrip() + "\n" for line in screen.buffer.getvalue().decode().splitlines())


def with_real_output(text):
    """Run a page's examples, and return its text with what they print in its blocks of output."""
    namespace = {"__name__": "__main__"}

    def run(found):
        if found["output"] is None:
            _run(*_example(found), namespace)
            return found[0]
        before_output = text[found.start() : found.start("output")]
        return f"{before_output}{_printed(*_example(found), namespace)}```"

    return EXAMPLE.sub(run, text)


def without_figures(text):
    """Return a text's words. A seed's values, and so the figures, differ between processors."""
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", " ", text).split()
