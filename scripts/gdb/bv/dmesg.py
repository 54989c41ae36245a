"""bv-dmesg."""
from typing import Iterator

from .command import command, no_argument
from .layout import variable


@command("bv-dmesg")
def dmesg(argument: str) -> Iterator[str]:
    """Show the kernel's log, oldest line first."""
    no_argument("bv-dmesg", argument)
    log = variable("kernel_log")
    count, kept = int(log["count"]), log["lines"].type.range()[1] + 1
    if count > kept:
        yield f"({count - kept} earlier lines are gone)"
    for number in range(max(0, count - kept), count):
        yield log["lines"][number % kept].string(errors="replace").rstrip("\n")
