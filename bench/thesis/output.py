"""Where the results go that are too long for the manual."""

from bench.publish import ROOT


def place_for(name):
    folder = ROOT / "bench/figures"
    folder.mkdir(exist_ok=True)
    return folder / name


def keep(name, *paragraphs, say=print):
    """Show some paragraphs of Markdown, and write them to a file."""
    text = "\n\n".join(paragraphs) + "\n"
    place_for(f"{name}.md").write_text(text, "utf-8")
    say(f"\n{text}\nwrote bench/figures/{name}.md")
