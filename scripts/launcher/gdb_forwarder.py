"""Passes gdb's packets to QEMU's own stub and back, and mends three things on the way.

QEMU says that every program exits with 0, and that is dropped. And with an interrupt pending it
may answer a step without making it, so that gdb reports one breakpoint twice. That step is made
again.

When several CPUs stop at once, QEMU tells of only one. A breakpoint of another's is met again, but
its watchpoint is not: QEMU keeps that hit, and blames it on whatever next stops that CPU or writes
to that page. So after each stop the other CPUs are asked, and gdb hears of their hits before they
move again.
"""
import re
import select
import socket
from collections.abc import Iterator
from typing import NamedTuple

from .gdb_stub import packet

PACKET = re.compile(rb"\$([^#]*)#..")
EXIT = re.compile(rb"\$W00(;process:\w+)?#..")
RESUME = re.compile(rb"\$vCont;([^#]*)#..")
STOP = re.compile(rb"\$T..thread:([\w.]+);(?:[ra]?watch:(\w+);)?[^#]*#..")
WATCH = re.compile(rb"\$([Zz])[234],(\w+),")

# gdb's numbers for registers.
RIP, EFLAGS, CS = 0x10, 0x11, 0x12
INTERRUPTS_ON = 0x200
CODE_SELECTOR = 8   # as in kernel/x86/processor.h

# An instruction may jump to itself, or repeat.
TRIES = 3


class Hit(NamedTuple):
    thread: str
    address: int
    report: bytes


def number_of(thread: str) -> int:
    """It may follow that of a process. -1 is every thread."""
    return int(thread.rpartition(".")[2] or "-1", 16)


class Forwarder:
    """Raises EOFError when QEMU ends."""

    def __init__(self, gdb: socket.socket, stub: socket.socket) -> None:
        self.gdb, self.stub = gdb, stub
        self.acknowledges = True
        self.watched: list[int] = []
        self.untold: list[Hit] = []
        self.stepping: set[int] = set()     # QEMU steps a thread until it has told of its stop

    def serve(self) -> None:
        while True:
            if self.stub in select.select([self.gdb, self.stub], [], [])[0]:
                self.tell(self.from_stub())
            elif not (data := self.from_gdb()):
                return
            elif resume := RESUME.search(data):
                self.stub.sendall(data[:resume.start()])
                self.resume(resume[0], resume[1].decode().split(";"))
            else:
                for change, address in WATCH.findall(data):
                    self.note_watch(change == b"Z", int(address, 16))
                self.stub.sendall(data)

    def from_gdb(self) -> bytes:
        try:
            return self.gdb.recv(1 << 16)
        except ConnectionError:
            return b""

    def from_stub(self) -> bytes:
        if not (data := self.stub.recv(1 << 16)):
            raise EOFError
        return data

    def ask(self, request: bytes, passes_interrupts: bool = False) -> bytes:
        self.stub.sendall(request)
        received = b""
        while not (answer := PACKET.search(received)):
            if passes_interrupts and self.gdb in select.select([self.gdb, self.stub], [], [])[0]:
                self.stub.sendall(interrupt := self.from_gdb())
                passes_interrupts = bool(interrupt)
            else:
                received += self.from_stub()
        self.acknowledges = received.startswith(b"+")
        self.stub.sendall(b"+" * self.acknowledges)
        return answer[0]

    def query(self, request: str) -> str:
        return self.ask(packet(request))[1:-3].decode()

    def register(self, number: int) -> int:
        return int.from_bytes(bytes.fromhex(self.query(f"p{number:x}")), "little")

    def set_flags(self, flags: int) -> None:
        self.query(f"P{EFLAGS:x}={flags.to_bytes(4, 'little').hex()}")

    # ---- Running

    def resume(self, request: bytes, actions: list[str]) -> None:
        threads = [action.partition(":")[2] for action in actions]
        if hit := self.take_untold({number_of(thread) for thread in threads}):
            self.query(f"Hg{hit.thread}")
            self.gdb.sendall(b"+" * self.acknowledges + hit.report)
        elif actions[0].startswith("s:"):
            self.step(request, threads[0])
        else:
            self.stub.sendall(request)

    def step(self, request: bytes, thread: str) -> None:
        self.query(f"Hg{thread}")
        before = self.register(RIP)
        self.stepping.add(number_of(thread))
        self.gdb.sendall(b"+" * self.acknowledges)
        for _ in range(TRIES):
            answer = self.ask(request, passes_interrupts=True)
            if not answer.startswith(b"$T05") or b"watch" in answer or self.register(RIP) != before:
                break
        self.tell(answer)

    def tell(self, data: bytes) -> None:
        if stop := STOP.search(data):
            thread = stop[1].decode()
            self.stepping.discard(number_of(thread))
            if self.watched:
                self.gather_hits(thread if data.startswith(b"$T05", stop.start()) else None)
                self.query(f"Hg{thread}")   # as gdb takes it to be
        self.gdb.sendall(EXIT.sub(b"", data))

    # ---- Watchpoints that were hit at once

    def note_watch(self, adds: bool, address: int) -> None:
        if adds:
            self.watched.append(address)
        elif address in self.watched:
            self.watched.remove(address)

    def take_untold(self, resumed: set[int]) -> Hit | None:
        """A hit of a watchpoint that has gone meanwhile is dropped."""
        for hit in list(self.untold):
            if resumed & {-1, number_of(hit.thread)}:
                self.untold.remove(hit)
                if hit.address in self.watched:
                    return hit
        return None

    def threads(self) -> Iterator[str]:
        answer = self.query("qfThreadInfo")
        while answer.startswith("m"):
            yield from answer[1:].split(",")
            answer = self.query("qsThreadInfo")

    def gather_hits(self, told: str | None) -> None:
        """This must be before gdb removes the watchpoints, for a hit points to one."""
        for thread in list(self.threads()):
            if thread != told and self.can_stop_in_place(thread):
                if (stop := STOP.search(self.stop_in_place(thread))) and stop[2]:
                    self.untold.append(Hit(thread, int(stop[2], 16), stop[0]))

    def can_stop_in_place(self, thread: str) -> bool:
        """One that is halted would never stop. In firmware, RIP may not be an address."""
        self.query(f"Hg{thread}")
        return (number_of(thread) not in self.stepping and self.register(CS) == CODE_SELECTOR
                and b"halted" not in bytes.fromhex(self.query(f"qThreadExtraInfo,{thread}")))

    def stop_in_place(self, thread: str) -> bytes:
        """Runs it alone into a breakpoint where it stands, so that it executes nothing."""
        trap, flags = f"0,{self.register(RIP):x},1", self.register(EFLAGS)
        self.query("Z" + trap)
        self.set_flags(flags & ~INTERRUPTS_ON)
        report = self.ask(packet(f"vCont;c:{thread}"), passes_interrupts=True)
        self.set_flags(flags)
        self.query("z" + trap)
        return report
