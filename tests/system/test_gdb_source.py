"""Debugging by lines and names, in real gdb: on QEMU's stub, and on the deterministic one."""
import os
import re
import subprocess
import time

import pytest

from conftest import LAUNCHER, TIMEOUT_S
from gdb_session import PROGRAMS, debugging, place


def bank(comment):
    return place(f"; {comment}", "bank.scm")


def corner(comment):
    return place(f"; {comment}", "corners.scm")


def line_reached(answer):
    match = re.search(r"Process \d+, (?:\S+ )?at (\S+)$", answer, re.MULTILINE)
    assert match, answer
    return match[1]


def test_a_deterministic_run_is_the_same_run(tmp_path):
    (tmp_path / "input").write_text("typed\n")
    with open(tmp_path / "input") as stdin:
        alone = subprocess.run([LAUNCHER, "run", "--deterministic", "lost.scm"], cwd=PROGRAMS,
                               stdin=stdin, capture_output=True, text=True, timeout=TIMEOUT_S)
    assert int(re.fullmatch(r'\((\d+) "typed" \d+\)\n', alone.stdout)[1]) < 1500

    store = place("; store", "lost.scm")
    with debugging("--deterministic", "--stdin", tmp_path / "input", "lost.scm") as gdb:
        gdb(f"bv-break {store} if (= i 2)", "continue")
        assert gdb("bv-print i") == "2"
        time.sleep(0.3)
        gdb(f"bv-break -d {store}", "stepi 20", "bv-next", "thread 3", "stepi", "bv-ps")
        assert "Written by process" in gdb("bv-watch n", "continue", "continue")
        gdb("bv-watch -d n", "tbreak timer_interrupt", "continue", "next", "finish")
        gdb("bv-break show")
        gdb.child.sendline("continue")
        gdb.child.expect("Continuing")
        gdb.child.sendintr()
        if "SIGINT" in gdb.answer():
            gdb("continue")
        assert alone.stdout in gdb("continue")


@pytest.mark.parametrize("options", [[], ["--deterministic"]], ids=["qemu", "plugin"])
def test_one_process_from_line_to_line(options):
    with debugging(*options, "--cpus", 2, "--set", "gc_verify=1", "bank.scm") as gdb:
        assert "(define savings" in gdb("list bank.scm:6")
        assert gdb("bv-break bank.scm:1") == "bank.scm:1 has no code"
        assert "the file has 48 lines" in gdb("bv-break bank.scm:300")
        assert "there is no file nonesuch.scm" in gdb("bv-break nonesuch.scm:3")
        stop = gdb("bv-break bank.scm:16", f"bv-break {bank('charge')}", "continue")
        assert "bank.scm:16: this line has no code" in stop and f"is at {bank('charge')}" in stop

        assert line_reached(gdb("bv-step")) == bank("fee")
        assert re.search(rf"#0 +fee at {bank('fee')}.*amount = 50.*\n#1 +deposit! at "
                         rf'{bank("charge")}.*account = #<account owner: "Ann"', gdb("bv-bt"))
        answer = gdb("bv-finish")
        if not options:     # where it has not been inlined
            assert "fee returns 5" in answer and line_reached(answer) == bank("charge")
            answer = gdb("bv-next")
        assert line_reached(answer) == bank("net")
        assert gdb("bv-print (- amount charge)") == "45"

        assert "Watching (car ledger) = opened" in gdb("bv-watch (car ledger)")
        gdb("bv-watch (account-balance account)")
        assert [line_reached(gdb("bv-next")) for _ in range(3)] == [
            bank("flip"), bank("nap"), bank("store")]
        assert gdb("bv-locals").splitlines()[1:] == [
            'account = #<account owner: "Ann" balance: 100>', "amount = <dead>" if not options
            else "amount = 50", "charge = <dead>", "rate = 2", 'note = "paid in"', "net = 45"]
        assert "charge is dead" in gdb("bv-print charge")
        assert {"net = 45", 'note = "paid in"', "charge = <optimized out>"} <= set(
            gdb("info locals").splitlines())
        assert gdb("bv-locals waiter").splitlines()[1:] == [
            'keep = (kept "safe")', "drop = <dead>", "count = 4"]

        assert re.search(r"\(account-balance account\): 100 -> 145\nWritten by process \d+, "
                         f"deposit! at {bank('store')}", gdb("continue"))
        assert '(car ledger): opened -> "paid in"' in gdb("continue")
        if "has finished" not in (answer := gdb("bv-next")):    # the store may end its line
            assert line_reached(answer) == bank("result")
            answer = gdb("bv-next")
        assert "has finished with done" in answer

        gdb(f"bv-break {bank('visit')} process 1 if i == 3", "continue")
        assert gdb("bv-locals").splitlines()[1:] == ["n = 5", "i = 3", "sum = 3"]
        assert line_reached(gdb("bv-step waiter")) == bank("woken")
        assert "exited with code 03" in gdb("continue")
        assert "the program has ended with status 3" in gdb("bv-ps")
        assert gdb.quit() == 3


def test_a_stop_is_of_the_cpu_that_runs_the_code():
    """And not of the one that ran it first, which is the one that QEMU 10 names to a plugin."""
    with debugging("--deterministic", "--cpus", 2, "rivals.scm") as gdb:
        gdb.run_to("ready")
        threads = set()
        for box, writer in [("left", 2), ("right", 3)] * 3:
            stop = gdb(f"bv-watch (vector-ref {box} 0)", "continue")
            assert f"Written by process {writer}, count! at rivals.scm" in stop
            threads.add(gdb("output $_thread"))
            gdb(f"bv-watch -d (vector-ref {box} 0)")
        assert threads == {"1", "2"}


def test_no_store_is_lost_when_cpus_stop_at_once():
    with debugging("--cpus", 2, "rivals.scm") as gdb:
        gdb.run_to("ready")
        gdb("bv-watch (vector-ref left 0)", "bv-watch (vector-ref right 0)")
        for _ in range(60):
            [(before, after)] = re.findall(r": (\d+) -> (\d+)", gdb("continue"))
            assert int(after) == int(before) + 1


@pytest.fixture
def one_core():
    """QEMU's threads then wait for each other, as they do on a loaded host."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    yield
    os.sched_setaffinity(0, cores)


def test_the_collector_s_store_is_not_blamed_on_the_program(one_core):
    with debugging("--cpus", 2, "bystander.scm") as gdb:
        gdb.run_to("ready")
        gdb(f"bv-break {place('; spin', 'bystander.scm')} process 1")
        stop = gdb("bv-watch (car ledger)", "bv-break done", "continue")
        assert "Process 1 calls (done)" in stop and "ledger" not in stop


def test_a_store_just_before_an_interrupt_is_still_the_process_s():
    with debugging("--deterministic", "--cpus", 1, "rivals.scm") as gdb:
        gdb.run_to("ready")
        gdb("bv-watch (vector-ref left 0)", "continue", "bv-watch -d (vector-ref left 0)")
        assert "trap_32" in gdb("tbreak *trap_32", "continue")
        assert "Written by process 2, count! at rivals.scm" in gdb(
            "python from bv import traps, watch; print(watch.writer(traps.resumes_at()[0]))")


def test_gdb_s_own_commands():
    with debugging("--cpus", 1, "bank.scm") as gdb:
        assert f"scheme:deposit! () at {bank('charge')}" in gdb(f"break {bank('charge')}",
                                                                "continue")
        gdb(f"tbreak {bank('fee')}", "continue")
        assert gdb("print amount").endswith("= 50")
        assert 'account = #<account owner: "Ann"' in gdb("up", "info locals")
        assert "deposit!" in gdb("bv-locals")
        assert "(determine! gate #t)" in gdb("tbreak bank.scm:45", "continue")


@pytest.mark.parametrize("options", [[], pytest.param(["--deterministic"], marks=pytest.mark.slow)])
def test_rivals_dead_objects_and_errors(options):
    with debugging(*options, "--cpus", 2, "--set", "gc=generational", "corners.scm") as gdb:
        # The rival runs the same lines all the while.
        gdb("bv-break corners.scm:30", "continue", "bv-break -d corners.scm:30")
        for _ in range(3):
            if line_reached(gdb("bv-step 1")) == corner("test"):
                break
        assert [line_reached(gdb("bv-next")) for _ in range(4)] == [
            corner("churn"), corner("again"), corner("test"), corner("churn")]
        assert gdb("bv-locals").splitlines()[1:] == ["me = root", "limit = 3", "i = 1"]

        gdb(f"bv-break {corner('box')}", "continue", "bv-watch (vector-ref box 0)")
        assert "(vector-ref box 0): 1 -> 1" in gdb("continue")
        assert "(vector-ref box 0): 1 -> moved" in gdb("continue")
        assert re.search("after [1-9].* young cycle", gdb("bv-heap"))
        stop = gdb("continue")
        assert "its object has been collected" in stop and "Written by" not in stop

        assert "has no handler for: vector-ref: expected a vector, got (1 2)" in stop
        assert f"pick at {corner('wrong')}" in stop
        assert gdb("bv-print size") == "2"
        assert f"at {corner('wrong')}" in gdb("frame" if options else "bt")  # it may be [saved]
        assert "Process 1 has no handler" in gdb("continue")
        assert "exited with code 01" in gdb("continue")


def test_a_lazy_future_is_followed_into_its_own_process(tmp_path):
    lines = (PROGRAMS / "corners.scm").read_text().splitlines()
    (tmp_path / "corners.scm").write_text("\n".join([*lines[:16], "(apart 4)"]))
    with debugging("--deterministic", "--cpus", 1, "corners.scm", cwd=tmp_path) as gdb:
        assert "Process 1 is at" in gdb(f"bv-break {corner('inside')}", "continue")
        answers = [gdb("bv-next") for _ in range(2)]
        assert list(map(line_reached, answers)) == [corner("promoted"), corner("after")]
        assert "The future has become process 2" in "".join(answers)
        assert gdb("bv-locals").splitlines()[1:] == ["x = <dead>", "y = 5"]


def test_a_process_that_its_joiner_runs(tmp_path):
    (tmp_path / "p.scm").write_text("""(define (child)
        (newline)
        (list 'c))
      (define (parent)
        (touch (spawn child))
        (newline))
      (parent)
      (newline)""")
    with debugging("--deterministic", "--cpus", 1, "p.scm", cwd=tmp_path) as gdb:
        gdb("bv-break p.scm:3", "continue")
        assert "has finished with (c)" in gdb("bv-next")
        assert line_reached(gdb("bv-next 1")) == "p.scm:6"


def test_a_line_that_waits_stops_once():
    with debugging("--deterministic", "--cpus", 1, "bank.scm") as gdb:
        gdb(f"bv-break {bank('wait')}", f"bv-break {bank('simple')}", f"bv-break {bank('woken')}")
        stops = [re.search(r"is at (\S+)", gdb("continue"))[1] for _ in range(3)]
        assert sorted(stops[:2]) == [bank("wait"), bank("simple")] and stops[2] == bank("woken")
        assert "Could not write" in gdb("set $rax = 1") or "failure" in gdb("set $rax = 1")
        assert gdb("set var job.prompt = 1", "output job.prompt") == "true"
