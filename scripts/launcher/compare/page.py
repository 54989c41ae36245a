"""Writes an experiment as one HTML page. Every chart is drawn here; the page only chooses."""
import itertools
import shlex
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path

from .. import VERSION, files, report
from ..summary import quantile
from . import charts, gnuplot, tables
from .plan import describe
from .results import Column, Results, median
from .runs import Figure

FOLDER = Path(__file__).parent

MAX_FIGURES = 200  # that have charts
MAX_OVERLAID = 8   # settings in one chart, unless they are the values of one key

PERCENTILES = {"median": 0.5, "90%": 0.9, "99%": 0.99, "99.9%": 0.999, "max": 1.0}


def text(words: str) -> str:
    return escape(tables.printable(words))


def row(heading: str, cells: Iterable[str], tag: str = "td") -> str:
    return f"<tr><th>{heading}</th>" + "".join(f"<{tag}>{each}</{tag}>" for each in cells) + "</tr>"


def table(head: Iterable[str], body: Iterable[str]) -> str:
    return (f'<div class="scrolls" tabindex="0"><table><thead>{"".join(head)}</thead>\n<tbody>'
            + "\n".join(body) + "</tbody></table></div>")


class Gallery:
    """A section with a menu for each of `menus`, and a chart for each combination of choices."""

    def __init__(self, name: str, title: str, note: str, menus: dict[str, list[str]],
                 chart_for: Callable[..., gnuplot.Chart | None],
                 caption_for: Callable[..., str] = lambda *choices: "") -> None:
        self.name, self.title, self.note, self.menus = name, title, note, menus
        self.caption_for = caption_for
        combinations = itertools.product(*(range(len(each)) for each in menus.values()))
        self.charts = {choices: chart for choices in combinations if (chart := chart_for(*choices))}

    def as_html(self, drawings: list[str]) -> str:
        if not self.charts:
            return ""
        first = next(iter(self.charts))
        menus = "".join(
            f'<label{" hidden" * (len(entries) == 1)}>{label} <select>' + "".join(
                f'<option{" selected" * (index == chosen)}>{text(entry)}</option>'
                for index, entry in enumerate(entries)) + "</select></label>"
            for (label, entries), chosen in zip(self.menus.items(), first))
        figures = "\n".join(
            f'<figure data-choices="{",".join(map(str, choices))}"{" hidden" * (choices != first)}>'
            f'<div class="chart" role="img" aria-label="{text(chart.y.label)}, against '
            f'{text(chart.x.label)}">{svg}</div>{self.caption_for(*choices)}</figure>'
            for (choices, chart), svg in zip(self.charts.items(), drawings))
        return (f'<section class="gallery" id="{self.name}"><div class="heading">'
                f'<h2>{self.title}</h2><p>{self.note}</p></div><div class="menus">{menus}'
                '<button class="save">Save as SVG</button></div>\n'
                f'{figures}<p class="absent" hidden>These choices leave nothing to draw. '
                "A logarithmic scale needs every number above 0.</p></section>")


def charted_figures(results: Results) -> list[Figure]:
    """First those that differ from their baselines."""
    def is_level(figure: Figure) -> bool:
        pairs = ((each.numbers(figure), each.baseline.numbers(figure)) for each in results.columns)
        return all(median(ours) == median(theirs) for ours, theirs in pairs if ours and theirs)

    return sorted(results.figures(), key=is_level)[:MAX_FIGURES]


def figure_gallery(results: Results, figures: list[Figure]) -> Gallery:
    """A varied number is the first choice for the horizontal axis."""
    varied = results.plan.varied
    keys = sorted([key for key in varied if len(varied[key]) > 1] or varied,
                  key=lambda key: not charts.varied_axis(key, varied[key])[2])
    return Gallery(
        "figure", "Figures",
        "A mark is a median, its bar spans the runs, and each run is a dot. A cross is a run of a "
        "setting that always failed.",
        {"Figure": list(map(tables.label, figures)), "against": keys,
         "Scale": ["linear", "logarithmic"]},
        lambda figure, key, is_log: charts.figure_chart(results.columns, figures[figure], keys[key],
                                                        is_log))


def overlays(results: Results) -> dict[str, list[Column]]:
    """The settings that are drawn together."""
    groups = {"all settings": results.columns} if len(results.columns) <= MAX_OVERLAID else {}
    if len(results.plan.varied) > 1:
        for column in results.columns:
            others = dict(list(column.labels.items())[1:])
            groups.setdefault(describe(others), []).append(column)
    return groups or {"all settings": results.columns}


def percentile_table(columns: list[Column], name: str) -> str:
    pools = [(column, buckets) for column in columns if (buckets := charts.pooled(column, name))]
    label, divisor = charts.distribution_unit(columns, name)
    return table([row(text(label), ["count", *PERCENTILES], "th")], (
        row(text(charts.series_name(column)),
            [str(sum(count for _, _, count in buckets)),
             *(f"{quantile(buckets, each) / divisor:.4g}" for each in PERCENTILES.values())])
        for column, buckets in pools))


def overlaid_galleries(results: Results) -> list[Gallery]:
    overlaid = overlays(results)
    labels, groups = list(overlaid), list(overlaid.values())
    runs = [each.run for each in results.rows]
    names = list(dict.fromkeys(name for run in runs for name, buckets in run.distributions.items()
                               if buckets))[:MAX_FIGURES]
    curves = list(dict.fromkeys(name for run in runs for name in run.curves))
    return [
        Gallery("distribution", "Distributions", "The numbers of all runs of a setting, together.",
                {"Distribution": names, "for": labels, "View": ["tail", "cumulative"]},
                lambda name, group, view: charts.distribution_chart(groups[group], names[name],
                                                                    is_tail=not view),
                lambda name, group, view: percentile_table(groups[group], names[name])),
        Gallery("curve", "Utilisation",
                "The least share of any window of that length that the collector left to the "
                "program. Higher is better.",
                {"Curve": curves, "for": labels},
                lambda curve, group: charts.curve_chart(groups[group], curves[curve])),
    ]


def results_table(results: Results, charted: list[Figure]) -> str:
    def heading(figure: Figure) -> str:
        return (f'<button class="link" data-figure="{charted.index(figure)}">{text(figure.name)}'
                "</button>" if figure in charted else text(figure.name))

    def shown(cell: tables.Cell) -> str:
        tags = ["span", "small", "small" if cell.change == tables.NOISE else "b"]
        return " ".join(f"<{tag}>{text(part)}</{tag}>" for tag, part in zip(tags, cell) if part)

    columns = results.columns
    return table(
        (row(text(key), (text(column.setting[key]) for column in columns), "th")
         for key in results.plan.varied),
        [row("exit status", map(tables.statuses, columns)),
         *(row(heading(figure), (shown(tables.cell(column, figure)) for column in columns))
           for figure in results.figures())])


def as_html(results: Results) -> str:
    plan, charted = results.plan, charted_figures(results)
    galleries = [figure_gallery(results, charted), *overlaid_galleries(results)]
    drawings = iter(gnuplot.draw([chart for each in galleries for chart in each.charts.values()]))
    failed = sum(each.run.status != 0 for each in results.rows)
    launcher = "beaver" if files.is_installed() else "scripts/beaver"
    return report.page(
        (FOLDER / "page.html").read_text("utf-8"),
        title=text(" ".join([*(Path(each).name for each in plan.options.programs), "by",
                             ", ".join(plan.varied)])),
        about=f"{len(results.rows)} of {plan.total} runs, of which {failed or 'none'} failed. "
              f"Beaver {VERSION}. To repeat the experiment:",
        command=escape(shlex.join([launcher, "compare", *plan.words])),
        galleries="\n".join(each.as_html(list(itertools.islice(drawings, len(each.charts))))
                            for each in galleries),
        notes=text(" ".join(tables.notes(results))),
        table=results_table(results, charted),
        style=report.read("report.css") + (FOLDER / "page.css").read_text("utf-8"),
        script=(FOLDER / "page.js").read_text("utf-8"))
