"""A trend's lines. The lines stretch and the labels do not, so it suits a phone and paper alike."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from inlet_cli.features.analyses import words
from inlet_cli.features.analyses.markup import Node, el

_COLOURS, _MOST_HINTS, _MOST_DOTS = 11, 400, 16

Values = Sequence[float | None]


def line_chart(
    times: Sequence[str], lines: Sequence[tuple[str, Values]], partial: Collection[int]
) -> Node:
    """`partial` has the places of the periods that the range cuts short."""
    ticks = _ticks([y for _, values in lines for y in values if y is not None])

    def point(place: int, value: float) -> str:
        height = (value - ticks[0]) / (ticks[-1] - ticks[0])
        return f"{100 * (place + 0.5) / len(times):.3f} {100 - 100 * height:.2f}"

    def paths(colour: int, values: Values) -> Iterator[Node]:
        points = {n: point(n, y) for n, y in enumerate(values) if y is not None}
        drawn: Mapping[str, list[str]] = {"whole": [], "partial": [], "dots": []}
        for one, other in pairwise(points):
            if other == one + 1:
                kind = "partial" if one in partial or other in partial else "whole"
                drawn[kind].append(f"M{points[one]}L{points[other]}")
        for n, at in points.items():
            if len(values) <= _MOST_DOTS or not (n - 1 in points or n + 1 in points):
                drawn["dots"].append(f"M{at}h0.001")
        yield from (
            el(f"path.{k}.c{colour % _COLOURS}", d="".join(d)) for k, d in drawn.items() if d
        )

    def hint(place: int) -> Node:
        values = (f"{name}: {words.number(values[place])}" for name, values in lines)
        return el("i", title="\n".join([times[place] + " (in part)" * (place in partial), *values]))

    shapes = (paths(n, values) for n, (_, values) in reversed(list(enumerate(lines))))
    names = [el("li", el(f"i.c{n % _COLOURS}"), name) for n, (name, _) in enumerate(lines)]
    return el(
        "div.lines",
        el("div.scale", (el("span", words.number(tick)) for tick in reversed(ticks))),
        el(
            "div.canvas",
            el("div.rules", (el("i") for _ in ticks)),
            el("svg", shapes, viewBox="0 0 100 100", preserveAspectRatio="none"),
            el("div.hints", map(hint, range(len(times) * (len(times) <= _MOST_HINTS)))),
            role="img",
            aria_label=f"Chart of {', '.join(name for name, _ in lines)}",
        ),
        el("div.times", (el("span", each) for each in dict.fromkeys((times[0], times[-1])))),
        el("ul.legend", names) if len(lines) > 1 else None,
    )


def _ticks(values: Sequence[float]) -> list[float]:
    """Round numbers, from zero or below to the highest value or above."""
    low, high = min(0, *values, 0), max(0, *values, 0)
    least = max((high - low or 1) / 4, 1e-300)
    power = 10 ** math.floor(math.log10(least))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
    step = max(step, 1) if all(each == int(each) for each in values) else step
    first = math.floor(low / step)
    return [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
