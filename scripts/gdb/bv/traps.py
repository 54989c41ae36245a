"""Breakpoints that decide for themselves whether to stop. None changes the machine's memory."""
import functools
import re
from typing import Callable, Iterator

import gdb

from . import code, lines, memory, stacks
from .heap import heap
from .layout import C, WORD, WORD_MASK, find_symbol

ROOT = 1    # its id
INTERRUPTS = range(32, 256)     # the vectors that are not exceptions
C_ARGUMENT_REGISTERS = ("rdi", "rsi", "rdx", "rcx", "r8", "r9")

COUNT_CHECK = re.compile(r"cmp\s+(?:\$(0x\w+),%[er]cx|[er]cx,(0x\w+))$")
BRANCH = re.compile(r"(jne|jb)\s+(0x\w+)")
JUMP = re.compile(r"jmp\s+(0x\w+)")

reasons: list[str] = []


def register(name: str) -> int:
    return int(gdb.newest_frame().read_register(name)) & WORD_MASK


def resumes_at() -> tuple[int, int]:
    """The selected thread's pc and stack pointer, or what an interrupt has only just saved of them.
    A deterministic machine may take one between a store and the stop for its watchpoint."""
    pc, sp = register("rip"), register("rsp")
    if pc in interrupt_entries():
        return memory.integer(sp), memory.integer(sp + 3 * WORD)
    return pc, sp


@functools.cache
def interrupt_entries() -> set[int]:
    table = system_address("trap_entries")
    return {memory.integer(table + vector * WORD) for vector in INTERRUPTS if table}


def current_process() -> int:
    """The id of the one that the selected thread is running, or 0."""
    stack = stacks.stack_around(resumes_at()[1])
    return heap().number(stack.process, "process", "id") if stack and stack.process else 0


def tell_on_stop(text: str) -> None:
    """For a test that stops the machine with no word from gdb."""
    reasons.append(text)


def stopped_for() -> list[str]:
    """What tests have told of the latest stop."""
    return reasons


def on_stop(event: gdb.StopEvent) -> None:
    gdb.write("".join(reason + "\n" for reason in reasons))


class Trap(gdb.Breakpoint):
    """A test is made with no event to say that time has passed, so this forgets what was read."""

    def __init__(self, address: int, test: Callable[[], bool], internal: bool = True) -> None:
        super().__init__(f"*{address:#x}", gdb.BP_HARDWARE_BREAKPOINT, internal=internal)
        self.address, self.test = address, test
        self.has_stopped = False    # gdb's event lists every breakpoint at the address

    def stop(self) -> bool:
        memory.forget()
        self.has_stopped = self.test()
        return self.has_stopped


class Hook(Trap):
    """At the first instruction of a function in C."""

    def __init__(self, function: str, test: Callable[["Hook"], bool]) -> None:
        symbol = find_symbol(function)
        if symbol is None:
            raise gdb.GdbError(f"this kernel has no function {function}")
        super().__init__(int(symbol.value().address), lambda: test(self))

    @staticmethod
    def argument(index: int) -> int:
        return heap().resolve(register(C_ARGUMENT_REGISTERS[index]))


class StatementTrap(Trap):
    """A statement that must wait for a future or for memory is begun again afterwards. Traps on
    the ways back tell that apart from coming to it afresh."""

    def __init__(self, address: int, test: Callable[[], bool], internal: bool = True) -> None:
        super().__init__(address, self.is_wanted, internal)
        self.wants = test
        self.returning: set[int] = set()
        self.ways_back = [Trap(jump, self.on_way_back) for jump in ways_back(address)]

    def on_way_back(self) -> bool:
        if self.is_valid() and self.enabled:
            self.returning.add(gdb.selected_thread().num)
        return False

    def is_wanted(self) -> bool:
        if gdb.selected_thread().num not in self.returning:
            return self.wants()
        self.returning.remove(gdb.selected_thread().num)
        return False

    def delete(self) -> None:
        for trap in self.ways_back:
            trap.delete()
        super().delete()


def ways_back(address: int) -> list[int]:
    span = lines.span_at(address)
    return slow_path_jumps(span.procedure).get(address, []) if span else []


@functools.cache
def slow_path_jumps(procedure: lines.Procedure) -> dict[int, list[int]]:
    """By target, the jumps with which slow paths end once they have brought the registers back."""
    architecture, found = gdb.selected_inferior().architecture(), dict[int, list[int]]()
    for at in procedure.returns:
        if at in procedure.ranges[0]:
            continue
        while True:
            [instruction] = architecture.disassemble(at)
            if not instruction["asm"].startswith(("nop", "pop", "mov")):
                break
            at += instruction["length"]
        if jump := JUMP.match(instruction["asm"]):
            found.setdefault(int(jump[1], 16), []).append(at)
    return found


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


def system_address(symbol: str) -> int | None:
    try:
        return int(gdb.parse_and_eval(f"(unsigned long)&'{symbol}'"))
    except gdb.error:
        return None


@functools.cache
def top_level_slot() -> int:
    return system_address("variable:top-level-location") or 0


def top_level_location() -> int:
    """Of the top-level form that the root is running."""
    return memory.integer(top_level_slot()) >> C.TAG_BITS


class FormTrap(Trap):
    """Before a top-level form that is too simple to compile (compiler/forms.scm)."""

    def __init__(self, test: Callable[[], bool]) -> None:
        entry = system_address(code.SYSTEM_PREFIX + "interpret") or 0
        super().__init__(next(bodies(entry))[0], lambda: is_whole_form() and test())
        self.silent = True


def is_whole_form() -> bool:
    """As opposed to one of its operands."""
    frames = stacks.stack_frames(register("rip"), register("rsp"))
    callers = [frame.name for frame in frames if frame.name][1:]
    if stack := stacks.stack_around(register("rsp")):
        state = heap().get(stack.process + C.TAG_OBJECT, "process", "state")
        callers += [frame.name for frame in stacks.saved_frames(state)]
    return "interpret" not in callers


gdb.events.cont.connect(lambda event: reasons.clear())
gdb.events.stop.connect(on_stop)
