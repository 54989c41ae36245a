"""Input that is wrong gets an error, and never a panic or a stray access."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MISUSE = Path(__file__).parent / "library" / "misuse.scm"


def exported_names():
    text = (ROOT / "kernel/scheme/expander/libraries.scm").read_text()
    words = set(re.findall(r"[^\s()']+", re.sub(r";.*", "", text)))
    return sorted(words - {"exit", "emergency-exit", "limit-cpus!", "spawn"})


def test_every_procedure_survives_any_arguments(host_asan):
    names = " ".join(exported_names())
    output = host_asan.output(f"(misuse '({names}) 1 150)", MISUSE)
    assert int(re.fullmatch(r"(\d+) procedures\n", output)[1]) > 350


@pytest.mark.parametrize("parser", ["multiboot2", "pvh"])
def test_what_the_fuzzers_have_found(parser, tmp_path):
    subprocess.run([sys.executable, ROOT / "tests/fuzz/seeds.py", tmp_path], check=True)
    inputs = list((tmp_path / parser).iterdir())
    done = subprocess.run([ROOT / "build/fuzz" / parser, *inputs], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Executed") == len(inputs) > 1
