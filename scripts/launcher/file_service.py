"""Answers the kernel's requests for files, in order, on a thread of its own: so neither a slow disk
nor a slow reader of stdout holds up the other."""
import errno
import os
import resource
import select
import socket
import stat
import sys
import threading

from . import file_table as table
from .errors import UsageError
from .folders import Access, Refused
from .host_files import File, Input, Output

STALL_BYTES = 32    # as in kernel/io/file_device.c
RETRY_MS = 10       # for opening a named pipe that has no reader yet
DESCRIPTORS = 4096  # enough for every slot, and for the longest name's folders
ONE = (1).to_bytes(8, sys.byteorder)

eventfd = getattr(os, "eventfd")    # which mypy 1.0 does not know


def allow_descriptors() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, DESCRIPTORS)), hard))


def grant(folders: list[str], programs: list[str]) -> Access:
    try:
        return Access(folders, programs)
    except OSError as error:
        raise UsageError(f"cannot use the folder {error.filename}: {error.strerror}") from None


class FileService:
    """The kernel writes to `doorbell` when it has requests, and is interrupted through `interrupt`.

    In a deterministic run it writes to `far_stall` instead, more bytes than that socket holds.
    QEMU, and with it the clock, then stands still until they are read: after the answers are in.
    """

    def __init__(self, access: Access, synchronous: bool) -> None:
        allow_descriptors()
        self.access = access
        self.table = table.Table(bool(access.tops), synchronous)
        self.files: dict[int, File] = {}
        self.waiting: dict[int, int] = {}   # the slots of pipes that are not ready: their requests
        self.losses: list[str] = []         # failures that the program was not there to hear of
        self.doorbell, self.interrupt = eventfd(0), eventfd(0)
        self.stall, self.far_stall = socket.socketpair()
        self.far_stall.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
        self.stopping = False
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def run(self) -> None:
        while not self.stopping:
            ready = self.wait(self.doorbell, self.stall.fileno())
            were_waiting = set(self.waiting)
            if self.doorbell in ready:
                os.read(self.doorbell, len(ONE))
            if self.stall.fileno() in ready:
                self.serve()
                were_waiting |= self.waiting.keys()
                self.stall.recv(STALL_BYTES, socket.MSG_WAITALL)
            self.retry()
            if were_waiting - self.waiting.keys():
                os.write(self.interrupt, ONE)
            # The kernel rings only for an empty queue. The write is also the barrier between
            # saying that it is empty and looking again.
            while not self.table.words[table.SYNCHRONOUS] and self.table.has_requests():
                self.attempt(*self.table.take_request())
                os.write(self.interrupt, ONE)

    def wait(self, *descriptors: int) -> list[int]:
        poll = select.poll()
        for descriptor in descriptors:
            poll.register(descriptor, select.POLLIN)
        for index in self.waiting.keys() & self.files.keys():
            poll.register(self.files[index].descriptor, self.files[index].awaits)
        timeout = RETRY_MS if self.waiting.keys() - self.files.keys() else None
        return [descriptor for descriptor, _ in poll.poll(timeout)]

    def serve(self) -> None:
        while self.table.has_requests():
            self.attempt(*self.table.take_request())

    def retry(self) -> None:
        for index, request in list(self.waiting.items()):
            self.attempt(index, request)

    def attempt(self, index: int, request: int) -> None:
        slot = self.table.slot(index)
        self.waiting.pop(index, None)
        try:
            self.carry_out(index, slot, request)
        except BlockingIOError:
            self.waiting[index] = request
        except Refused:
            slot.answer(table.REFUSED)
        except OSError as error:
            if isinstance(file := self.files.get(index), Output):
                file.failed = True
            missing = error.errno in (errno.ENOENT, errno.ENOTDIR)
            slot.answer(table.MISSING if missing else table.FAILED, f"{error.strerror}".encode())

    def carry_out(self, index: int, slot: table.Slot, request: int) -> None:
        match request, self.files.get(index):
            case table.READ, Input() as file:
                data = file.read(len(slot.buffer))
                slot.answer(table.END if data is None else table.DONE, data or b"")
            case table.WRITE, Output() as file:
                file.write(slot.contents())
                slot.answer(table.DONE)
            case table.CLOSE, _:
                self.close(index, slot)
            case table.EXISTS, None:
                self.access.stat(bytes(slot.contents()))
                slot.answer(table.DONE)
            case table.DELETE, None:
                self.access.delete(bytes(slot.contents()))
                slot.answer(table.DONE)
            case table.OPEN_STDIN, None:
                self.files[index] = Input(b"stdin", os.dup(0) if self.table.words[table.HAS_STDIN]
                                          else os.open(os.devnull, os.O_RDONLY), is_text=False)
                slot.answer(table.DONE)
            case _, None if request <= table.CREATE:
                opened = self.files[index] = self.open(request, bytes(slot.contents()))
                if opened.is_stream:
                    slot.answer(table.STREAM)
                else:
                    first = isinstance(opened, Input) and opened.read(len(slot.buffer))
                    slot.answer(table.DONE, first or b"")
            case _:
                slot.answer(table.FAILED, b"The launcher does not understand this kernel")

    def open(self, request: int, name: bytes) -> File:
        if request in (table.OPEN_SOURCE, table.OPEN_BESIDE):
            program, _, name = name.partition(b"\0")
            descriptor = self.access.open_source(program, name, request == table.OPEN_BESIDE)
            return Input(name, descriptor, is_text=False)
        if request != table.CREATE:
            return Input(name, self.access.open(name, os.O_RDONLY), request == table.OPEN_TEXT)
        try:
            return Output(name, self.access.open(name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC))
        except OSError as error:
            if error.errno == errno.ENXIO and stat.S_ISFIFO(self.access.stat(name).st_mode):
                raise BlockingIOError from None
            raise

    def close(self, index: int, slot: table.Slot) -> None:
        """What is in the buffer goes out first."""
        if file := self.files.get(index):
            try:
                if isinstance(file, Output) and not file.failed:
                    file.write(slot.contents())
            except BlockingIOError:
                raise
            except OSError as error:
                self.lose(file, error.strerror)
            try:
                os.close(self.files.pop(index).descriptor)
            except OSError as error:
                self.lose(file, error.strerror)
        slot.free()

    def lose(self, file: File, cause: str | None) -> None:
        self.losses.append(f"cannot write {os.fsdecode(file.name)}: {cause}")

    def finish(self, patient: bool) -> list[str]:
        """Once the machine has stopped, however it did: writes what the program left in its
        buffers, and returns the losses. Only if `patient` does it wait for the reader of a pipe."""
        self.stopping = True
        self.far_stall.shutdown(socket.SHUT_RDWR)
        self.thread.join()
        self.serve()
        self.waiting.clear()
        for index in list(self.files):
            self.attempt(index, table.CLOSE)
        while patient and self.waiting:
            self.wait()
            self.retry()
        for file in self.files.values():
            self.lose(file, "its reader has not taken the rest")
            os.close(file.descriptor)
        for descriptor in (self.doorbell, self.interrupt, self.table.descriptor,
                           self.stall.detach(), self.far_stall.detach()):
            os.close(descriptor)
        self.access.close()
        return self.losses
