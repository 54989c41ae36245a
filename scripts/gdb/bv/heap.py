"""Values and objects, as mm/object.h lays them out. Every load follows forwarding addresses."""
import functools
import mmap
import re
from typing import Iterator, NamedTuple

import gdb

from . import memory
from .layout import (C, WORD, WORD_MASK, bits_of, elements, enum_names, offset_of, size_of,
                     unpacker, variable)
from .memory import PAGE

MAP_NORESERVE = 0x4000  # Linux's; Python has no name for it
PAIR = -1               # stands for the type of what has no header


def tag_of(v: int) -> int:
    return v & C.TAG_MASK


def address_of(v: int) -> int:
    return v & ~C.TAG_MASK


def fixnum_value(v: int) -> int:
    return (v - (WORD_MASK + 1) if v > WORD_MASK >> 1 else v) >> C.TAG_BITS


def is_reference(v: int) -> bool:
    return v & C.TAG_MASK not in (C.TAG_FIXNUM, C.TAG_IMMEDIATE, C.TAG_HEADER)


def is_forwarding(word: int) -> bool:
    return word >= C.HEADER_FORWARDED and word & C.TAG_MASK == C.TAG_HEADER


def header_type(header: int) -> int:
    return header >> C.TAG_BITS & C.TYPE_LIMIT - 1


def is_anchored(kind: int) -> bool:
    return C.TYPE_ANCHORED <= kind < C.TYPE_RAW


def is_raw(kind: int) -> bool:
    return C.TYPE_RAW <= kind < C.TYPE_MANAGED


def header_length(header: int) -> int:
    if is_anchored(header_type(header)):
        header &= (1 << C.HEADER_ANCHOR_SHIFT) - 1
    return header >> C.HEADER_LENGTH_SHIFT


@functools.cache
def header_size(header: int) -> int:
    """In bytes, with the header."""
    length = header_length(header)
    return WORD + (-(-length // WORD) * WORD if is_raw(header_type(header)) else length * WORD)


@functools.cache
def type_name(kind: int) -> str:
    names = {PAIR: "pair"}
    for enum in ("type", "sched_type", "scheme_type", "instance_type"):
        names.update(enum_names(enum, "TYPE_"))
    return names.get(kind, f"type-{kind}")


class Region(NamedTuple):
    """Some of a `struct region`."""
    kind: int
    cycle: int
    stays: int


class Heap:
    """A copy of the heap's memory that is filled in as it is needed. All of the windows are views
    of the same bytes, so the copy is indexed by *offset*."""

    def __init__(self) -> None:
        figures, state = variable("heap_figures"), variable("heap")
        if not int(figures["size"]):
            raise gdb.GdbError("there is no heap yet: try `tbreak sched_run`, then `continue`")
        self.phase, self.young_phase = int(figures["phase"]), int(figures["young_phase"])
        self.flips = int(figures["flips"])
        self.black, self.young = int(state["black"]), int(state["young"])
        self.has_generations = bool(state["plan"]["young_due"])
        self.windows = int(state["windows"])
        self.white = self.windows & ~(self.black | self.young)
        self.condemned = [int(each) for each in elements(state["condemned"], C.GC_SCOPES)]
        self.old_white = int(state["white"])
        self.mutators = [cpu["heap"] for cpu in elements(variable("cpus"), variable("cpu_count"))]

        layout, regions = variable("region_layout"), variable("regions")
        count = int(layout["limit"])
        self.size = count * C.REGION_SIZE    # with the spare addresses
        self.low_size = min(int(figures["size"]), C.LOW_WINDOW_SIZE)
        self.bytes = mmap.mmap(-1, self.size, flags=mmap.MAP_PRIVATE | MAP_NORESERVE)
        self.words = memoryview(self.bytes).cast("Q")
        self.fetched = bytearray(self.size // PAGE)

        self.current_regions = self.set_bits(int(regions["current"]), count)
        self.condemned_regions = self.set_bits(int(regions["condemned"]), count)
        self.table, self.maps = int(state["regions"]), int(layout["maps"])
        self.region = functools.cache(self.read_region)

    def region_field(self, number: int, path: str) -> int:
        """Of the part that depends on the region's kind."""
        record = gdb.Value(self.read(self.table + number * size_of("region"), size_of("region")),
                           gdb.lookup_type("struct region"))
        return int(functools.reduce(lambda part, name: part[name], path.split("."), record))

    def read_region(self, number: int) -> Region:
        record = self.read(self.table + number * size_of("region"), size_of("region"))
        return Region(*unpacker("region", *Region._fields)(record))

    def is_marked_in_place(self, number: int) -> bool:
        """Whether the region's marks tell which of its objects this cycle, or the last, keeps."""
        region = self.region(number)
        return region.kind == C.REGION_WHITE or bool(region.stays and region.kind != C.REGION_RUN)

    def marks(self, number: int) -> int:
        """A bit for each word of the region."""
        size = C.REGION_SIZE // WORD // 8
        start = self.black + self.maps + (number * C.WORD_MAPS + C.MAP_MARKED) * size
        return int.from_bytes(self.read(start, size), "little")

    def window_of(self, number: int) -> int:
        """The one through which the small objects of a region are named."""
        region = self.region(number)
        if region.kind == C.REGION_YOUNG:
            return 1 << self.region_field(number, "window")
        return self.black if number in self.current_regions else self.old_white

    def set_bits(self, address: int, count: int) -> set[int]:
        bits = int.from_bytes(self.read(address, -(-count // 8)), "little")
        return {match.start() for match in re.finditer("1", f"{bits:b}"[::-1])}

    def offset(self, address: int) -> int | None:
        """None for an address outside the heap, such as that of a constant in the image."""
        if address & self.windows:
            offset = address & ~self.windows
        elif 0 <= address - C.LOW_WINDOW < C.LOW_WINDOW_SIZE:
            offset = address - C.LOW_WINDOW
        else:
            return None
        return offset if offset < self.size else None

    def fetch(self, start: int, end: int) -> None:
        """Fills in the copy between two offsets."""
        first = self.fetched.find(0, start // PAGE, -(-end // PAGE))
        if first < 0:
            return
        last = self.fetched.rfind(0, first, -(-end // PAGE)) + 1
        start, end = first * PAGE, last * PAGE

        # Under gc_verify the other windows take turns to fault, and this one never does.
        window = C.LOW_WINDOW if end <= self.low_size else self.black
        self.bytes[start:end] = memory.fetch(window + start, end - start)
        self.fetched[first:last] = b"\1" * (last - first)

    def read(self, address: int, size: int) -> bytes:
        offset = self.offset(address)
        if offset is None:
            return memory.read(address, size)
        self.fetch(offset, offset + size)
        return self.bytes[offset:offset + size]

    def word(self, address: int) -> int:
        offset = address & ~self.windows
        if offset == address or offset >= self.size:
            return int.from_bytes(self.read(address, WORD), "little")
        if not self.fetched[offset // PAGE]:
            self.fetch(offset, offset + WORD)
        return self.words[offset // WORD]

    def words_in(self, addresses: range) -> list[int]:
        """For addresses in any window but the low one."""
        start, end = addresses.start & ~self.windows, addresses.stop & ~self.windows
        if 0 in self.fetched[start // PAGE:end // PAGE + 1]:
            self.fetch(start, end)
        return self.words[start // WORD:end // WORD].tolist()

    def resolve(self, v: int) -> int:
        """The one name of an object. That is white only if the object may yet be copied."""
        if not v & self.white or not is_reference(v):
            return v
        number, blackened = (v & ~self.windows) // C.REGION_SIZE, v & ~self.windows | self.black
        if number in self.current_regions and self.window_of(number) == self.black:
            return blackened
        first = self.word(address_of(v))
        if is_forwarding(first):
            return address_of(first - C.HEADER_FORWARDED) + tag_of(v)
        if tag_of(first) == C.TAG_HEADER and first & C.HEADER_PINNED:
            return blackened
        return v

    def is_young(self, v: int) -> bool:
        return bool(is_reference(v) and v & (self.young | self.condemned[C.GC_YOUNG]))

    def load(self, address: int) -> int:
        v = self.word(address)
        return self.resolve(v) if v & self.white else v

    def from_low_address(self, address: int) -> int:
        return address - C.LOW_WINDOW + self.black + C.TAG_OBJECT

    def header(self, v: int) -> int:
        return self.word(address_of(v))

    def type_of(self, v: int) -> int | None:
        if tag_of(v) == C.TAG_PAIR:
            return PAIR
        return header_type(self.header(v)) if is_reference(v) else None

    def length(self, v: int) -> int:
        return header_length(self.header(v))

    def slot(self, v: int, index: int) -> int:
        return self.load(address_of(v) + offset_of("object", "slot") + index * WORD)

    def get(self, v: int, structure: str, member: str) -> int:
        """A member that holds a value."""
        return self.load(address_of(v) + offset_of(structure, member))

    def number(self, v: int, structure: str, member: str) -> int:
        """A member that holds anything else."""
        position, width = bits_of(structure, member)
        word = self.word(address_of(v) + position // (8 * WORD) * WORD)
        return word >> position % (8 * WORD) & (1 << width) - 1

    def car(self, v: int) -> int:
        return self.get(v, "pair", "car")

    def cdr(self, v: int) -> int:
        return self.get(v, "pair", "cdr")

    def items(self, v: int) -> Iterator[int]:
        while tag_of(v) == C.TAG_PAIR:
            yield self.car(v)
            v = self.cdr(v)

    def contents(self, v: int, most: int = WORD_MASK) -> bytes:
        """Of a raw object."""
        return self.read(address_of(v) + offset_of("object", "slot"), min(self.length(v), most))

    def string(self, v: int, most: int = 1 << 16) -> str:
        return self.contents(v, 4 * most).decode("utf-32-le", errors="replace")

    def symbol_name(self, v: int) -> str:
        return self.string(self.slot(v, 0))

    @functools.cached_property
    def traced(self) -> list[int]:
        """For each managed type, how many values follow the header."""
        return [int(kind["traced"]) for kind in elements(variable("heap")["types"], C.TYPE_LIMIT)]

    def pin_field(self, v: int, member: str) -> int:
        return self.number(v - offset_of("pin", "object"), "pin", member)

    @functools.cached_property
    def urgent(self) -> set[int]:
        """The addresses of the grey objects that are to be blackened first: processes."""
        types, found = variable("heap")["types"], set()
        links = [int(kind["reset_from"]) for kind in elements(types, C.TYPE_LIMIT)]
        for mutator in self.mutators:
            address = int(mutator["urgent"])
            while address and address not in found:
                found.add(address)
                address = self.word(address + links[header_type(self.word(address))])
        return found

    @functools.cached_property
    def grey_runs(self) -> list[tuple[int, int]]:
        """The ranges of addresses that are still to be scanned."""
        greys = [grey for m in self.mutators for grey in elements(m["grey"], C.GC_SCOPES)]
        runs = [(int(grey[start]), int(grey[end]))
                for grey in greys for start, end in (("scan", "copy"), ("from", "to"))]
        pools, seen = elements(variable("pools"), C.GC_SCOPES), set()
        for first in [pool["roots"] for pool in pools] + [each["runs"] for each in pools + greys]:
            run = int(first)
            while run and run not in seen:
                seen.add(run)
                runs.append((self.number(run, "grey_run", "start"),
                             self.number(run, "grey_run", "end")))
                run = self.number(run, "grey_run", "next")
        return [(start, end) for start, end in runs if start < end]

    def is_unshaded(self, address: int) -> bool:
        """Of an object in a region that stays, or in a white one: these are shaded in place."""
        number, within = divmod(address & ~self.windows, C.REGION_SIZE)
        return self.is_marked_in_place(number) and not self.marks(number) >> within // WORD & 1

    def is_reclaimed(self, address: int) -> bool:
        """Of a small object that has not been copied: whether a marking has passed it over."""
        if address & self.condemned[C.GC_YOUNG]:
            return self.young_phase != C.GC_MARKING
        if self.phase == C.GC_MARKING:
            return bool(address & self.white) and self.is_unshaded(address)
        return bool(address & self.white) or self.is_unshaded(address)

    def process_colour(self, v: int) -> str:
        if v & self.white or self.is_unshaded(address_of(v)):
            return "white"
        return "grey" if address_of(v) in self.urgent else "black"


@memory.until_resumed
def heap() -> Heap:
    return Heap()
