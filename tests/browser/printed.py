"""Finds the faults of a report as it is printed.

A PDF does not say which of its words belong to which table. So a copy of the report is printed with marks: tiny words
that take no room, at the start and the end of each thing. Lengths are in points.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

MM = 72 / 25.4
WIDTH, HEIGHT, MARGIN = 210 * MM, 297 * MM, 15 * MM
TEXT_HEIGHT = HEIGHT - 2 * MARGIN
# The report does not know the reader's font, so it may misjudge a height by about this much.
SLACK = 60
# A figure of 720 units is 180 mm wide.
FIGURE_UNIT = 180 * MM / 720
WORD = re.compile(r'xMin="(.*?)" yMin=".*?" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')


@dataclass(frozen=True, order=True)
class Place:
    page: int
    y: float
    x: float


def mark(name: str) -> str:
    style = "display:inline-block;width:0;height:0;font:2px/0 sans-serif;white-space:nowrap;transform:scale(0.05)"
    if name.endswith((".end", ".note")):  # after a line that fills the page's width, it would be cut off
        style += ";position:relative;left:-2px"
    return f'<span style="{style}">@{name}@</span>'


def marked(page: str) -> str:
    """The report with its marks. Each is a kind of thing, its number and a part of it, such as table3.start."""
    numbers = itertools.count(1)

    def table(found: re.Match[str]) -> str:
        name = f"table{next(numbers)}"
        text = found[0].replace("<p>", "<p>" + mark(name + ".start"), 1)
        text = text.replace("</th>", mark(name + ".head") + "</th>", 1)
        text = text.replace("</td></tr>", mark(name + ".row") + "</td></tr>")
        return text.replace("</p></div>", mark(name + ".note") + "</p></div>")

    def figure(found: re.Match[str]) -> str:
        name = f"figure{next(numbers)}"
        ruler = f'<text y="4" font-size="2">@{name}.start@</text>'
        ruler += f'<text x="200" y="4" font-size="2">@{name}.ruler@</text>'
        text = found[0].replace("</svg>", ruler + "</svg>")
        return text.replace("</figcaption>", mark(name + ".end") + "</figcaption>")

    page = re.sub(r'<div class="table.*?</div>', table, page, flags=re.S)
    numbers = itertools.count(1)
    page = re.sub(r"<figure>.*?</figure>", figure, page, flags=re.S)
    numbers = itertools.count(1)
    page = re.sub(r"</h2>", lambda found: mark(f"heading{next(numbers)}.end") + found[0], page)
    page = re.sub(r"(?m)^<(p|li)>.*?(?=</\1>)", lambda found: found[0] + mark(f"text{next(numbers)}.end"), page)
    at = '<div style="position:absolute;top:0;left:{}mm">{}</div>'.format
    ruler = at(0, mark("page1.start")) + at(100, mark("page1.ruler"))
    return page.replace("<body>", "<body>" + ruler, 1)


class Pages:
    """What `pdftotext -bbox` found in the printed copy."""

    def __init__(self, boxes: str) -> None:
        self.sizes: list[tuple[float, float]] = []
        self.bottoms: list[float] = []
        self.beyond_margin: list[tuple[int, str]] = []
        self.things: dict[str, dict[str, list[Place]]] = defaultdict(lambda: defaultdict(list))
        for number, text in enumerate(boxes.split("<page ")[1:], 1):
            width, height = re.findall(r'"([\d.]+)"', text[: text.index(">")])
            self.sizes.append((float(width), float(height)))
            self.bottoms.append(MARGIN)
            for left, right, y, word in WORD.findall(text):
                if float(y) < HEIGHT - MARGIN + 3:  # not the page's number
                    self.bottoms[-1] = max(self.bottoms[-1], float(y))
                marks = re.findall(r"@([a-z]+\d+)\.([a-z]+)@", word)
                for name, part in marks:
                    self.things[name][part].append(Place(number, float(y), float(left)))
                if not marks and float(right) > WIDTH - MARGIN + 2:
                    self.beyond_margin.append((number, word))

    def each(self, kind: str) -> Iterator[tuple[str, dict[str, list[Place]], list[Place]]]:
        """The things of a kind: the name, the marks by part, and all the marks in order."""
        for name, parts in self.things.items():
            if name.startswith(kind):
                yield name.replace(kind, kind + " "), parts, sorted(itertools.chain(*parts.values()))


def scale_of(parts: dict[str, list[Place]], length: float) -> float:
    return (parts["ruler"][0].x - parts["start"][0].x) / length if parts["ruler"] and parts["start"] else 0


def size_faults(pages: Pages) -> Iterator[str]:
    if any(abs(width - WIDTH) + abs(height - HEIGHT) > 3 for width, height in pages.sizes):
        yield "the pages are not A4"
    if abs((scale := scale_of(pages.things["page1"], 100 * MM)) - 1) > 0.005:
        yield f"the pages are printed at {scale:.0%} of their size"
    for name, parts, places in pages.each("figure"):
        if abs((scale := scale_of(parts, 200 * FIGURE_UNIT)) - 1) > 0.01:
            yield f"{name} is printed at {scale:.0%} of its size"
        if places[0].page != places[-1].page:
            yield f"{name} is split between pages"
    for page, word in pages.beyond_margin:
        yield f"'{word}' is cut off on page {page}"


def table_faults(pages: Pages) -> Iterator[str]:
    for name, parts, places in pages.each("table"):
        on = {part: {place.page for place in parts[part]} for part in ("start", "head", "row", "note")}
        spans = [[place.y for place in group] for _, group in itertools.groupby(places, lambda place: place.page)]
        if len(spans) > 1 and sum(span[-1] - span[0] for span in spans) < TEXT_HEIGHT - SLACK:
            yield f"{name} is split, though it would fit on a page"
        if on["row"] - on["head"]:
            yield f"{name} does not repeat its header"
        if (on["start"] | on["note"]) - on["row"]:
            yield f"{name} is parted from its caption or its footnote"


def page_faults(pages: Pages) -> Iterator[str]:
    for name, _, places in pages.each("heading"):
        if pages.bottoms[places[0].page - 1] < places[0].y + 8:
            yield f"{name} is stranded at the foot of page {places[0].page}"
    breaks = [places[-1] for kind in ("figure", "text", "table") for _, _, places in pages.each(kind)]
    for _, parts, places in pages.each("table"):
        if places[0].page != places[-1].page:
            breaks += parts["row"]
    for page, bottom in enumerate(pages.bottoms[:-1], 1):
        free = HEIGHT - MARGIN - bottom
        needed = min((place.y - MARGIN for place in breaks if place.page == page + 1), default=TEXT_HEIGHT)
        if free > max(TEXT_HEIGHT / 2, needed + SLACK):
            yield f"page {page} is mostly empty, though what follows would fit"


def print_faults(marked_page: str, pages: Pages) -> list[str]:
    names = set(re.findall(r"@([a-z]+\d+)\.[a-z]+@", marked_page))
    lost = [f"{name} was not printed" for name in sorted(names - pages.things.keys())]
    return [*lost, *size_faults(pages), *table_faults(pages), *page_faults(pages)]
