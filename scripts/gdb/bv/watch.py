"""bv-watch. The machine watches the slot through every window on the heap, and also the first
word of its object, where the collector leaves a forwarding address when it moves it."""
import collections
import itertools
import os
from typing import Iterator

import gdb

from . import code, expressions, graph, lines, linking, memory, sources, traps, variables
from .command import command
from .heap import address_of, header_size, heap, is_forwarding, tag_of
from .layout import C
from .printer import value_text


class Word(gdb.Function):
    """$_bv_word(ADDRESS, KEY) is the word there, as a number or as a pointer. bv-watch uses it."""
    as_pointer: collections.defaultdict[int, bool] = collections.defaultdict(bool)

    def invoke(self, address: gdb.Value, key: gdb.Value) -> gdb.Value:
        kind = gdb.lookup_type("long")
        kind = kind.pointer() if self.as_pointer[int(key)] else kind
        return address.cast(kind.pointer()).dereference()


class StoreTrap(gdb.Breakpoint):
    """gdb passes over a store that changes nothing, but a lost update is just that. So whenever
    gdb has noted the value, its type is changed."""
    keys = itertools.count()

    def __init__(self, address: int, watch: "Watch", is_slot: bool) -> None:
        key = next(self.keys)
        super().__init__(f"$_bv_word({address:#x}, {key})", gdb.BP_WATCHPOINT, gdb.WP_WRITE,
                         internal=True)
        self.silent = True
        self.key, self.watch, self.is_slot = key, watch, is_slot
        Word.as_pointer[key] = True

    def stop(self) -> bool:
        Word.as_pointer[self.key] ^= True
        memory.forget()
        return self.watch.on_store(self.is_slot)


def aliases(address: int) -> list[int]:
    h = heap()
    if (offset := h.offset(address)) is None:
        return [address]
    windows = [1 << bit for bit in range(64) if h.windows >> bit & 1]
    return [window + offset for window in windows + [C.LOW_WINDOW] * (offset < C.LOW_WINDOW_SIZE)]


def is_collecting(pc: int) -> bool:
    """Whether the function there, as opposed to one inlined in it, is the collector's."""
    block = gdb.block_for_pc(pc)
    while block and block.superblock and not block.superblock.is_static:
        block = block.superblock
    return bool(block and block.function
                and os.path.normpath(block.function.symtab.filename).startswith("mm/"))


class Watch:
    def __init__(self, text: str) -> None:
        self.text = text
        self.object, slot = expressions.here().slot(expressions.parse(text))
        if heap().offset(self.object) is None and self.object < C.LOW_WINDOW:
            raise gdb.GdbError(f"{text} is part of a constant, which cannot change")
        self.distance = slot - address_of(self.object)
        self.header = None if tag_of(self.object) == C.TAG_PAIR else heap().header(self.object)
        self.shown = self.contents()
        self.traps: list[gdb.Breakpoint] = []
        self.retired: list[gdb.Breakpoint] = []
        self.place()

    def contents(self) -> str:
        return value_text(heap().load(address_of(self.object) + self.distance))

    def place(self) -> None:
        start = address_of(self.object)
        self.traps = [StoreTrap(alias, self, True) for alias in aliases(start + self.distance)]
        if heap().type_of(self.object) != C.TYPE_CELL:
            self.traps += [StoreTrap(alias, self, False)
                           for alias in aliases(start) if self.distance]
            self.traps.append(traps.Hook("weak_sweep", self.on_sweep))

    def retire(self) -> None:
        """A breakpoint that is being tested must not be deleted."""
        self.delete_retired()
        self.retired, self.traps = self.traps, []
        for trap in self.retired:
            trap.enabled = False

    def delete_retired(self) -> None:
        while self.retired:
            self.retired.pop().delete()

    def lose(self) -> bool:
        gdb.write(f"{self.text} is no longer watched: its object has been collected.\n")
        self.retire()
        return False

    def on_sweep(self, hook: traps.Hook) -> bool:
        is_pinned = self.header and self.header & C.HEADER_PINNED
        self.object = heap().resolve(self.object)
        return not is_pinned and heap().is_reclaimed(address_of(self.object)) and self.lose()

    def on_store(self, is_slot: bool) -> bool:
        first, (pc, _) = heap().header(self.object), traps.resumes_at()
        if is_forwarding(first):
            self.object = heap().resolve(address_of(first - C.HEADER_FORWARDED)
                                         + tag_of(self.object))
            self.retire()
            self.place()
        elif self.header and header_size(first) != header_size(self.header):
            return self.lose()
        elif is_slot and (code.is_compiled(pc) or not (is_collecting(pc)
                                                       or self.contents() == self.shown)):
            before, self.shown = self.shown, self.contents()
            traps.tell_on_stop(f"{self.text}: {before} -> {self.shown}\n{writer(pc)}")
            return True
        return False


def writer(pc: int) -> str:
    """The store is the instruction before `pc`, and may have been the last of its line."""
    if not traps.current_process():
        return f"Written by {code.symbol_at(pc)}, in the kernel"
    process = graph.find_process("")
    if span := lines.span_at(pc - 1):
        name, location, _ = span.levels[0]
    elif activation := variables.innermost(process):
        name, location, _ = activation.level
    elif process.origin == C.ROOT_ORIGIN:
        name, location = "the top level", traps.top_level_location()
    else:
        return f"Written by process {process.id}, {process.place()}"
    return (f"Written by process {process.id}, {name} at {code.location_text(location)}\n"
            + sources.line_text(location))


watches: dict[str, Watch] = {}


def on_link(unit: lines.Unit, replaced: list[lines.Unit]) -> None:
    """With each new symbol file, gdb notes the values afresh."""
    for each in watches.values():
        if each.traps:
            each.retire()
            each.place()


def remove(text: str) -> None:
    if text not in watches:
        raise gdb.GdbError(f"there is no bv-watch on '{text}'")
    watches[text].retire()
    watches.pop(text).delete_retired()


@command("bv-watch")
def watch(argument: str) -> Iterator[str]:
    """Stop at each store to a variable or a field, wherever its object moves, and name the writer.

    Usage: bv-watch VARIABLE    a global of the program's, or a local that is assigned
           bv-watch (car X), (cdr X), (vector-ref X N), or (ACCESSOR X) for a record
           bv-watch -d WHAT     remove one
           bv-watch             list them
    X is an expression as for bv-print, and is evaluated once, now. A store of the same value
    stops too. Being watched keeps nothing alive."""
    if not argument:
        yield from [f"{each.text} = {each.shown}" + ("" if each.traps else " (collected)")
                    for each in watches.values()] or ["Nothing is watched."]
    elif argument.split()[0] == "-d":
        remove(argument[2:].strip())
    else:
        if argument in watches:
            remove(argument)
        watches[argument] = Watch(argument)
        yield f"Watching {argument} = {watches[argument].shown}"


Word("_bv_word")
linking.listeners.append(on_link)
