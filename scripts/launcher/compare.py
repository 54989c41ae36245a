"""`beaver compare`: runs programs once under each combination of settings, and prints the
figures that they print and the kernel's counters side by side."""
import itertools
import json
import os
import re
import stat
import subprocess
import sys
import time
from collections.abc import Iterator

from . import files, options
from .errors import STATUS_MACHINE, STATUS_USAGE, UsageError
from .qemu import die_with_parent
from .relay import STDIN, STDOUT, write_all

OPTIONS = ["--vary", "--cpus", "--mem", "--boot", "--order", "--set", "--deterministic",
           "--accel", "--timeout", "--kernel", "--qemu"]

# Keys that name an option of the launcher. Any other is a kernel parameter.
OPTION_KEYS = ["cpus", "mem", "boot", "order", "accel"]

FIGURE = re.compile(r"^(\S.*?): +(-?\d+(?:\.\d+)?(?: [^\s(]+)?)(?:\s|$)", re.MULTILINE)

Setting = tuple[str, str]
Rows = dict[str, str]


def parse_varied(texts: list[str]) -> list[list[Setting]]:
    axes: dict[str, list[Setting]] = {}
    for text in texts:
        key, _, values = text.partition("=")
        if not key or not all(values.split(",")):
            raise options.bad_value("--vary", text, "it takes KEY=A,B,...")
        if key in axes:
            raise UsageError(f"--vary names {key} twice")
        axes[key] = [(key, value) for value in values.split(",")]
    if not axes:
        raise UsageError("compare needs something to vary, such as --vary gc=incremental,stop")
    return list(axes.values())


def words_for(words: list[str], settings: tuple[Setting, ...]) -> list[str]:
    """The words of one run. The settings come last, so that they win."""
    end = words.index("--") if "--" in words else len(words)
    kept = [word for before, word in zip(["", *words], words[:end])
            if "--vary" not in (before, word.partition("=")[0])]
    added = [f"--{key}={value}" if key in OPTION_KEYS else f"--set={key}={value}"
             for key, value in settings]
    return [*kept, *added, *words[end:]]


def figures_in(output: str) -> Rows:
    """A name that comes again is numbered."""
    figures: Rows = {}
    seen: dict[str, int] = {}
    for name, figure in FIGURE.findall(output):
        seen[name] = seen.get(name, 0) + 1
        figures[name if seen[name] == 1 else f"{name} ({seen[name]})"] = figure
    return figures


def counters_in(statistics: str) -> Rows:
    """A run that was stopped leaves none."""
    counters = json.loads(statistics) if statistics else {}
    return {name: str(count) for name, count in counters.items() if isinstance(count, int)}


def rewind_stdin() -> int:
    """Only a file can give each run the same input."""
    if not stat.S_ISREG(os.fstat(STDIN).st_mode):
        return subprocess.DEVNULL
    os.lseek(STDIN, 0, os.SEEK_SET)
    return STDIN


class Run:
    def __init__(self, settings: tuple[Setting, ...], words: list[str]) -> None:
        launcher = os.path.join(files.ROOT, "scripts", "beaver")
        start = time.monotonic()
        with open(os.memfd_create("beaver-stats"), encoding="utf-8") as statistics:
            done = subprocess.run(
                [launcher, "run", "--stats", f"/proc/self/fd/{statistics.fileno()}", *words],
                stdin=rewind_stdin(), stdout=subprocess.PIPE, pass_fds=[statistics.fileno()],
                preexec_fn=die_with_parent)
            elapsed = time.monotonic() - start
            self.status = done.returncode
            self.sections = [
                dict(settings),
                figures_in(done.stdout.decode(errors="replace")),
                counters_in(statistics.read()),
                {"real time": f"{elapsed:.2f} s", "exit status": str(self.status)},
            ]


def table_rows(runs: list[Run]) -> Iterator[list[str]]:
    """A column for each run, and an empty row before each section."""
    for section in zip(*(run.sections for run in runs)):
        names = dict.fromkeys(name for rows in section for name in rows)
        if names:
            yield [""] * (1 + len(runs))
        yield from ([name, *(rows.get(name, "-") for rows in section)] for name in names)


def format_table(rows: list[list[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows))
    lines = ("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
             for name, *cells in rows)
    return "\n".join(lines).lstrip("\n") + "\n"


def compare(words: list[str]) -> int:
    chosen = options.parse(words, OPTIONS)
    plan = [(settings, words_for(words, settings))
            for settings in itertools.product(*parse_varied(chosen.varied))]
    for _, run_words in plan:
        options.parse(run_words)  # refuses a bad last setting before the first has taken time

    runs = []
    for number, (settings, run_words) in enumerate(plan, 1):
        if sys.stderr.isatty():
            print(f"run {number} of {len(plan)}:", *map("=".join, settings), file=sys.stderr)
        runs.append(Run(settings, run_words))
        if runs[-1].status == STATUS_USAGE:
            return STATUS_USAGE
    write_all(STDOUT, format_table(list(table_rows(runs))).encode())
    return STATUS_MACHINE if any(run.status == STATUS_MACHINE for run in runs) else 0
