"""Reading the machine's memory, and remembering what was read until the machine runs again."""
import functools
import os
import tempfile
from typing import Any, Callable, TypeVar, cast

import gdb

from .layout import WORD

PAGE = 4096

# gdb's protocol carries 2 KiB a packet, in hexadecimal. Past this size a file is quicker.
BULK = 64 * 1024

Function = TypeVar("Function", bound=Callable[..., Any])
caches: list[Any] = []


def until_resumed(function: Function) -> Function:
    """Caches a function of the machine's state."""
    cached: Any = functools.cache(function)
    caches.append(cached)
    return cast(Function, cached)


def forget(event: object = None) -> None:
    for cache in caches:
        cache.cache_clear()


def read_through_file(address: int, size: int) -> bytes | None:
    """QEMU's monitor writes the file. None if it cannot, as when it runs on another host."""
    with tempfile.TemporaryDirectory(prefix="beaver-gdb-") as folder:
        path = os.path.join(folder, "memory")
        try:
            gdb.execute(f'monitor memsave {address:#x} {size} "{path}"', to_string=True)
            with open(path, "rb") as file:
                contents = file.read()
        except (gdb.error, OSError):
            return None
    return contents if len(contents) == size else None


def fetch(address: int, size: int) -> bytes:
    contents = read_through_file(address, size) if size >= BULK else None
    return contents or bytes(gdb.selected_inferior().read_memory(address, size))


@until_resumed
def page(number: int) -> bytes:
    return fetch(number * PAGE, PAGE)


def read(address: int, size: int) -> bytes:
    if size <= 0:
        return b""
    first, last = address // PAGE, (address + size - 1) // PAGE
    start = address % PAGE
    if first == last:
        return page(first)[start:start + size]
    return b"".join(map(page, range(first, last + 1)))[start:start + size]


def integer(address: int, size: int = WORD) -> int:
    return int.from_bytes(read(address, size), "little")


for registry in (gdb.events.cont, gdb.events.stop, gdb.events.memory_changed,
                 gdb.events.register_changed, gdb.events.exited):
    registry.connect(forget)
