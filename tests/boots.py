"""`make boots`: boots again and again on a loaded host, and stops at the first that goes wrong."""
import itertools
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

TESTS = Path(__file__).resolve().parent
LAUNCHER = TESTS.parent / "scripts" / "beaver"
PROGRAM = TESTS / "system" / "every-cpu.scm"

# Their lengths have no common factor, so every combination comes up.
CPUS = [1, 2, 3, 4, 8]
BOOTS = ["direct", "direct", "grub"]
MACHINES = ["-machine pc", "-machine q35 -cpu max"]


def boot(cpus, how, machine):
    command = [str(LAUNCHER), "run", "--timeout", "120", "--cpus", str(cpus), "--boot", how,
               "--mem", "64M", "--qemu", machine, str(PROGRAM)]
    start = time.monotonic()
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if (result.returncode, result.stdout, result.stderr) != (0, str(cpus), ""):
        sys.exit(f"{shlex.join(command)}\nstatus {result.returncode}, output {result.stdout!r}\n"
                 f"{result.stderr}")
    return time.monotonic() - start


def main(count, load):
    """Each spinner ends when this process does."""
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: pass"
    for _ in range(load):
        subprocess.Popen([sys.executable, "-c", spin])
    settings = zip(*map(itertools.cycle, (CPUS, BOOTS, MACHINES)))
    slowest = max(boot(*setting) for setting in itertools.islice(settings, count))
    print(f"{count} boots in a row beside {load} busy processes; the slowest took {slowest:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
