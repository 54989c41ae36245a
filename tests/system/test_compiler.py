"""The compiler and its runtime: by programs that check themselves, against Guile, and at their
limits."""
import re
import subprocess
from pathlib import Path

import pytest

import random_programs
from conftest import GUILE

HERE = Path(__file__).parent
STRESS = ["--set", "gc_stress=1", "--set", "gc_verify=1"]


@pytest.mark.parametrize("options", [["--cpus", "1"], ["--cpus", "2", *STRESS]])
def test_checks(beaver, options):
    programs = sorted((HERE / "compiler").glob("*.scm"))
    count = sum(len(re.findall(r"^\(check\b", path.read_text(), re.M)) for path in programs)
    result = beaver.run(*options, HERE / "language" / "check.scm", *programs)
    assert (result.status, result.stderr) == (0, "")
    assert result.stdout.splitlines() == ["ok"] * count


def guile_output(seed, count, folder):
    path = folder / "oracle.scm"
    path.write_text("(import (scheme base) (scheme write))"
                    + random_programs.program(seed, count, futures=False))
    return subprocess.run([GUILE, "--r7rs", "--no-auto-compile", path], check=True,
                          capture_output=True, text=True).stdout


@pytest.mark.parametrize("seed, futures", [(1, False), (2, True)])
def test_random_programs_agree_with_guile(host, tmp_path, seed, futures):
    program = random_programs.program(seed, 100, futures)
    assert host.output(program, "--cpus", "2") == guile_output(seed, 100, tmp_path)


def test_random_programs_agree_with_guile_while_the_collector_runs(beaver, tmp_path):
    program = random_programs.program(3, 10, futures=True)
    assert beaver.output(program, "--cpus", "2", *STRESS) == guile_output(3, 10, tmp_path)


def many_live_values(count):
    bindings = " ".join(f"(v{i} (list (same {i})))" for i in range(count))
    cars = " ".join(f"(car v{i})" for i in range(count))
    return f"""(define (same x) x)
               (define (f) (let* ({bindings}) (collect-garbage) (+ {cars})))
               (display (f))"""


@pytest.mark.parametrize("count", [190, 1100])
def test_many_values_outlive_a_collection(host, count):
    assert host.output(many_live_values(count), *STRESS) == str(sum(range(count)))


def test_a_continuation_keeps_its_own_values_however_many(host):
    bindings = " ".join(f"(v{i} (same (+ first {i})))" for i in range(600))
    source = f"""(define (same x) x)
                 (define sums '())
                 (define again #f)
                 (let* ((first (call/cc (lambda (k) (set! again k) 0))) {bindings})
                   (set! sums (cons (lambda () (+ {" ".join(f"v{i}" for i in range(600))})) sums))
                   (when (= first 0) (again 1)))
                 (display (map (lambda (sum) (sum)) sums))"""
    assert host.output(source) == f"({sum(range(601))} {sum(range(600))})"


def test_an_error_in_a_split_procedure_has_its_line(host):
    bindings = "\n".join(f"(v{i} (car (same (list {i}))))" for i in range(400))
    source = f"""(define (same x) x) (define (f) (let* ({bindings}
                 (bad (car v7))) (+ {" ".join(f"v{i}" for i in range(400))}))) (f)"""
    assert host.run(source=source).stderr.startswith("program.scm:401: car: expected a pair, got 7")


def test_a_body_may_be_a_whole_program(host):
    count = 2000
    body = "\n".join(f"(define v{i} (same {i})) (define (f{i}) (+ v{i} ((same f{i + 1}))))"
                     for i in range(count))
    source = f"(define (same x) x) (let () {body} (define (f{count}) 0) (display (f0)))"
    assert host.output(source) == str(sum(range(count)))


def test_a_call_may_have_any_number_of_operands(host):
    operands = " ".join(f"(same {i})" for i in range(5000))
    assert host.output(f"(define (same x) x) (display (+ {operands}))") == str(sum(range(5000)))


def test_tail_calls_take_no_space(beaver):
    source = """
        (define (wide n a b c d e f g) (if (= n 0) 'done (by-apply (- n 1))))
        (define (by-apply n) (apply by-values (list n)))
        (define (by-values n) (call-with-values (lambda () (values n 1)) by-continuation))
        (define (by-continuation n m) (call/cc (lambda (k) (wide n 1 2 3 4 5 6 7))))
        (display (by-apply 1000000))"""
    assert beaver.output(source, "--cpus", "1", "--mem", "32M") == "done"


@pytest.mark.parametrize("inline", ["on", "off"])
def test_a_backtrace_shows_inlined_frames(host, inline):
    result = host.run("--set", f"inline={inline}", source="""(define (inner x) (+ 1 (car x)))
        (define (middle x)
          (+ 1 (inner x)))
        (define (outer x) (+ 1 (middle x)))
        (outer 5)""")
    assert re.findall(r"in (\w+) at \S*:(\d+)", result.stderr) == [
        ("inner", "1"), ("middle", "3"), ("outer", "4")]


@pytest.mark.parametrize("inline", ["on", "off"])
def test_a_backtrace_shows_each_level_of_an_unrolled_recursion(host, inline):
    result = host.run("--set", f"inline={inline}", source="""(define (size tree)
        (cond ((null? tree) 0)
              ((null? (car tree))
               (+ 1 (size (cdr tree))))
              (else (+ (size (car tree)) (size (cdr tree))))))
        (size '(() (() . 5)))""")
    assert re.findall(r"in size at \S*:(\d+)", result.stderr) == ["3", "4", "5", "4"]


def test_passes_are_printed(tmp_path):
    program = tmp_path / "program.scm"
    program.write_text("(define (f n) (+ (future (f n)) (do ((i 0 (+ i 1))) ((= i n) i))))")
    printed = subprocess.run(["make", "-s", "passes", f"PROGRAM={program}"], cwd=HERE.parents[1],
                             check=True, capture_output=True, text=True).stdout
    assert re.search(r"\(lifted\s+f\.\d+\s+\(captures n\.\d+\)", printed)
    assert "%call future" in printed and "(jump loop." in printed
