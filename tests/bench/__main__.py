"""Measures Beaver beside Chez Scheme, GHC, Go and C: under QEMU's TCG, with the peers in a Linux
guest, and natively, with Beaver's Linux test rig. Prints a table of medians for each, and writes
them and a chart to BUILD/bench. A missed target is reported, but only a wrong answer fails."""
import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

from report import Result, chart, table
from rows import HERE, ROWS, Row
from runner import Failure, Runner, run

HEADINGS = {"emulated": "Under QEMU's TCG", "native": "Natively, by the wall clock throughout"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/bench", description=__doc__,
                                     epilog="rows: " + " ".join(row.name for row in ROWS))
    parser.add_argument("rows", nargs="*", metavar="ROW",
                        help="a row, or the words that some begin with (default: all)")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each program (default 3)")
    parser.add_argument("--only", choices=list(HEADINGS))
    parser.add_argument("--build", type=Path, default=HERE.parents[1] / "build")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    for name in arguments.rows:
        if not any(is_named(row, name) for row in ROWS):
            parser.error(f"no row is called {name}; the {parser.epilog}")
    return arguments


def is_named(row: Row, name: str) -> bool:
    return f"{row.name}-".startswith(f"{name}-")


def hardware() -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    qemu = run(["qemu-system-x86_64", "--version"]).split(" (")[0]
    return f"{len(os.sched_getaffinity(0))} cores of {(models or ['unknown'])[0]}; {qemu}"


def measure(rows: list[Row], build: Path, native: bool, rounds: int) -> list[Result]:
    """Rounds alternate between the systems, so that a slow spell of the host falls on all."""
    rows = [row for row in rows if row.native or not native]
    jobs = {job: None for row in rows for figure in row.figures for job, _ in figure.parts}
    runner = Runner(build, native, list(jobs), rounds)
    for _ in range(rounds):
        runner.run_round()
    return [Result(row, runner.median) for row in rows]


def main() -> None:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    rows = [row for row in ROWS
            if not arguments.rows or any(is_named(row, name) for name in arguments.rows)]
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    results = {machine: measure(rows, build, machine == "native", arguments.rounds)
               for machine in ([arguments.only] if arguments.only else HEADINGS)}

    text = f"Medians of {arguments.rounds}, on {hardware()}.\n"
    text += "".join(f"\n### {HEADINGS[machine]}\n\n{table(each)}"
                    for machine, each in results.items() if each)
    print(text, end="")
    (build / "bench" / "results.md").write_text(text)
    (build / "bench" / "results.svg").write_text(chart(results))
    print(f"\nWrote results.md and results.svg in {build / 'bench'}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
