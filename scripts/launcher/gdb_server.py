"""What gdb connects to. A deterministic machine is served by gdb_stub.py, and any other by QEMU's
own stub. Either way the program's status comes from here, since QEMU does not know it."""
import contextlib
import os
import select
import socket
import threading
from collections.abc import Callable

from .control import Control
from .errors import UsageError
from .gdb_forwarder import Forwarder
from .gdb_stub import Stub, packet
from .plugin import HeldMachine


class Server:
    """`share` hands a descriptor over to QEMU."""

    def __init__(self, port: int, cpus: int, deterministic: bool, control: Control,
                 share: Callable[[int], int]) -> None:
        try:
            self.listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise UsageError(f"cannot listen on port {port} for --gdb: "
                             f"{os.strerror(error.errno or 0)}") from None
        self.port: int = self.listener.getsockname()[1]
        self.cpus, self.control = cpus, control
        self.gdb: socket.socket | None = None
        self.machine = HeldMachine(share) if deterministic else None
        if self.machine:
            self.qemu_options = self.machine.qemu_options
            return
        stub = socket.socket(socket.AF_UNIX)
        stub.bind("")
        stub.listen()
        self.stub_address = stub.getsockname()
        self.qemu_options = ["-chardev", f"socket,id=gdb,fd={share(stub.detach())},server=on,"
                             "wait=off", "-gdb", "chardev:gdb", "-S"]

    def start(self) -> None:
        """--timeout counts only while the machine runs."""
        if self.machine:
            self.control.hold_timeout(True)
        else:
            self.control.count_only_running_time()
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self) -> None:
        """Once QEMU has ended, gdb is left waiting for finish()."""
        with contextlib.suppress(EOFError, ConnectionError):
            while True:
                self.gdb = self.listener.accept()[0]
                self.gdb.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                if self.machine:
                    Stub(self.gdb, self.machine, self.cpus, self.control.hold_timeout).serve()
                    self.let_run(self.machine)
                else:
                    self.forward(self.gdb)

    def let_run(self, machine: HeldMachine) -> None:
        """Until another gdb comes."""
        machine.release()
        while self.listener not in select.select([machine.plugin, self.listener], [], [])[0]:
            machine.receive()
            machine.release()

    def forward(self, gdb: socket.socket) -> None:
        with socket.socket(socket.AF_UNIX) as stub:
            stub.connect(self.stub_address)
            Forwarder(gdb, stub).serve()

    def finish(self, status: int | None) -> None:
        """With no status, gdb merely loses its connection."""
        if self.gdb:
            with contextlib.suppress(OSError):
                if status is not None:
                    self.gdb.sendall(packet(f"W{status:02x}"))
                self.gdb.shutdown(socket.SHUT_WR)
