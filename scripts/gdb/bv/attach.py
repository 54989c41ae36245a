"""bv-attach."""
import functools
from typing import Iterator

import gdb

from .command import command

RESET_PC = 0xfff0


class PanicWatcher(gdb.Breakpoint):
    """By this point every CPU has stopped, and the report has been printed."""

    def __init__(self) -> None:
        super().__init__("panic_finish", gdb.BP_HARDWARE_BREAKPOINT, internal=True)

    def stop(self) -> bool:
        gdb.write("The kernel has panicked. `bt`, `bv-cpus` and the rest still work.\n")
        return True


@functools.cache
def watch_for_panics() -> PanicWatcher:
    return PanicWatcher()


@command("bv-attach")
def attach(argument: str) -> Iterator[str]:
    """Attach to the QEMU that `--gdb PORT` started, run to kernel_main, and watch for panics.

    Usage: bv-attach PORT"""
    if not argument.isdecimal():
        raise gdb.GdbError("usage: bv-attach PORT")
    gdb.execute(f"target remote 127.0.0.1:{argument}", to_string=True)
    watch_for_panics()
    if gdb.newest_frame().pc() == RESET_PC:
        # Loading the kernel would overwrite a breakpoint that is an instruction.
        gdb.execute("thbreak kernel_main", to_string=True)
        gdb.execute("continue")
    yield "`bv` lists Beaver's commands."
