"""Timings as Markdown tables and as a chart. The first system of a row is the one compared with."""

import html
import math
import os
import platform
import re
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from timing import ROOT

PAGE = ROOT / "docs" / "performance.md"

# Colours that stay distinct under the common kinds of colour blindness, each with its own shape.
MARKERS = {
    "gplc": ("#0072b2", "m-5,0 a5,5 0 1,0 10,0 a5,5 0 1,0 -10,0"),
    "swipl -O": ("#d55e00", "m-4.5,-4.5 h9 v9 h-9 z"),
    "Elpi": ("#009e73", "m0,-6 l6,6 l-6,6 l-6,-6 z"),
}
WIDTH, LEFT, RIGHT, TOP, ROW_HEIGHT = 720, 130, 30, 84, 20


@dataclass
class Row:
    name: str
    seconds: dict[str, float] = field(default_factory=dict)
    peak_bytes: dict[str, int] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    unfinished: set[str] = field(default_factory=set)

    def ratio(self, system: str) -> float | None:
        """How many times as long as lopper the system takes."""
        own, other = self.seconds.get("lopper", 0), self.seconds.get(system, 0)
        return other / own if own > 0 and other > 0 else None

    def cell(self, system: str) -> str:
        if system not in self.seconds:
            return self.failures.get(system, "-")
        text = ("> " if system in self.unfinished else "") + figure(self.seconds[system] * 1000)
        if system != "lopper" and (ratio := self.ratio(system)):
            text += f" (**{figure(ratio)}×**)" if ratio < 1 and system in MARKERS else f" ({figure(ratio)}×)"
        if system in self.peak_bytes:
            text += f", {self.peak_bytes[system] / 2**20:.0f} MiB"
        return text


@dataclass
class Table:
    title: str
    rows: list[Row]

    def systems(self) -> list[str]:
        fullest_first = sorted(self.rows, key=lambda row: -len(row.seconds))
        return list(dict.fromkeys(name for row in fullest_first for name in [*row.seconds, *row.failures]))

    def summary(self, system: str) -> tuple[str, str]:
        ratios = [ratio for row in self.rows if (ratio := row.ratio(system))]
        if system == "lopper" or not ratios:
            return "", ""
        return f"{figure(statistics.geometric_mean(ratios))}×", f"{figure(min(ratios))}×"

    def markdown(self) -> str:
        systems = self.systems()
        lines = [[self.title, *(f"{system}, ms" for system in systems)]]
        lines += [[row.name, *map(row.cell, systems)] for row in self.rows]
        means, lowest = zip(*map(self.summary, systems))
        lines += [["*geometric mean*", *means], ["*lowest*", *lowest]]
        widths = [max(4, *map(len, column)) for column in zip(*lines)]
        lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
        padded = ([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])] for first, *rest in lines)
        return "\n".join(f"| {' | '.join(cells)} |" for cells in padded)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{value:.{max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0}f}"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"^model name\s*: (.*)", text, re.MULTILINE)
    place = " in a virtual machine" if " hypervisor" in text else ""
    processor = model.group(1) if model else platform.processor()
    return f"{processor}, {os.cpu_count()} cores{place}, {platform.system()} on {platform.machine()}"


def markdown(tables: list[Table], versions: list[str]) -> str:
    return "\n\n".join([*(table.markdown() for table in tables), f"{', '.join(versions)}. {hardware()}."])


def chart(rows: list[Row]) -> str:
    """A mark for each peer on each program, on a logarithmic scale."""
    points = [(line, peer, ratio) for line, row in enumerate(rows) for peer in MARKERS if (ratio := row.ratio(peer))]
    ratios = [1.0, *(ratio for _, _, ratio in points)]
    low, high = min(ratios) / 1.5, max(ratios) * 1.5
    bottom = TOP + ROW_HEIGHT * len(rows)

    def x_of(ratio: float) -> float:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * math.log(ratio / low) / math.log(high / low), 1)

    def y_of(line: int) -> float:
        return TOP + ROW_HEIGHT * (line + 0.5)

    def label(x: float, y: float, anchor: str, text: str) -> str:
        return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{html.escape(text)}</text>'

    def marker(x: float, y: float, peer: str) -> str:
        return f'<path d="M{x},{y} {MARKERS[peer][1]}" fill="{MARKERS[peer][0]}"/>'

    parts = [label(LEFT, 20, "start", "A peer's time over lopper's: to the right of 1×, lopper is faster")]
    for position, peer in enumerate(dict.fromkeys(peer for _, peer, _ in points)):
        parts += [marker(LEFT + 6 + 100 * position, 44, peer), label(LEFT + 18 + 100 * position, 44, "start", peer)]
    for line, row in enumerate(rows):
        parts.append(f'<path d="M{LEFT},{y_of(line)} H{WIDTH - RIGHT}" stroke="#eee"/>')
        parts.append(label(LEFT - 10, y_of(line), "end", row.name))
    for tick in (step * 10.0**power for power in range(-3, 6) for step in (1, 2, 5)):
        if low <= tick <= high:
            parts.append(f'<path d="M{x_of(tick)},{TOP} V{bottom}" stroke="{"#222" if tick == 1 else "#ddd"}"/>')
            parts.append(label(x_of(tick), TOP - 12, "middle", f"{tick:g}×"))
    parts += [marker(x_of(ratio), y_of(line), peer) for line, peer, ratio in points]
    size = f'width="{WIDTH}" height="{bottom + 16}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#222">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])


def write_section(section: str, text: str, tables: list[Table]) -> None:
    """Replaces what the page has between the section's markers."""
    picture = PAGE.with_name(f"performance-{section}.svg")
    start, end = f"<!-- {section}: start -->", f"<!-- {section}: end -->"
    before, has_start, rest = PAGE.read_text().partition(start)
    _, has_end, after = rest.partition(end)
    if not (has_start and has_end):
        raise SystemExit(f"{PAGE} lacks `{start}` or `{end}`")
    picture.write_text(chart([row for table in tables for row in table.rows if "lopper" in row.seconds]))
    PAGE.write_text(f"{before}{start}\n![The ratios below, as a chart]({picture.name})\n\n{text}\n{end}{after}")
