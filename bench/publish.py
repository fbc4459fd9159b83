"""Printing a result and keeping it: in bench/figures, or with --write-docs in the manual."""

import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WRITING = "--write-docs" in sys.argv


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page, name, text, say=print):
    """Show a text; it belongs between the marks of that name in a page."""
    say(f"\n{text}\n")
    if WRITING:
        path = ROOT / page
        marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
        page_text, count = marks.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
        if count != 1:
            raise LookupError(f"{page} has no place for {name}")
        path.write_text(page_text, "utf-8")


def place_for(name):
    folder = ROOT / "bench/figures"
    folder.mkdir(exist_ok=True)
    return folder / name


def keep(name, *paragraphs, say=print):
    """Show some paragraphs of Markdown, and write them to a file. The manual only sums them up."""
    text = "\n\n".join(paragraphs) + "\n"
    place_for(f"{name}.md").write_text(text, "utf-8")
    say(f"\n{text}\nwrote bench/figures/{name}.md")


def save(figure, name, say=print):
    folder = ROOT / ("docs/img" if WRITING else "bench/figures")
    folder.mkdir(exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=90)
    say(f"wrote {(folder / name).relative_to(ROOT)}.png")


def machine():
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.*)", info)
    vectors = "AVX-512" if "avx512f" in info else "AVX2" if "avx2" in info else platform.machine()
    packages = ", ".join(f"{p} {version(p)}" for p in ("NumPy", "SciPy", "Numba", "pyFFTW"))
    processor = name[1] if name else platform.processor()
    return f"{processor} ({vectors}); Python {platform.python_version()}, {packages}"
