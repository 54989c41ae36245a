"""Turns figures into a Markdown table and an SVG chart."""
import math
from collections.abc import Callable
from html import escape

from rows import Job, Row

ROW_HEIGHT, TITLE_WIDTH, DECADE_WIDTH = 30, 400, 130
LEAST_RATIO, GREATEST_RATIO = 0.01, 10
COLOURS = {"emulated": "#1f6fb2", "native": "#e08a1e"}


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class Result:
    def __init__(self, row: Row, median: Callable[[Job, str], float]) -> None:
        self.row = row
        self.ours, *self.others = (figure.value(median) for figure in row.figures)
        self.score = self.ours / self.others[0] if row.baseline else self.ours

    def verdict(self) -> tuple[str, str]:
        row = self.row
        unit = "" if row.baseline else f" {row.unit}"
        if row.at_most is not None:
            target, met = f"≤ {row.at_most:g}{unit}", self.score <= row.at_most
        elif row.at_least is not None:
            target, met = f"≥ {row.at_least:g}{unit}", self.score >= row.at_least
        else:
            return "", ""
        return target, "met" if met else "**missed**"

    def cells(self) -> list[str]:
        row = self.row
        beside = "; ".join(f"{figure.label}: {number(value)}"
                           for figure, value in zip(row.figures[1:], self.others))
        return [row.title, f"{number(self.ours)} {row.unit}", beside,
                f"{self.score:.2f}" if row.baseline else "", *self.verdict()]


def table(results: list[Result]) -> str:
    lines = [["Workload", "Beaver", "Beside", "Ratio to the first", "Target", ""],
             ["---", "--:", "---", "--:", "---", "---"], *(result.cells() for result in results)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def position(ratio: float) -> float:
    ratio = min(max(ratio, LEAST_RATIO), GREATEST_RATIO)
    return round(TITLE_WIDTH + DECADE_WIDTH * math.log10(ratio / LEAST_RATIO), 1)


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def line(x: float, top: float, bottom: float, colour: str) -> str:
    return f'<line x1="{x}" x2="{x}" y1="{top}" y2="{bottom}" stroke="{colour}"/>'


def bar(ratio: float, y: float, colour: str) -> str:
    left, right = sorted((position(1), position(ratio)))
    return (f'<rect x="{left}" y="{y}" width="{right - left:.1f}" height="11" fill="{colour}"/>'
            + text(position(GREATEST_RATIO) + 40, y + 10, f"{ratio:.2f}", "end", colour))


def chart(results: dict[str, list[Result]]) -> str:
    """Beaver's cost as a multiple of its rival's, for the rows that have a rival."""
    rivals = {result.row: result.row.baseline.label for each in results.values() for result in each
              if result.row.baseline and result.row.baseline.label in ("C", "Chez", "GHC", "Go")}
    top = 50
    width, height = position(GREATEST_RATIO) + 50, top + ROW_HEIGHT * len(rivals) + 10
    shapes = [f'<rect width="{width}" height="{height}" fill="white"/>',
              text(10, 18, "Beaver's cost as a multiple of a peer's. Less is better; red marks "
                           "the target.")]
    shapes += [text(TITLE_WIDTH + 200 + 80 * i, 18, f"■ {machine}", colour=COLOURS[machine])
               for i, machine in enumerate(results)]
    for ratio in (0.01, 0.1, 1, 10):
        shapes += [line(position(ratio), top - 4, height - 10, "#222" if ratio == 1 else "#ddd"),
                   text(position(ratio), top - 8, f"{ratio:g}", "middle")]
    for index, (row, rival) in enumerate(rivals.items()):
        y = top + index * ROW_HEIGHT
        shapes.append(text(TITLE_WIDTH - 10, y + 16, f"{row.title.replace('`', '')} / {rival}",
                           "end"))
        shapes += [bar(result.score, y + 12 * i, COLOURS[machine])
                   for i, (machine, each) in enumerate(results.items())
                   for result in each if result.row == row]
        if row.at_most:
            shapes.append(line(position(row.at_most), y - 2, y + 25, "red"))
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            'font-family="sans-serif" font-size="12">\n' + "\n".join(shapes) + "\n</svg>\n")
