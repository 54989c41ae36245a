"""Real gdb against real QEMU. On the instruction clock, known.scm always reaches the same state."""
import os
import re
import shlex
import socket
import subprocess
import textwrap
import time
from pathlib import Path

import pytest

from conftest import LAUNCHER, ROOT, TIMEOUT_S, running
from gdb_session import Gdb, check_known_processes, check_known_tree, debugging, place, rows

# Not --deterministic, under which gdb cannot write registers and calls are inlined.
INSTRUCTION_CLOCK = "--qemu", "-icount shift=0"


@pytest.fixture(scope="module")
def known():
    with debugging(*INSTRUCTION_CLOCK, "--cpus", 2, "known.scm") as gdb:
        assert "kernel_main" in gdb.greeting
        assert "there is no heap yet" in gdb("bv-ps")
        gdb.stop = gdb.run_to("checkpoint")
        yield gdb


def id_of(gdb, variable):
    return re.fullmatch(r"#<future of process (\d+)>", gdb(f"bv-print {variable}"))[1]


def test_break_shows_the_call(known):
    assert 'Process 1 calls (checkpoint 1 "two" three 4.5 (5) #\\6)' in known.stop


def test_ps_and_tree(known):
    table = rows(known("bv-ps"))
    ids = check_known_processes(table)
    assert ids["sleeper"] == id_of(known, "sleeper")
    assert len(rows(known("bv-ps sleeping"))) == 4
    check_known_tree(known("bv-tree"), ids)
    assert f"effort 1/9, borrows from {ids['lender']}" in known("bv-tree sleeper")
    assert len(known("bv-tree racer").splitlines()) == 3


def test_cpus_are_threads(known):
    table = rows(known("bv-cpus"))
    assert [row["CPU"] for row in table] == ["0", "1"]
    [own] = [row for row in table if row["PROCESS"] == "1, wanted"]
    assert (own["DOING"], own["IN"], own["THREAD"]) == (
        "running", "checkpoint", known("output $_thread"))


def test_heap_and_log(known):
    census = {row["TYPE"]: row for row in rows(known("bv-heap"))}
    for kind, count in ("process", 12), ("race", 1), ("placeholder", 1), ("record-type", 1):
        assert sum(int(census[kind].get(part, 0)) for part in ("YOUNG", "OLD", "WHITE")) == count
    assert "cpus: 2 online" in known("bv-dmesg")


def test_plain_bt_names_scheme_frames(known):
    frames = re.findall(r"^(?:#\d+ +)?(?:0x\w+ in )?(\S+).*?(?: at (\S+))?$", known("bt"),
                        re.MULTILINE)
    # If the root was preempted as it climbed, the older frames are [saved], beyond this stub.
    frames = [frame for frame in frames if frame[0] != "stub_underflow"]
    assert frames[:4] == [("scheme:checkpoint", place("(define (checkpoint")),
                          ("scheme:climb", place("; summit")),
                          *[("scheme:climb", place("; slope"))] * 2]
    assert "scheme:%main" in dict(frames) and "cpu_main" in known("bt")


def test_bt_of_any_process(known):
    lines = known("bv-bt deep").splitlines()
    assert lines[0].endswith("waiting for a placeholder")
    assert lines[1].startswith(f"#0   descend at {place('; bottom')}")
    assert lines[2] == f'#1   descend at {place("; descent")}  [n = <dead>, label = "rung"]'
    assert lines[-1].strip() == "and 497 more like it"
    assert re.search(r"#\d +spin", known("bv-bt spinner"))
    assert f"#1   climb at {place('; summit')}" in known("bv-bt")


def test_values_print_as_scheme(known):
    assert known("bv-print sample") == (
        '(1 -2 2.5 "é\\n" #\\a #\\space symbol #(#t #f ()) #u8(1 2) (1 . 2) '
        f'-{10**30} #<procedure car> #<procedure nap> #<job name: "x" result: 3>)')
    assert re.fullmatch(r"\((1 2 )+1 \.\.\.\)", known("bv-print ring"))
    assert known("bv-print $rsi") == '"two"'
    assert known("output (value)$r10").endswith(" (5)")
    assert known("output $bv_process(1)").endswith("#<process 1 running>")
    assert known("output $bv_process(1)->effort") == "1/2"


def test_why(known):
    [hidden] = [row["ID"] for row in rows(known("bv-ps")) if row["CREATED"] == place("; hidden")]
    assert known(f"bv-why {hidden}").splitlines() == [
        f"Process {hidden} is kept alive by the global variable jobs:",
        "  its contents -> a pair",
        "  its cdr, 3 times -> a pair",
        "  its car -> a vector of 2",
        "  its element 1 -> a record of type job",
        f"  its field result -> #<future of process {hidden}>",
        f"  its process -> #<process {hidden} waiting>"]
    assert "it was spawned" in known("bv-why daemon")


def test_why_while_the_collector_scouts():
    with debugging("--deterministic", "--cpus", 2, "known.scm") as gdb:
        gdb.run_to("settle")
        assert "scout_flip" in gdb("tbreak scout_flip", "continue")
        [hidden] = [row["ID"] for row in rows(gdb("bv-ps")) if row["CREATED"] == place("; hidden")]
        assert "is kept alive by the global variable jobs" in gdb(f"bv-why {hidden}")


@pytest.mark.parametrize("command, complaint", [
    ("bv-bt 999", "there is no process 999"), ("bv-why sample", "neither a process nor"),
    ("bv-print nonesuch", "no variable of the program's"), ("bv-ps asleep", "sleeping"),
    ("bv-print 0x7000001", "#<unreadable"), ("bv-break -d nonesuch", "there is no bv-break"),
    ("bv-heap now", "takes no argument")])
def test_bad_input(known, command, complaint):
    assert complaint in known(command)


@pytest.mark.parametrize("setting", ["gc_verify=1", "gc=relaxed"])
def test_through_a_cycle(setting):
    with debugging(*INSTRUCTION_CLOCK, "--cpus=1", f"--set={setting}", "known.scm",
                   "doom.scm") as gdb:
        def colours():
            return {row["ID"]: row["COLOUR"] for row in rows(gdb("bv-ps"))}

        gdb.run_to("dropped")
        sample, sleeper = gdb("bv-print sample"), id_of(gdb, "sleeper")
        [doomed] = [row["ID"] for row in rows(gdb("bv-ps")) if "doom.scm" in row["CREATED"]]
        assert "is irrelevant" in gdb(f"bv-why {doomed}")

        gdb("tbreak gc_flip", "continue", "finish")
        assert list(colours().values()) == ["white"] * 13
        gdb("watch -l cpus[0].heap.urgent", "continue", "delete")
        assert {id_: c for id_, c in colours().items() if c != "white"} == {"1": "grey"}

        gdb(f"tbreak process_blacken if ((struct process *)object)->id == {sleeper}", "continue")
        now = colours()
        assert (len(now), now["1"], now[sleeper], now[doomed]) == (13, "black", "black", "white")
        assert "phase: marking" in gdb("bv-heap")
        [process] = [row for row in rows(gdb("bv-heap")) if row["TYPE"] == "process"]
        black, white = ("OLD", "WHITE") if "WHITE" in process else ("NEW", "OLD")
        assert int(process[black]) + int(process[white]) == 13 and int(process[white]) > 0
        assert gdb("bv-print sample") == sample
        assert "the global variable sleeper" in gdb(f"bv-why {sleeper}")
        assert "This cycle will reclaim it" in gdb(f"bv-why {doomed}")
        assert "and 497 more like it" in gdb("bv-bt deep")
        assert rows(gdb("bv-cpus"))[0]["DOING"] == "collecting"

        gdb("tbreak weak_sweep", "continue")
        assert colours() == {id_: "black" for id_ in now if id_ != doomed}


def test_after_a_panic():
    with debugging(*INSTRUCTION_CLOCK, "--cpus", 2, "known.scm") as gdb:
        gdb.run_to("checkpoint")
        assert "The kernel has panicked" in gdb("set $r15 = 0", "continue")
        assert re.search(r"page_fault.*<signal handler called>.*scheme:checkpoint.*scheme:climb",
                         gdb("bt"), re.DOTALL)
        assert {row["DOING"] for row in rows(gdb("bv-cpus"))} == {"panicking", "stopped by a panic"}
        check_known_processes(rows(gdb("bv-ps")))
        assert f"climb at {place('; summit')}" in gdb("bv-bt 1")


def test_a_hundred_thousand_processes():
    with debugging("--cpus", 1, "crowd.scm") as gdb:
        gdb.run_to("ready")
        summary = gdb("bv-ps")
        assert summary.startswith("100,002 processes") and len(summary.splitlines()) < 20
        counts = [int(row["COUNT"].replace(",", "")) for row in rows(summary)
                  if row["CREATED"] == place("; each", "crowd.scm")]
        assert sum(counts) == 100_000
        assert "99,991 more" in gdb("bv-tree")
        [last] = [row["IDS"] for row in rows(summary)
                  if row["CREATED"] == place("; last", "crowd.scm")]
        assert "its cdr, 100,000 times" in gdb(f"bv-why {last}")


def descendants(pid):
    children = [int(child) for task in Path(f"/proc/{pid}/task").iterdir()
                for child in (task / "children").read_text().split()]
    return children + [each for child in children for each in descendants(child)]


def test_make_debug_takes_ctrl_c_and_leaves_nothing(tmp_path):
    (tmp_path / "p.scm").write_text('(display "ready") (let spin () (spin))')
    gdb = Gdb("make", "-s", "debug", "CPUS=3", f"WORKLOAD={tmp_path}/p.scm", cwd=ROOT)
    try:
        started = descendants(gdb.child.pid)
        assert gdb("info threads").count("CPU#") == 3
        gdb.child.sendline("continue")
        gdb.child.expect("ready")
        gdb.child.sendintr()
        assert "SIGINT" in gdb.answer()
        assert gdb("bv-ps").startswith("1 process")
        gdb.quit()
        assert len(started) >= 3 and not any(os.path.exists(f"/proc/{pid}") for pid in started)
    finally:
        gdb.child.close(force=True)


def test_second_terminal_and_a_timeout_that_waits_for_it(tmp_path):
    (tmp_path / "p.scm").write_text("(let spin () (spin))")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    limit = 3
    with running([LAUNCHER, "debug", "--gdb", str(port), "--timeout", str(limit), "--cpus", "1",
                  tmp_path / "p.scm"], stderr=subprocess.PIPE, text=True) as launcher:
        assert f"127.0.0.1:{port}" in launcher.stderr.readline()
        gdb = Gdb(*shlex.split(launcher.stderr.readline()))
        assert "kernel_main" in gdb.greeting
        time.sleep(limit + 0.2)
        assert launcher.poll() is None
        gdb("detach")
        gdb.quit()
        assert launcher.wait(TIMEOUT_S) == 124


def test_the_manual_s_session():
    """Every command is accepted, and the story's answers are the manual's, word for word."""
    manual = (ROOT / "docs" / "debugging.md").read_text(encoding="utf-8")
    manual = manual[manual.index("## Why is this process"):]
    steps = re.findall(r"^    \(gdb\) (.*)\n((?:    (?!\(gdb\)).*\n)*)", manual, re.MULTILINE)
    assert len(steps) > 15
    with debugging(*INSTRUCTION_CLOCK, "--cpus", 1, "docs/examples/leak.scm", cwd=ROOT) as gdb:
        for command, shown in steps:
            answer = gdb(command)
            assert not re.search("Undefined|there is no|No symbol|not being run", answer), command
            if command.startswith(("bv-why", "bv-print", "bv-break", "bv-ps white")):
                assert textwrap.dedent(shown).strip() in answer
