"""The prompt's ,ps ,tree ,gc and ,top, and the dump of every CPU."""
import re
import signal
import subprocess

import pexpect
import pytest

from conftest import BUILD, LAUNCHER, TIMEOUT_S, running
from gdb_session import PROGRAMS, check_known_processes, check_known_tree, debugging, rows

SEPARATOR = '\n(display "----\\n")\n'
SPIN = """(define (churn n) (churn (+ n 1)))
(define (outer) (+ 1 (churn 0)))
(display "ready\\n")
(outer)"""


def answers(command, *lines):
    done = subprocess.run(command, input=SEPARATOR.join(lines) + "\n", cwd=PROGRAMS, text=True,
                          capture_output=True, timeout=TIMEOUT_S)
    assert done.returncode == 0, done.stderr
    return done.stdout.split("----\n"), done.stderr


def test_monitor_on_a_known_machine():
    (ps, tree, few, _, gc, after, _), errors = answers(
        [LAUNCHER, "repl", "--deterministic", "--cpus", "1", "known.scm"],
        ",ps", ",tree", ",ps 3", "(set! racer #f)", ",gc", ",ps", ",ps x")
    check_known_tree(tree, check_known_processes(rows(ps)))
    assert len(rows(few)) == 3 and few.endswith("and 9 more\n")
    assert "9 now; 12 created, 0 finished, 3 reclaimed" in gc
    assert after.startswith("9 processes")
    assert "expected a positive count, got x" in errors


def test_top_measures_shares():
    """Mostly asleep, so that a second on the instruction clock is soon over."""
    (_, top), _ = answers(
        [LAUNCHER, "repl", "--deterministic", "--cpus", "1"],
        """(define (work ms)
             (let ((end (+ (current-jiffy) (* ms 1000000))))
               (let busy () (when (< (current-jiffy) end) (busy))))
             (sleep-ms 10000))
           (define (start delay ms) (future (begin (sleep-ms delay) (work ms))))
           (define workers (list (start 100 10) (start 300 30)))""", ",top")
    shares = [float(row["CPU"].rstrip("%")) for row in rows(top)]
    assert shares[:2] == pytest.approx([3, 1], abs=0.4) and shares[2] < 0.5


@pytest.mark.parametrize("policy", ["incremental", "relaxed"])
def test_looking_keeps_nothing_alive(policy):
    (_, ps, _, count), _ = answers(
        [BUILD / "host" / "beaver", "--cpus", "3", "--set", "gc_verify=1", "--set", f"gc={policy}"],
        """(define gate (make-placeholder))
           (define crowd (map (lambda (i) (future (+ i gate))) (iota 100000)))
           (define spinner (future (let spin () (spin))))""",
        ",ps", "(set! crowd #f) (set! spinner #f) (collect-garbage)", "(process-count)")
    assert ps.startswith("100002 processes") and ps.endswith("and 99952 more\n")
    assert count == "1\n"


def test_top_and_ctrl_t_at_a_terminal():
    prompt = pexpect.spawn(str(LAUNCHER), ["repl", "--cpus", "2"], encoding="utf-8",
                           timeout=TIMEOUT_S)
    try:
        prompt.expect("> ")
        prompt.send("(define (churn) (churn)) (define f (future (churn))) ,top\r")
        prompt.expect(r"% +\S+ +runnable +churn.*?Press any key to stop")
        prompt.expect(r"\x1b\[\d+A")
        prompt.send("\x14")
        prompt.expect(r"CPU 0 .*CPU 1 .*end of dump")
        prompt.send("q(* 111 111)\r")
        prompt.expect("12321")
    finally:
        prompt.close(force=True)


def test_ctrl_backslash_dumps_and_quits(tmp_path):
    (tmp_path / "p.scm").write_text(SPIN)
    with running([LAUNCHER, "run", "--cpus", "2", "p.scm"], cwd=tmp_path, text=True,
                 stdout=subprocess.PIPE, stderr=subprocess.PIPE) as launcher:
        assert launcher.stdout.readline() == "ready\n"
        launcher.send_signal(signal.SIGQUIT)
        assert re.search(r"CPU 0 .*CPU 1 .*end of dump\n$", launcher.stderr.read(), re.DOTALL)
        assert launcher.wait(TIMEOUT_S) == -signal.SIGQUIT


def test_timeout_shows_a_wedged_machine(tmp_path):
    """With gdb's help, a CPU spins in Scheme with its interrupts off."""
    (tmp_path / "p.scm").write_text(SPIN)
    with debugging("--cpus", 2, "--timeout", 3, "p.scm", cwd=tmp_path) as gdb:
        gdb.run_to("churn")
        gdb("set $eflags = (int)$eflags & ~0x200")
        gdb.child.sendline("continue")
        gdb.child.expect("timed out after 3 s")
        dump = gdb.child.before
    assert re.search(r"runs process 1 \(the root, wanted\).*scheme:churn.*scheme:outer at p.scm:2"
                     r".*end of dump", dump, re.DOTALL), dump
