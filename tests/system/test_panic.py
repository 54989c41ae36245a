"""A crash stops every CPU and explains itself. The crashes are in tests/unit/metal/fatal.c."""
import re

import pytest


def panic(unit_kernel, name, *options):
    result = unit_kernel.run("--cpus", 3, *options, "--", f"fatal_{name}")
    assert result.status == 125, result
    assert result.stderr.count("panic:") == 1, result.stderr
    assert re.search(r"rsp [0-9a-f]{16}  rip [0-9a-f]{16}", result.stderr)
    assert len(re.findall(r"CPU \d was", result.stderr)) == 2, result.stderr
    return result


@pytest.mark.parametrize("name, report", [
    ("null", r"page fault writing 0: not mapped.* poke\+.* kernel_main\+"),
    ("write_to_text", r"page fault writing 0x100000: not permitted.* poke\+"),
    ("execute_data", r"page fault executing \w+: not permitted.* kernel_main\+"),
    ("protected_window", r"page fault writing 0x4000000000: not mapped"),
    ("overflow", r"stack overflow.* descend\+.* descend\+"),
    ("wild_stack", r"invalid instruction.* test_fatal_wild_stack\+"),
    ("under_frameless_code", r" poke\+.* compiled-code\n.* kernel_main\+"),
    ("on_another_cpu", r"stack overflow\non CPU 2.*CPU 0 was at:.* overflow_last_cpu\+"),
    ("on_every_cpu", r"page fault writing 0: not mapped"),
])
def test_fault(unit_kernel, name, report):
    stderr = panic(unit_kernel, name).stderr
    assert re.search(report, stderr, re.DOTALL), stderr


def test_assertion_names_its_line_and_keeps_earlier_output(unit_kernel):
    result = panic(unit_kernel, "assertion", "--boot", "grub")
    assert re.match(r"panic: \S+fatal.c:\d+: assertion failed: zero == 1", result.stderr)
    assert " test_fatal_assertion+" in result.stderr
    assert result.stdout.endswith("last words\n")
