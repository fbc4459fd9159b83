"""``python -m bench.manual PAGE ...``: run the pages' examples, and fill their blocks of output."""

import contextlib
import sys
import tempfile
from pathlib import Path

from tests.manual import with_real_output

if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        text = page.read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            text = with_real_output(text)
        page.write_text(text, "utf-8")
