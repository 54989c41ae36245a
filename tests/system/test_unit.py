"""Runs tests/unit in the kernel, and on the Linux rig under ASan and UBSan."""
import re

import pytest

from conftest import BUILD


def check_ktap(result):
    report = result.stdout + result.stderr
    assert result.status == 0, report
    version, plan, *lines = result.stdout.splitlines()
    verdicts = [line for line in lines if re.match("(not )?ok ", line)]
    assert version == "KTAP version 1"
    assert plan == f"1..{len(verdicts)}", report
    assert all(line.startswith("ok ") for line in verdicts), report


@pytest.mark.parametrize("cpus", [1, 3])
def test_in_the_kernel(unit_kernel, cpus):
    check_ktap(unit_kernel.run("--cpus", cpus))


@pytest.mark.parametrize("cpus", [1, 3])
def test_under_sanitizers(runner, cpus):
    check_ktap(runner(BUILD / "host-asan" / "unit").run("--cpus", cpus))


def test_a_failed_check_is_reported(unit_kernel):
    result = unit_kernel.run("--", "fatal_failed_check")
    assert result.status == 1
    assert "expected zero == 1, but 0 is not 0x1\nnot ok 1 fatal_failed_check\n" in result.stdout
