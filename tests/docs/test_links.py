"""Whatever points into the manual, or out of it to a file, arrives."""

import re
import subprocess
from itertools import pairwise
from urllib.parse import unquote, urlsplit

from tests.docs.manual import DOCS, PAGES, ROOT, blocks, name, spans


def anchors(page):
    """As GitHub makes them from the headings."""
    return {
        re.sub(r"[^\w -]", "", "".join(s.content for s in title.children).lower()).replace(" ", "-")
        for opening, title in pairwise(blocks(page))
        if opening.type == "heading_open"
    }


def links(page):
    found = (span.attrGet("href") or span.attrGet("src") for span in spans(page))
    return [unquote(link) for link in found if link and not urlsplit(link).scheme]


def arrives(link, start):
    path, _, anchor = link.partition("#")
    file = (start.parent / path).resolve() if path else start
    return file.exists() and (not anchor or anchor in anchors(file))


def test_every_link_arrives():
    found = [(page, link) for page in PAGES for link in links(page)]
    assert found
    assert [f"{name(page)}: {link}" for page, link in found if not arrives(link, page)] == []


def test_every_page_is_in_the_index():
    listed = {(DOCS / link.partition("#")[0]).resolve() for link in links(DOCS / "README.md")}
    assert [name(page) for page in PAGES if page not in listed and page.name != "README.md"] == []


def test_every_page_that_source_or_a_template_cites_is_there():
    search = ["git", "grep", "--untracked", "-IoE", r"docs/[A-Za-z0-9/_-]+\.md(#[a-z0-9_-]+)?"]
    cited = subprocess.check_output([*search, "--", ":!docs", ":!README.md"], cwd=ROOT, text=True)
    lines = cited.splitlines()
    assert [line for line in lines if not arrives(line.split(":")[-1], ROOT / "README.md")] == []
