"""The semispaces as sets of regions (mm/region.h), and finding the objects in them."""
import functools
import re
from typing import Iterator, NamedTuple

from . import memory
from .heap import PAIR, address_of, header_size, header_type, heap, is_forwarding, tag_of
from .layout import C, WORD, offset_of, size_of


class Span(NamedTuple):
    """The offsets between which a region holds small objects, one after another."""
    start: int
    end: int
    old: bool


class Spaces:
    def __init__(self) -> None:
        h = heap()
        self.pinned: list[int] = []     # the offsets of the pinned objects
        self.small: list[int] = []      # the numbers of the other regions
        covered = 0
        for region in sorted(h.new_regions | h.old_regions):
            if region * C.REGION_SIZE < covered:
                continue
            if h.kinds[region] == C.REGION_PINNED:
                covered = self.find_pinned(region * C.REGION_SIZE)
            else:
                self.small.append(region)

    def find_pinned(self, start: int) -> int:
        """Returns where the last of them ends, which may be many regions on."""
        h, at, inside = heap(), start, offset_of("pin", "object")
        while at + size_of("pin") <= start + C.REGION_SIZE:
            header = h.word(h.black + at + inside)
            if tag_of(header) != C.TAG_HEADER:
                break
            self.pinned.append(at + inside)
            size = inside + header_size(header)
            at += size + -size % C.PIN_ALIGNMENT
            if size > C.SHARED_PIN_MAX:
                break
        return at

    def fetch(self) -> None:
        """Reads every small object, in as few pieces as can be."""
        h, size, first = heap(), C.REGION_SIZE, None
        for region, following in zip(self.small, [*self.small[1:], None]):
            first = region if first is None else first
            if following is None or following > region + 8:
                h.fetch(first * size, (region + 1) * size)
                first = None

    @functools.cached_property
    def spans(self) -> list[Span]:
        """A buffer that is still being filled ends at its pointer, and any other in a filler."""
        self.fetch()
        h, size, tops = heap(), C.REGION_SIZE, {}
        for m in h.mutators:
            for top, end in (("free", "end"), ("other_free", "other_end"), ("copy", "copy_end")):
                if int(m[end]):
                    tops[(int(m[end]) - 1 & ~h.windows) // size] = int(m[top]) & ~h.windows
        return [Span(r * size, tops[r] if r in tops else closing_filler(r * size),
                     r in h.old_regions) for r in self.small]


@functools.cache
def filler_pattern() -> re.Pattern[bytes]:
    header = C.TYPE_FILLER << C.TAG_BITS | C.TAG_HEADER
    return re.compile(re.escape(header.to_bytes(C.HEADER_LENGTH_SHIFT // 8, "little")))


def closing_filler(start: int) -> int:
    """Where the unused end of a region begins. What lies past that is from earlier cycles."""
    h, end = heap(), start + C.REGION_SIZE
    for match in filler_pattern().finditer(h.bytes, start, end):
        at = match.start()
        if at % WORD == 0 and at + header_size(h.words[at // WORD]) == end:
            return at
    return end


@memory.until_resumed
def spaces() -> Spaces:
    return Spaces()


def objects_with_header(header: int) -> Iterator[int]:
    """The addresses of such small objects, in either semispace. A search for bytes does not have
    to step through all that lies between, and passes over those that have been copied."""
    h, pattern = heap(), re.compile(re.escape(header.to_bytes(WORD, "little")))
    for start, end, old in spaces().spans:
        window = h.white if old else h.black
        for match in pattern.finditer(h.bytes, start, end):
            if match.start() % WORD == 0:
                yield window + match.start()


@functools.cache
def header_marks() -> bytes:
    return bytes(tag_of(byte) == C.TAG_HEADER for byte in range(256))


def count_objects(span: Span, counts: dict[int, int]) -> None:
    """Adds to `counts`, by header, the objects that have not been copied. A pair has none, so
    pairs are what lies between the headers."""
    h, base, pair_words = heap(), span.start // WORD, size_of("pair") // WORD
    words, find = h.words, h.bytes[span.start:span.end:WORD].translate(header_marks()).find
    at = between = 0
    while (found := find(1, at)) >= 0:
        between += found - at
        header = words[base + found]
        if is_forwarding(header):
            header = h.word(address_of(header - C.HEADER_FORWARDED))
            if tag_of(header) != C.TAG_HEADER:
                at = found + pair_words
                continue
        elif header_type(header) != C.TYPE_FILLER:
            counts[header] = counts.get(header, 0) + 1
        at = found + header_size(header) // WORD
    between += max(0, (span.end - span.start) // WORD - at)
    counts[PAIR] = counts.get(PAIR, 0) + between // pair_words
