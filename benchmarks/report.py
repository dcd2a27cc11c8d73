"""Markdown tables, the chart, and their places in docs/design/performance.md."""

import re
from collections.abc import Iterable, Sequence

from inlet_cli.local.template import ROOT

_PAGE = ROOT / "docs" / "design" / "performance.md"
_COLOURS = {"Inlet": "#0f8b80", "Careful": "#6b7682", "Tutorial": "#b4bcc4", "rotel": "#d08a2e"}

# The measure, the figures behind it, its value, and its target as a least and a most.
Result = tuple[str, str, float, float | None, float | None]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def met(result: Result) -> bool:
    *_, value, least, most = result
    return (least or 0) <= value <= (value if most is None else most)


def results_table(results: list[Result]) -> str:
    rows = []
    for result in results:
        measure, figures, value, least, most = result
        target = f"at least {least:,}" if least else "" if most is None else f"at most {most:,}"
        decimals = 3 if most in (1.02, 1.03) else 0 if value >= 100 or most == 0 else 2
        missed = "" if met(result) else ": MISSED"
        rows.append([measure, figures, f"**{value:,.{decimals}f}**", target + missed])
    return table(["Measure", "Medians", "Result", "Target"], rows)


def chart(groups: dict[str, dict[str, float]]) -> str:
    """Horizontal bars of microseconds an event. Each group has its own scale."""
    shapes, y = [], 56
    for title, bars in groups.items():
        shapes.append(f'<text x="20" y="{y}" font-weight="600">{title}</text>')
        for name, value in bars.items():
            y += 24
            width = 440 * value / max(bars.values())
            shapes += [
                f'<text x="20" y="{y}">{name}</text>',
                f'<rect x="96" y="{y - 13}" width="{width:.0f}" height="17" rx="3" '
                f'fill="{_COLOURS[name]}"/>',
                f'<text x="{104 + width:.0f}" y="{y}">{value:,.1f} µs</text>',
            ]
        y += 36
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="640" height="{y - 16}" '
            'font-family="system-ui, sans-serif" font-size="13" fill="#1b2229">',
            '<rect width="100%" height="100%" rx="8" fill="#fff"/>',
            '<text x="20" y="28" font-size="15" font-weight="600">CPU time an event. '
            "Shorter is better; each group has its own scale.</text>",
            *shapes,
            "</svg>\n",
        ]
    )


def publish(sections: dict[str, str], svg: str | None = None) -> None:
    """Each section replaces what stands between `<!-- name -->` and `<!-- end -->`."""
    text = _PAGE.read_text()
    for name, content in sections.items():
        found = re.search(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", text, re.DOTALL)
        assert found, f"{_PAGE.name} has no place for {name}"
        text = f"{text[: found.start()]}{content}\n{text[found.end() :]}"
    _PAGE.write_text(text)
    if svg:
        _PAGE.with_suffix(".svg").write_text(svg)
