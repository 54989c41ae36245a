"""`beaver debug`: gdb on this terminal, attached to a halted machine."""
import ctypes
import os
import shlex
import signal
import subprocess

from . import files
from .errors import Failure
from .qemu import PR_SET_PDEATHSIG
from .relay import STDERR, Relay, write_all

SCRIPT = os.path.join(files.ROOT, "scripts", "gdb", "beaver.py")


def attach_command(kernel: str, port: int) -> list[str]:
    return ["gdb", "-q", os.path.abspath(kernel), "-x", SCRIPT, "-ex", f"bv-attach {port}"]


def invite(kernel: str, port: int) -> None:
    command = shlex.join(attach_command(kernel, port))
    write_all(STDERR, os.fsencode(f"beaver: halted on 127.0.0.1:{port}; attach with:\n{command}\n"))


class Quit(Exception):
    """gdb has ended, and the program has not."""


def on_quit(data: bytes) -> None:
    raise Quit


def die_with_launcher() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def session(relay: Relay, kernel: str, port: int) -> int:
    """Lasts as long as gdb does. Returns the program's status if it has one, or else gdb's."""
    watched, lifeline = os.pipe()
    try:
        gdb = subprocess.Popen([*attach_command(kernel, port), "-ex", "set confirm off"],
                               pass_fds=[lifeline], preexec_fn=die_with_launcher)
    except OSError as error:
        raise Failure(f"cannot run gdb, from the package gdb: {error.strerror}") from None
    os.close(lifeline)

    # The terminal is gdb's, and so is Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    relay.has_stdin = False
    relay.handlers[watched] = on_quit
    try:
        status = relay.run()
        note = f"the program ended with status {status}"
    except Quit:
        return gdb.wait()
    except Failure as failure:
        status, note = failure.status, str(failure)
    signal.setitimer(signal.ITIMER_REAL, 0)
    relay.machine.stop()
    write_all(STDERR, os.fsencode(f"beaver: {note}\n"))
    gdb.wait()
    return status
