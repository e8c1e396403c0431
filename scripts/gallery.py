"""Redraw the gallery's pictures by running the program on each page, or on the pages named."""

import contextlib
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

GALLERY = Path(__file__).parent.parent / "docs" / "gallery"
PAGES = sorted(page for page in GALLERY.glob("*.md") if page.stem != "index")


def block(page: Path, language: str) -> str:
    """The text of the page's one fenced block in that language."""
    pattern = rf"^```{language}\n(.*?)^```"
    (text,) = re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return str(text)


def draw(name: str, program: str, folder: Path) -> None:
    """Run a program in `folder`, where it saves `name`.png, and make that file small."""
    plt.switch_backend("agg")
    try:
        with contextlib.chdir(folder), plt.rc_context():
            plt.rc("figure", figsize=(6.4, 3.6), dpi=130, autolayout=True)
            exec(compile(program, name, "exec"), {"__name__": "__main__"})
    finally:
        plt.close("all")
    picture = folder / f"{name}.png"
    with Image.open(picture) as image:
        few_colours = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    few_colours.save(picture, optimize=True)


if __name__ == "__main__":
    for page in [GALLERY / f"{name}.md" for name in sys.argv[1:]] or PAGES:
        print(f"\n{page.name}")
        draw(page.stem, block(page, "python"), GALLERY / "images")
