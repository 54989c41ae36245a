"""A short run of what `make soak` does at length."""

import pytest
from torture import generator


def survive(machine, source, *options):
    output = machine.output(source, *options, "--dir", ".", generator.PRELUDE, "--", ".")
    assert output.startswith("cycles: ")


def torture(machine, seed):
    survive(machine, generator.program(seed, cases=10, passes=2), *generator.options(seed))


def kept_case(name):
    """A seed's program changes with the generator, so those that found faults are kept as text."""
    return (generator.PRELUDE.with_name("cases") / f"{name}.scm").read_text()


@pytest.mark.parametrize("seed", range(4))
def test_in_the_kernel(beaver, seed):
    torture(beaver, seed)


@pytest.mark.parametrize("seed", range(4, 16))
def test_on_the_host(host_with_files, seed):
    torture(host_with_files, seed)


def test_no_cpu_stays_halted_with_a_backlog(host_with_files):
    """Under gc=stop a CPU may blacken processes, and halt before it is allowed to queue them.
    This program brings that about in roughly one run of six."""
    for _ in range(8):
        survive(host_with_files, kept_case("backlog"), *generator.options(468041734))


def test_under_steal_one_that_is_held_starves_nobody(beaver):
    survive(beaver, kept_case("held-oldest"), "--deterministic", "--cpus", 1,
            "--set=sched=steal", "--set=gc_stress=1", "--set=speculation=0")


def test_a_wrong_answer_is_noticed(host):
    result = host.run(generator.PRELUDE, source="(torture 1 #f `((2 5 ,(lambda () 6))))")
    assert (result.status, result.stderr) == (3, "(case 2 gave 6 for 5)\n")


def test_a_leak_is_noticed(host):
    source = """
        (define leaked '())
        (torture 3 #f `((2 0 ,(lambda () (set! leaked (cons (iota 20000) leaked)) 0))))"""
    result = host.run(generator.PRELUDE, source=source)
    assert result.status == 3 and "memory grew" in result.stderr
