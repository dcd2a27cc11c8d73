"""The manual's pages, parsed."""

from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


@cache
def blocks(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def spans(page):
    """What is inside its paragraphs, headings and table cells: text, links, code and so on."""
    return [span for block in blocks(page) for span in block.children or ()]


def name(page):
    return str(page.relative_to(ROOT))
