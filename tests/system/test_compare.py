"""`beaver compare`."""
import re
import subprocess

import pytest

from conftest import LAUNCHER, TIMEOUT_S

PROGRAM = """
(define (figure name . rest) (display name) (display ": ") (for-each display rest) (newline))
(figure "processors" (cpu-count) " CPUs (of this machine)")
(figure "argument" (cadr (command-line)))
(display "This line: is no figure.\\n")
(define touched 0)
((lambda (unused) #f) (set! touched 1))
(figure "again" touched)
(figure "again" -1.5 " ms")
(when (> (cpu-count) 1) (figure "only with two" 2) (collect-garbage) (exit 7))
"""


def rows_of(table):
    return {name: cells for name, *cells in (re.split(" {2,}", line)
                                             for line in table.splitlines() if line)}


def test_every_combination_is_a_column(launcher):
    result = launcher.run("compare", "--vary", "cpus=1,2", "--cpus", 3, "--vary=order=value,need",
                          "--", "12", source=PROGRAM)
    assert result.status == 0, result.stderr
    rows = rows_of(result.stdout)
    assert list(rows.items())[:7] == [
        ("cpus", ["1", "1", "2", "2"]),
        ("order", ["value", "need", "value", "need"]),
        ("processors", ["1 CPUs", "1 CPUs", "2 CPUs", "2 CPUs"]),
        ("argument", ["12"] * 4),
        ("again", ["1", "0", "1", "0"]),
        ("again (2)", ["-1.5 ms"] * 4),
        ("only with two", ["-", "-", "2", "2"]),
    ]
    assert [int(cycles) > 0 for cycles in rows["gc-cycles"]][2:] == [True, True]
    assert rows["exit status"] == ["0", "0", "7", "7"]


def test_parameters_reach_the_kernel_and_a_file_is_each_runs_input(tmp_path):
    (tmp_path / "input").write_text("5")
    (tmp_path / "p.scm").write_text("""
        (do ((n (read) (- n 1))) ((= n 0)) (future (sleep-ms 1000000)))
        (collect-garbage)
        (display "left: ") (display (process-count))""")
    with open(tmp_path / "input") as stdin:
        table = subprocess.check_output(
            [LAUNCHER, "compare", "--vary", "reclaim=on,off", tmp_path / "p.scm"],
            stdin=stdin, text=True, timeout=TIMEOUT_S)
    assert rows_of(table)["left"] == ["1", "6"]


def test_a_run_that_times_out_keeps_its_column(launcher):
    result = launcher.run("compare", "--timeout", 0.3, "--vary", "cpus=1", source="(do () (#f))")
    assert (result.status, rows_of(result.stdout)["exit status"]) == (0, ["124"])


@pytest.mark.parametrize("words, message", [
    ("tour", "compare needs something to vary"),
    ("--vary gc tour", "bad value 'gc' for --vary"),
    ("--vary gc=stop --vary gc=relaxed tour", "names gc twice"),
    ("--vary cpus=1,99 tour", "bad value '99' for --cpus"),
    ("--vary gc=never,stop tour", "bad value 'never' for gc"),
    ("--vary cpus=1 --gdb 1234 tour", "unknown option '--gdb'"),
])
def test_wrong_usage(launcher, words, message):
    result = launcher.run("compare", *words.split())
    assert (result.status, result.stdout) == (2, "")
    assert message in result.stderr
