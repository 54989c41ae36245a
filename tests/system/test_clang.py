"""The kernel also builds with clang, and passes the same unit tests."""
import subprocess

import pytest

from conftest import BUILD, LAUNCHER, ROOT


@pytest.mark.slow
def test_built_with_clang(runner):
    kernel, unit = BUILD / "clang" / "beaver.elf", BUILD / "clang" / "unit.elf"
    subprocess.run(["make", "CC=clang", "BUILD=build/clang", "all", unit.relative_to(ROOT)],
                   cwd=ROOT, check=True)
    assert runner(LAUNCHER, "run", "--kernel", unit).run().status == 0
    result = runner(LAUNCHER, "run", "--kernel", kernel).run("--boot", "grub", "tour")
    assert result.status == 0, result.stderr
