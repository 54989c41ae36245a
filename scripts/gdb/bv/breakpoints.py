"""bv-break. A program's code is compiled as it runs, and is collected like anything else, so a
name stands for whatever has that name now or comes to have it."""
import re
from typing import Iterator

import gdb

from . import code, memory, stacks
from .command import command, counted
from .heap import header_type, heap
from .layout import C, WORD_MASK, variable
from .printer import value_text
from .spaces import spaces

# As in compiler/x86.scm.
ARGUMENT_REGISTERS = ("rdi", "rsi", "r8", "r9", "r10", "r11")

COUNT_CHECK = re.compile(r"cmp\s+(?:\$(0x\w+),%[er]cx|[er]cx,(0x\w+))$")
BRANCH = re.compile(r"(jne|jb)\s+(0x\w+)")


def bodies(entry: int) -> Iterator[tuple[int, int | None]]:
    """The address of each clause's body, and how many arguments it requires. A known procedure
    is called there, past the check of the count. One that is only ever known has no check."""
    architecture, at = gdb.selected_inferior().architecture(), entry
    while True:
        first, second = architecture.disassemble(at, count=2)
        check, branch = COUNT_CHECK.match(first["asm"].strip()), BRANCH.match(second["asm"])
        if not (check and branch):
            if at == entry:
                yield entry, None
            return
        yield second["addr"] + second["length"], int(check[1] or check[2], 16)
        at = int(branch[2], 16)


class ProcedureBreakpoint(gdb.Breakpoint):
    def __init__(self, name: str, address: int, arguments: int | None) -> None:
        super().__init__(f"*{address:#x}", gdb.BP_HARDWARE_BREAKPOINT)
        self.procedure, self.address, self.arguments = name, address, arguments

    def stop(self) -> bool:
        """The code may have been collected, and its memory given to other code."""
        memory.forget()
        return code.procedure_at(self.address) == self.procedure

    def announce(self) -> None:
        frame = gdb.newest_frame()
        texts = [value_text(int(frame.read_register(register)) & WORD_MASK)
                 for register in ARGUMENT_REGISTERS[:self.arguments or 0]]
        if self.arguments is None or self.arguments > len(ARGUMENT_REGISTERS):
            texts.append("...")
        stack = stacks.stack_around(int(frame.read_register("rsp")))
        owner = heap().number(stack.process, "process", "id") if stack else "?"
        gdb.write(f"Process {owner} calls ({' '.join([self.procedure, *texts])})\n")


class LinkWatcher(gdb.Breakpoint):
    """The last closure that the linker makes for a unit comes after the unit's code is in place."""

    def __init__(self) -> None:
        super().__init__("*scheme_make_closure", gdb.BP_HARDWARE_BREAKPOINT, internal=True)

    def stop(self) -> bool:
        memory.forget()
        place_in(heap().slot(int(gdb.newest_frame().read_var("unit")) & WORD_MASK, 0))
        return False


names: set[str] = set()
watchers: list[LinkWatcher] = []


def placed(name: str) -> list[ProcedureBreakpoint]:
    return [each for each in gdb.breakpoints()
            if isinstance(each, ProcedureBreakpoint) and each.procedure == name]


def place(name: str, entry: int) -> None:
    for address, arguments in bodies(entry):
        if all(each.address != address for each in placed(name)):
            ProcedureBreakpoint(name, address, arguments)


def place_in(text: int) -> None:
    for entry, name in code.entries_in(text):
        if name in names:
            place(name, entry)


def system_entry(name: str) -> int | None:
    try:
        return int(gdb.parse_and_eval(f"(unsigned long)&'{code.SYSTEM_PREFIX}{name}'"))
    except gdb.error:
        return None


def add(name: str) -> str:
    names.add(name)
    if not watchers:
        watchers.append(LinkWatcher())
    if entry := system_entry(name):
        place(name, entry)
    if int(variable("heap_figures")["size"]):
        for offset in spaces().pinned:
            if header_type(heap().word(heap().black + offset)) == C.TYPE_CODE:
                place_in(heap().black + offset + C.TAG_OBJECT)
    return status(name)


def remove(name: str) -> None:
    if name not in names:
        raise gdb.GdbError(f"there is no bv-break on '{name}'")
    names.remove(name)
    for each in placed(name):
        each.delete()
    if not names:
        watchers.pop().delete()


def status(name: str) -> str:
    if not placed(name):
        return f"{name}: not compiled yet; it gets a breakpoint when it is"
    return f"{name}: {counted(len(placed(name)), 'breakpoint')}"


@command("bv-break")
def break_at(argument: str) -> Iterator[str]:
    """Stop on entry to a Scheme procedure, even one that is yet to be compiled.

    Usage: bv-break NAME       the program's procedures of that name, and the system's
           bv-break -d NAME    remove its breakpoints, and set no more
           bv-break            list the names
    They are ordinary breakpoints, so `condition`, `ignore` and `disable` work on them.
    A call that the compiler has open-coded, inlined or made into a loop does not stop."""
    match argument.split():
        case []:
            yield from [status(name) for name in sorted(names)] or ["No names."]
        case ["-d", name]:
            remove(name)
        case [name] if name != "-d":
            if (symbol := gdb.lookup_global_symbol(name)) and symbol.is_function:
                yield f"This is about Scheme's procedures. For the C function, use `break {name}`."
            yield add(name)
        case _:
            raise gdb.GdbError("usage: bv-break [[-d] NAME]")


def on_stop(event: gdb.StopEvent) -> None:
    for each in getattr(event, "breakpoints", []):
        if isinstance(each, ProcedureBreakpoint):
            each.announce()


gdb.events.stop.connect(on_stop)
