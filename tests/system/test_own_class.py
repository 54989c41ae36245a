"""A user's own scheduling class: the steps of docs/extending.md, the examples, and mistakes."""
import os
import re
import subprocess
import textwrap

import pytest

from conftest import ROOT
from test_classes import FOLDER, PRELUDE, check
from test_extending import copy_tree, make

EXAMPLES = ["fcfs", "sjf", "mlfq"]
MANUAL = (ROOT / "docs/extending.md").read_text()
SECTION = MANUAL.split("## A scheduling class")[1].split("\n## ")[0]
FIRST_DRAFT, *EXCERPTS = map(textwrap.dedent, re.findall(r"```c\n(.*?) *```", SECTION, re.DOTALL))


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """The tree, and what the section's commands printed there."""
    tree, home = copy_tree(tmp_path_factory.mktemp("tree")), tmp_path_factory.mktemp("home")
    (home / "shortest.c").write_text(FIRST_DRAFT)
    commands = re.findall(r"^ {7}((?:make|scripts/beaver) .*)", SECTION, re.MULTILINE)
    done = subprocess.run(["sh", "-ec", "\n".join(commands)], cwd=tree, text=True,
                          capture_output=True, env={**os.environ, "HOME": str(home)})
    assert done.returncode == 0, done.stdout + done.stderr
    return tree, done.stdout


@pytest.fixture(scope="module")
def tree(walk):
    sources = [f"docs/examples/{name}.c" for name in EXAMPLES]
    sources += ["tests/system/c/broken_classes.c", "tests/system/c/scheduled.c"]
    done = make(walk[0], f"APP={' '.join(sources)}")
    assert done.returncode == 0, done.stderr
    return walk[0]


@pytest.fixture(scope="module")
def extended(runner, tree):
    return runner(tree / "scripts/beaver", "run")


def test_the_steps_give_the_figures_that_are_shown(walk):
    def turnarounds(text):
        return [int(n) for row in re.findall(r"mean-turnaround-us((?: +\d+)+)", text)
                for n in row.split()]

    assert re.search(r"sched=shortest has (\d+) of the \1 properties", walk[1])
    assert turnarounds(walk[1]) == pytest.approx(turnarounds(SECTION), rel=0.1)
    assert len(turnarounds(SECTION)) == 6


def test_the_excerpts_are_from_the_example():
    source = (ROOT / "docs/examples/sjf.c").read_text()
    pieces = [piece for excerpt in EXCERPTS for piece in excerpt.split("\n\n")]
    assert pieces and all(piece in source for piece in pieces)


def test_each_class_includes_one_header():
    examples = [ROOT / f"docs/examples/{name}.c" for name in EXAMPLES]
    for path in [*examples, *ROOT.glob("sched/class/*.c")]:
        assert re.findall("#include (.*)", path.read_text()) == ['"sched/class.h"'], path
    assert len(examples[0].read_text().splitlines()) < 40


def test_first_come_first_served_is_not_preemptive(extended):
    check(extended, "fcfs", sched="fcfs")

    # With no scouting to find every process first, it takes waits_for_survivors.
    check(extended, "fcfs", sched="fcfs", gc="incremental")
    with pytest.raises(AssertionError, match="not ok in order"):
        check(extended, "fcfs", sched="hasty_fcfs", gc="incremental")


def test_the_feedback_queue(extended):
    check(extended, "mlfq", sched="mlfq", mlfq_boost_ms=20)


@pytest.mark.parametrize("preempt, expected", [(1, "(short hinted long #t)"),
                                               (0, "(long short hinted #f)")])
def test_hints_parameters_and_counters(extended, preempt, expected):
    assert extended.output("""
        (define order '())
        (define (job name delay us) (sleep-ms delay) (burn-us us) (set! order (cons name order)))
        (touch-all (list (spawn (lambda () (job 'long 1 3000)) 3000)
                         (future (begin (set-hint! 1000) (job 'hinted 1.5 1000)))
                         (spawn (lambda () (job 'short 2 100)) 100)))
        (write (reverse (cons (> (stat 'sjf-overtakings) 1) order)))""",
                           "--deterministic", "--cpus", 1, "--set", "sched=sjf", "--set",
                           "tick_us=10000", "--set", f"sjf_preempt={preempt}", *PRELUDE) == expected


def test_a_class_parameter_has_its_range(extended):
    result = extended.run("--cpus", 1, "--set", "mlfq_levels=17", source="1")
    assert result.status == 2 and re.search("mlfq_levels.*1 to 16", result.stderr)


def test_the_c_forms(extended):
    result = extended.run("--deterministic", "--cpus", 2, "--set", "sched=sjf", "scheduled")
    assert (result.status, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        "five periods: 5 ms", *(f"{n} on CPU 1" for n in (1, 2, 3, 4)), "refused: 6",
        "mostly asleep: 1"]


def victim(extended, sched, *arguments):
    return extended.run("--deterministic", "--cpus", 2, "--mem", "64M", "--set", f"sched={sched}",
                        "--set", "tick_us=200", "--set", "watchdog_ms=10", "--set", "gc_verify=1",
                        *PRELUDE, FOLDER / "victim.scm", "--", *arguments)


@pytest.mark.parametrize("sched, complaint", [
    ("no_enqueue", r"has no enqueue\(\)"),
    ("big_datum", "asks for a datum of more than 256 bytes"),
    ("picks_waiter", "picked process 2, which is not runnable in that queue"),
    ("picks_moved", r"picked 0x\w+, which is no runnable process: was it kept past reset\(\)\?"),
    ("picks_nonsense", r"picked 0x\w+, which is no runnable process.*"),
    ("idles", r"left process 2 unrun for 2\d ms while CPU \d was idle"),
    ("starves", r"left process \d+ unrun for \d\d ms"),
    ("misplaces", "placed process 2 on CPU 64, of 2"),
    ("holds", "held process 2 back for more than 10 ms"),
    ("puts_off", "held process 2 back for more than 10 ms"),
    ("rekeys", "gave a key to process 1, which is not in that queue"),
])
def test_the_watchdog_takes_over_and_loses_no_process(extended, sched, complaint):
    result = victim(extended, sched, *["hogs"] * (sched == "starves"))
    assert (result.status, result.stdout) == (123, "(0 1 2 3 4 5 6 7 8)(1 1)")
    # The victim is the first that the root spawns, and each of the two CPUs has 64 ids of its own.
    complaint = complaint.replace("process 2", "process (2|65)")
    assert re.fullmatch(f"watchdog: sched={sched} {complaint}; sched=exponential takes over\n",
                        result.stderr)


@pytest.mark.parametrize("sched", ["no_slice", "scatters"])
def test_an_unwise_class_is_left_alone(extended, sched):
    result = victim(extended, sched)
    assert (result.status, result.stdout, result.stderr) == (0, "(0 1 2 3 4 5 6 7 8)(1 0)", "")


def test_a_sleeping_real_time_process_is_no_excuse(extended):
    result = extended.run("--deterministic", "--cpus", 1, "--set", "sched=fcfs", "--set",
                          "watchdog_ms=10", "--set", "tick_us=200", *PRELUDE, source="""
        (at (in-us 100000000) '(fifo 1) list)
        (spawn spin)
        (sleep-ms 1)
        (exit 7)""")
    assert result.status == 7 and re.search(r"left process 1 unrun for 1\d ms", result.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("sched", EXAMPLES)
def test_the_examples_pass_check_class(runner, tree, sched):
    result = runner(tree / "scripts/beaver").run("check-class", sched)
    assert result.status == 0, result.stdout + result.stderr


def test_a_broken_class_fails_by_name(runner, tree):
    result = runner(tree / "scripts/beaver").run("check-class", "misplaces")
    [(name, cause, command)] = re.findall(r"FAIL  (\S+), on 1 CPU: (.*)\n +(.*)", result.stdout)
    assert (result.status, name) == (1, "takes-any-hint-and-nice")
    assert cause.startswith("watchdog: sched=misplaces placed process")
    again = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (again.returncode, again.stderr) == (123, cause + "\n")
